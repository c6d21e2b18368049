using System.Runtime.InteropServices;
#if !NET
using System.ComponentModel;
using System.Text;
#endif

namespace Segl.Interop;

/// <summary>What differs between operating systems and runtimes when a library is loaded.</summary>
internal static class Platform
{
    public static bool IsWindows => RuntimeInformation.IsOSPlatform(OSPlatform.Windows);

    public static bool IsMono { get; } = Type.GetType("Mono.Runtime") is not null;

    public static string FileName =>
        IsWindows ? $"{NativeMethods.Library}.dll" : $"lib{NativeMethods.Library}.{(IsMac ? "dylib" : "so")}";

    /// <summary>The folders under <c>runtimes</c> that may fit this process, the likeliest first.</summary>
    public static string[] Identifiers
    {
        get
        {
            // The process's architecture and not the machine's: AnyCPU programs often run as 32-bit.
            string cpu = RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();
            return IsWindows ? [$"win-{cpu}"]
                : IsMac ? [$"osx-{cpu}"]
                : IsMusl ? [$"linux-musl-{cpu}", $"linux-{cpu}"]
                : [$"linux-{cpu}"];
        }
    }

    private static bool IsMac => RuntimeInformation.IsOSPlatform(OSPlatform.OSX);

    private static bool IsMusl
    {
        get
        {
            try
            {
                return File.ReadLines("/proc/self/maps").Any(line => line.Contains("/ld-musl-"));
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                return File.Exists("/etc/alpine-release");
            }
        }
    }

#if NET
    private static IntPtr chosen;

    static Platform() =>
        NativeLibrary.SetDllImportResolver(
            typeof(Platform).Assembly, (name, _, _) => name == NativeMethods.Library ? chosen : IntPtr.Zero);

    /// <summary>Loads a file, or a bare name from where the runtime looks. Gives the reason if it cannot.</summary>
    public static string? Open(string path)
    {
        IntPtr library;
        try
        {
            library = Path.IsPathRooted(path)
                ? NativeLibrary.Load(path)
                : NativeLibrary.Load(path, typeof(Platform).Assembly, DllImportSearchPath.SafeDirectories);
        }
        catch (Exception error) when (error is DllNotFoundException or BadImageFormatException)
        {
            // On Linux the system's own words come after a paragraph of general advice.
            return error.Message.Trim().Split('\n').Last();
        }
        if (!NativeLibrary.TryGetExport(library, nameof(NativeMethods.segl_abi_version), out _))
        {
            NativeLibrary.Free(library);
            return "it is not Segl's library";
        }
        chosen = library;
        return null;
    }
#else
    /// <summary>
    /// Loads a file, or a bare name from where the system looks. Gives the reason if it cannot.
    /// A later <c>DllImport</c> of the same name finds the library that is loaded.
    /// </summary>
    public static string? Open(string path)
    {
        if (IsWindows)
        {
            const uint SafeFolders = 0x1000;
            const int WrongFormat = 193;
            // Otherwise Windows shows a dialog for a damaged file, and waits for someone to close it.
            const uint NoDialog = 1;
            SetThreadErrorMode(NoDialog, out uint usualMode);
            bool isLoaded = LoadLibraryExW(path, IntPtr.Zero, SafeFolders) != IntPtr.Zero;
            int error = Marshal.GetLastWin32Error();
            SetThreadErrorMode(usualMode, out _);
            return isLoaded ? null
                : error == WrongFormat ? $"it is not a {IntPtr.Size * 8}-bit library"
                : $"{new Win32Exception(error).Message} (error {error})";
        }
        const int BindNow = 2;
        // Bind dlerror first: binding it after dlopen would clear the error.
        _ = dlerror();
        return dlopen(Encoding.UTF8.GetBytes(path + "\0"), BindNow) != IntPtr.Zero
            ? null
            : Marshal.PtrToStringAnsi(dlerror()) ?? "it did not load";
    }

    [DllImport("kernel32.dll", CharSet = CharSet.Unicode, ExactSpelling = true, SetLastError = true)]
    private static extern IntPtr LoadLibraryExW(string path, IntPtr file, uint flags);

    [DllImport("kernel32.dll", ExactSpelling = true)]
    private static extern bool SetThreadErrorMode(uint mode, out uint previous);

    [DllImport("libdl.so.2", CallingConvention = CallingConvention.Cdecl)]
    private static extern IntPtr dlopen(byte[] path, int flags);

    [DllImport("libdl.so.2", CallingConvention = CallingConvention.Cdecl)]
    private static extern IntPtr dlerror();
#endif
}
