using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Segl.AspNetCore;

/// <summary>The options, checked, and the files that they name.</summary>
internal sealed class Settings
{
    private readonly string root;

    public Settings(IOptions<SeglOptions> options, IHostEnvironment host, IConfiguration configuration)
    {
        foreach (var (key, value) in configuration.GetSection("Segl").AsEnumerable(makePathsRelative: true))
        {
            CheckShape(key, value);
        }
        (Options, root) = (options.Value, host.ContentRootPath);
        if (Options.MaxAttachmentsSize < 0)
        {
            throw Invalid("MaxAttachmentsSize", "is negative; give a number of bytes");
        }
        if (Options.OpenGets.Any(open => open?.StartsWith('/') != true))
        {
            throw Invalid("OpenGets", "takes whole paths, each with its query, such as /journal?wsdl");
        }
    }

    public SeglOptions Options { get; }

    public static SeglException Invalid(string setting, string problem) =>
        new(ErrorCode.ConfigurationInvalid, $"Segl:{setting} {problem}");

    /// <summary>Opens the file that a setting names. An error says which setting that was.</summary>
    public T Open<T>(string setting, string? path, Func<string, T> open)
    {
        if (string.IsNullOrWhiteSpace(path))
        {
            throw Invalid(setting, "has no value; give the file's path in the configuration or in AddSegl");
        }
        try
        {
            return open(Path.Combine(root, path));
        }
        catch (SeglException error)
        {
            throw new SeglException(error.Code, $"Segl:{setting}: {error.Message}", error);
        }
    }

    public bool IsOpenGet(HttpRequest request) =>
        (HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method))
        && !LockedBody.IsIn(request)
        && Options.OpenGets.Contains(
            request.PathBase.Value + request.Path.Value + request.QueryString.Value, StringComparer.OrdinalIgnoreCase);

    // Binding ignores a single value that is given for a list or a section.
    private static void CheckShape(string key, string? value)
    {
        if (!string.IsNullOrEmpty(value) && key.ToUpperInvariant() is "OPENGETS" or "LOGIN:STS" or "LOGIN")
        {
            throw Invalid(key, "takes no single value; OpenGets and Login:Sts are lists, and Login is a section");
        }
    }
}
