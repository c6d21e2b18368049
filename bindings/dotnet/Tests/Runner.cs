using System.Diagnostics;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Segl.Tests;

/// <summary>
/// Runs each public method of the classes named *Tests, or those whose full name has one of the arguments.
/// </summary>
/// <remarks>An argument that starts with a minus skips the tests that have the rest of it.</remarks>
internal static class Runner
{
    private static readonly TimeSpan TestTimeout = TimeSpan.FromMinutes(3);

    private static int Main(string[] arguments)
    {
        // Several tests and scenarios block threads on purpose.
        ThreadPool.SetMinThreads(32, 32);
#if !ASPNET
        if (arguments.FirstOrDefault() == "--player")
        {
            return Player.Run(folder: arguments[1], servers: arguments[2]);
        }
#endif
        string[] unwanted =
            [.. arguments.Where(argument => argument[0] == '-').Select(argument => argument.TrimStart('-'))];
        string[] filters = [.. arguments.Where(argument => argument[0] != '-')];
        var tests = typeof(Runner).Assembly.GetExportedTypes()
            .Where(type => type.Name.EndsWith("Tests", StringComparison.Ordinal))
            .OrderBy(type => type.Name)
            .SelectMany(type =>
                type.GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly))
            .Where(test => test.Name != nameof(IDisposable.Dispose))
            .Select(test => (Name: $"{test.DeclaringType!.Name}.{test.Name}", Method: test))
            .Where(test => filters.Length == 0 || filters.Any(test.Name.Contains));
        int passed = 0, failed = 0, skipped = 0;
        foreach (var (name, method) in tests)
        {
            var watch = Stopwatch.StartNew();
            try
            {
                Task.Run(() => unwanted.Any(name.Contains) ? throw new SkipException("by its name") : RunAsync(method))
                    .WithTimeout().GetAwaiter().GetResult();
                Console.WriteLine($"ok      {name} ({watch.ElapsedMilliseconds} ms)");
                passed++;
            }
            catch (SkipException skip)
            {
                Console.WriteLine($"skipped {name}: {skip.Message}");
                skipped++;
            }
            catch (Exception error)
            {
                Console.WriteLine($"FAILED  {name}: {error}");
                failed++;
            }
        }
        Console.WriteLine(
            $"{passed} passed, {failed} failed, {skipped} skipped " +
            $"on {RuntimeInformation.FrameworkDescription}, {IntPtr.Size * 8}-bit");
        return failed == 0 && passed > 0 ? 0 : 1;
    }

    public static async Task WithTimeout(this Task task) =>
        await (await Task.WhenAny(task, Task.Delay(TestTimeout)) == task
            ? task
            : throw new TimeoutException("it hangs"));

    private static async Task RunAsync(MethodInfo method)
    {
        object fixture = Activator.CreateInstance(method.DeclaringType!)!;
        using (fixture as IDisposable)
        {
            if (method.ReturnType == typeof(Task))
            {
                await ((Func<Task>)method.CreateDelegate(typeof(Func<Task>), fixture))();
            }
            else
            {
                ((Action)method.CreateDelegate(typeof(Action), fixture))();
            }
        }
    }
}

internal sealed class SkipException(string reason) : Exception(reason);

internal static class Check
{
    public static void That(bool holds, string what)
    {
        if (!holds)
        {
            throw new InvalidOperationException($"expected {what}");
        }
    }

    public static void Equal<T>(T expected, T actual) =>
        That(EqualityComparer<T>.Default.Equals(expected, actual), $"<{expected}>, but got <{actual}>");

    public static void Contains(string part, string? whole) =>
        That(whole?.Contains(part) == true, $"<{part}> in <{whole}>");

    public static T Throws<T>(Action action)
        where T : Exception => ThrowsAsync<T>(() => Task.Run(action)).GetAwaiter().GetResult();

    public static async Task<T> ThrowsAsync<T>(Func<Task> action)
        where T : Exception
    {
        try
        {
            await action();
        }
        catch (T error)
        {
            return error;
        }
        throw new InvalidOperationException($"expected {typeof(T).Name}");
    }

    public static SeglException Fails(ErrorCode code, Action action) =>
        FailsAsync(code, () => Task.Run(action)).GetAwaiter().GetResult();

    public static async Task<SeglException> FailsAsync(ErrorCode code, Func<Task> action)
    {
        var error = await ThrowsAsync<SeglException>(action);
        That(error.Code == code, $"{code}, but got {error.Code}: {error}");
        return error;
    }

    public static Task Eventually(Func<Task<bool>> holds) => Task.Run(async () =>
    {
        while (!await holds())
        {
            await Task.Delay(10);
        }
    }).WithTimeout();
}
