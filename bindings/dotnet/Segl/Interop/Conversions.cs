using System.Runtime.CompilerServices;
using System.Security.Cryptography.X509Certificates;

namespace Segl.Interop;

internal static class Need
{
    public static T Value<T>(T? value, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : class => value ?? throw new ArgumentNullException(name);

    /// <summary>A copy, so that an immutable value does not change with its caller's array.</summary>
    public static byte[] Copy(byte[]? value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        (byte[])Value(value, name).Clone();
}

internal static class Times
{
    private static readonly long First = DateTimeOffset.MinValue.ToUnixTimeMilliseconds();
    private static readonly long Last = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();

    public static Func<DateTimeOffset> MachineClock { get; } = () => DateTimeOffset.UtcNow;

    /// <summary>Clamps the time, since a message can state a year that .NET cannot represent.</summary>
    public static DateTimeOffset FromNative(long milliseconds) =>
        DateTimeOffset.FromUnixTimeMilliseconds(Math.Max(First, Math.Min(Last, milliseconds)));
}

internal static class Certificates
{
    public static X509Certificate2 FromDer(byte[] der) =>
#if NET9_0_OR_GREATER
        X509CertificateLoader.LoadCertificate(der);
#else
        new(der);
#endif

    public static X509Certificate2? Certificate(this Record record, Field field) =>
        record.Bytes(field) is { } der ? FromDer(der) : null;
}

/// <summary>How the boundary spells the members of an enumeration, in their order.</summary>
internal sealed class Spelling<T>(params string[] names)
    where T : struct, Enum
{
    private readonly T[] values = Spelling.Members<T>();

    public string Of(T value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        Array.IndexOf(values, value) is var index and >= 0 ? names[index] : throw new ArgumentOutOfRangeException(name);

    public T? Parse(string? name) => Array.IndexOf(names, name) is var index and >= 0 ? values[index] : null;
}

internal static class Spelling
{
    public static readonly Spelling<Addressing> Addressing = new("2005", "2004");
    public static readonly Spelling<Algorithm> Algorithm = new("rsa-sha256", "rsa-sha1");
    public static readonly Spelling<Assurance> Assurance = new("Low", "Substantial", "High");
    public static readonly Spelling<CardState> CardState = new("unusable", "renew_soon", "fresh");
    public static readonly Spelling<CertificateKind> CertificateKind =
        new("employee", "company", "function", "citizen");
    public static readonly Spelling<DgwsVersion> Version = new("1.0.1", "1.0", "1.1");
    public static readonly Spelling<Dialect> Dialect = new("liberty", "xua");
    public static readonly Spelling<Encryption> Encryption = new("rsa-1_5-aes-cbc", "rsa-oaep-aes-gcm");
    public static readonly Spelling<Priority> Priority = new("RUTINE", "HASTER", "AKUT");
    public static readonly Spelling<BootstrapProfile> Profile = new("OIOH3", "OIO3", "OIOH2", "OIO2");
    public static readonly Spelling<RelationKind> RelationKind =
        new("procuration", "parental_custody", "ward_custody", "partly_ward_custody", "other");
    public static readonly Spelling<ReplayOutcome> ReplayOutcome = new("seen", "new", "full");
    public static readonly Spelling<Revocation> Revocation = new("require", "off");
    public static readonly Spelling<SoapVersion> Soap = new("1.1", "1.2");
    public static readonly Spelling<TimeOut> TimeOut = new("5", "30", "480", "1440", "unbound");
    public static readonly Spelling<TokenKind> TokenKind = new("bootstrap", "login", "idws", "encrypted", "jwt");

    public static T[] Members<T>()
        where T : struct, Enum =>
#if NET
        Enum.GetValues<T>();
#else
        (T[])Enum.GetValues(typeof(T));
#endif
}
