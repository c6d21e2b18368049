using System.Reflection;
#if NET
using System.Runtime.Loader;
#endif

namespace Segl.Tests;

/// <summary>Each test has a second copy of the assembly, as a plug-in or a second web application would.</summary>
public sealed class LoaderTests
{
    private static string NativeFile => SeglLibrary.Load();

    public void A_second_copy_of_the_assembly_works_beside_the_first()
    {
        Equal(NativeFile, SecondCopy(copy => copy.Load(null)));
        Equal(Cpr, Trust.Verify(Request(), Now).User!.Cpr);
    }

    public void A_failure_says_what_was_tried_and_can_be_cured()
    {
        string folder = Directory.CreateDirectory(Path.GetRandomFileName()).FullName;
        string damaged = Path.Combine(folder, Path.GetFileName(NativeFile));
        File.WriteAllText(damaged, "not a library");

        string[] outcomes = SecondCopy(copy => new[] { copy.Load(folder), copy.Load(NativeFile), copy.Load(folder) });

        Contains("SEGL_LIBRARY_PATH", outcomes[0]);
        Contains($"{Path.GetFileName(NativeFile)}: there is no such file", outcomes[0]);
        Contains($"{damaged}: ", outcomes[0]);
        Equal(NativeFile, outcomes[1]);
        Contains("already loaded", outcomes[2]);
    }

#if NET
    private static T SecondCopy<T>(Func<AssemblyCopy, T> use) =>
        use(new AssemblyCopy(
            new AssemblyLoadContext("second").LoadFromAssemblyPath(typeof(SeglLibrary).Assembly.Location)));
#else
    /// <summary>
    /// Laid out as ASP.NET does it: the assemblies are in a folder below the base, and run from a cache.
    /// </summary>
    private static T SecondCopy<T>(Func<AssemblyCopy, T> use)
    {
        var bin = new DirectoryInfo(AppContext.BaseDirectory);
        var domain = AppDomain.CreateDomain("second", null, new AppDomainSetup
        {
            ApplicationBase = bin.Parent!.FullName,
            PrivateBinPath = bin.Name,
            ShadowCopyFiles = "true",
            ApplicationName = "segl",
            CachePath = Path.GetFullPath("shadow"),
        });
        try
        {
            var copy = (AssemblyCopy)domain.CreateInstanceAndUnwrap(
                typeof(AssemblyCopy).Assembly.FullName, typeof(AssemblyCopy).FullName);
            Contains("shadow", copy.Location);
            return use(copy);
        }
        finally
        {
            AppDomain.Unload(domain);
        }
    }
#endif
}

public sealed class AssemblyCopy(Assembly segl) : MarshalByRefObject
{
    public AssemblyCopy()
        : this(typeof(SeglLibrary).Assembly)
    {
    }

    public string Location => segl.Location;

    /// <summary>The file that was loaded and then used, or why none was.</summary>
    public string Load(string? explicitPath)
    {
        var library = segl.GetType(typeof(SeglLibrary).FullName!)!;
        try
        {
            library.GetProperty(nameof(SeglLibrary.ExplicitPath))!.SetValue(null, explicitPath);
            library.GetProperty(nameof(SeglLibrary.Version))!.GetValue(null);
            return (string)library.GetMethod(nameof(SeglLibrary.Load))!.Invoke(null, null)!;
        }
        catch (TargetInvocationException error)
        {
            return error.InnerException!.Message;
        }
    }
}
