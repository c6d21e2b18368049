using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Segl.Tests;

/// <summary>A test's own folder, and the commands that it runs there.</summary>
internal sealed class Scratch : IDisposable
{
    private readonly string folder = Directory.CreateDirectory(Path.GetFullPath($"scratch-{Guid.NewGuid()}")).FullName;

    public string this[string name] => Path.Combine(folder, name);

    /// <summary>What the command <c>segl</c> prints. It must succeed.</summary>
    public string Segl(string arguments) => Run(Setting("SEGL_COMMAND"), arguments);

    /// <summary>What is at or under <paramref name="name"/>, has content, and is not for its owner alone.</summary>
    public string OpenToOthers(string name) => Run("find", $"{name} -perm /077 ! -empty");

    public void Dispose() => Directory.Delete(folder, recursive: true);

    private string Run(string program, string arguments)
    {
        if (RuntimeInformation.IsOSPlatform(OSPlatform.Windows))
        {
            throw new SkipException("the commands are Linux's");
        }
        using var process = Process.Start(new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            UseShellExecute = false,
            RedirectStandardOutput = true,
        })!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        That(process.ExitCode == 0, $"{arguments} to succeed, but it said: {output}");
        return output;
    }
}
