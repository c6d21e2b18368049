using System.Runtime.CompilerServices;
using Segl.Interop;

namespace Segl;

/// <summary>The native library, which does all the work on cards and messages. It is loaded on first use.</summary>
public static class SeglLibrary
{
    private const string Variable = "SEGL_LIBRARY_PATH";

    private static readonly object Sync = new();
    private static volatile string? loaded;
    private static string? configured;

    /// <summary>
    /// The library's file, or its folder. When this is set, or else the environment variable <c>SEGL_LIBRARY_PATH</c>,
    /// no other place is tried.
    /// </summary>
    /// <exception cref="InvalidOperationException">It is changed after the library was loaded.</exception>
    public static string? ExplicitPath
    {
        get => configured;
        set
        {
            lock (Sync)
            {
                configured = loaded is null || value == configured
                    ? value
                    : throw new InvalidOperationException(
                        $"The native library is already loaded, from {loaded}. " +
                        "Set the path before any other use of Segl.");
            }
        }
    }

    /// <summary>The native library's version, such as <c>1.2.3</c>.</summary>
    public static string Version => Native.Invoke(Operation.LibraryDescribe, Fields.None).Text(Field.Release)!;

    /// <summary>How many native objects are alive in this process. Watch it to find a leak.</summary>
    public static long OpenHandles => Native.Invoke(Operation.LibraryDescribe, Fields.None).Number(Field.Count) ?? 0;

    /// <summary>Loads the library now, so that a faulty installation shows at start-up.</summary>
    /// <returns>The file that was loaded, or its bare name if the runtime found it.</returns>
    /// <exception cref="SeglException">
    /// It cannot be loaded. The message lists what was tried, and it may be tried again.
    /// </exception>
    public static string Load() => loaded ?? LoadOnce();

    private static string LoadOnce()
    {
        lock (Sync)
        {
            if (loaded is not null)
            {
                return loaded;
            }
            var tried = new List<string>();
            foreach (string path in Candidates().Distinct())
            {
                string? failure = Path.IsPathRooted(path) && !File.Exists(path)
                    ? "there is no such file"
                    : Platform.Open(path) ?? Mismatch();
                if (failure is null)
                {
                    return loaded = path;
                }
                tried.Add($"{Environment.NewLine}  {path}: {failure}");
            }
            string platform = Platform.Identifiers[0];
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                $"Segl's native library for {platform} cannot be loaded. " +
                $"Deploy runtimes/{platform}/native/{Platform.FileName} with the program, " +
                "in a folder that allows execution, or name the file in SeglLibrary.ExplicitPath " +
                $"or {Variable}. Tried:{string.Concat(tried)}");
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static string? Mismatch()
    {
        try
        {
            uint version = NativeMethods.segl_abi_version();
            return version >= NativeMethods.AbiVersion
                ? null
                : $"its ABI version is {version}, and this assembly needs {NativeMethods.AbiVersion}; " +
                    "take both from one package, and restart";
        }
        catch (Exception error)
            when (error is DllNotFoundException or EntryPointNotFoundException or BadImageFormatException)
        {
            return $"it is not Segl's library, or is not named {Platform.FileName}";
        }
    }

    private static IEnumerable<string> Candidates()
    {
        string? wanted = string.IsNullOrEmpty(configured) ? Environment.GetEnvironmentVariable(Variable) : configured;
        if (string.IsNullOrEmpty(wanted))
        {
            return Folders().Where(folder => !string.IsNullOrEmpty(folder))
                .SelectMany(folder => Within(folder!))
                .Append(Platform.FileName);
        }
        // A relative path starts at the program's folder, since a service does not choose its current folder.
        string path = Path.GetFullPath(Path.Combine(AppContext.BaseDirectory, wanted));
        return Directory.Exists(path) ? Within(path) : [path];
    }

    private static IEnumerable<string> Within(string folder) =>
        Platform.Identifiers.Select(platform => Path.Combine(folder, "runtimes", platform, "native")).Append(folder)
            .Select(place => Path.GetFullPath(Path.Combine(place, Platform.FileName)));

    private static IEnumerable<string?> Folders()
    {
        var assembly = typeof(SeglLibrary).Assembly;
#if !NET
        // Under shadow copying the assembly runs from a cache, and only its code base says where it was deployed.
        if (Uri.TryCreate(assembly.CodeBase?.Replace("#", "%23"), UriKind.Absolute, out var origin) && origin.IsFile)
        {
            yield return Path.GetDirectoryName(origin.LocalPath);
        }
        foreach (string folder in AppDomain.CurrentDomain.RelativeSearchPath?.Split(';') ?? [])
        {
            yield return Path.Combine(AppContext.BaseDirectory, folder);
        }
#endif
        // The assembly's location is empty in a single-file program.
        yield return assembly.Location.Length == 0 ? null : Path.GetDirectoryName(assembly.Location);
        yield return AppContext.BaseDirectory;
    }
}
