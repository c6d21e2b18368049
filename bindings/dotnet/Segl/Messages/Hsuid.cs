using Segl.Interop;

namespace Segl;

/// <summary>
/// The HSUID header. No signature of the federation covers it: it is the calling system's word. It is immutable.
/// </summary>
/// <remarks>Attributes are named with or without their prefix <c>nsi:</c>.</remarks>
public sealed class Hsuid
{
    private const string Prefix = "nsi:";

    /// <summary>A header from the system or organisation <paramref name="issuer"/>, with no attributes yet.</summary>
    public Hsuid(string issuer)
        : this(Fields.None.Set(Field.Issuer, Need.Value(issuer)).ToRecord())
    {
    }

    internal Hsuid(Record record) => Record = record;

    /// <summary>Who made the header.</summary>
    public string Issuer => Record.Text(Field.Issuer) ?? "";

    /// <summary>Each attribute's name without its prefix, its format and its value.</summary>
    public IReadOnlyList<(string Name, string? Format, string Value)> Attributes =>
        [.. Record.Records(Field.Attribute)
            .Select(pair => (pair.Text(Field.Name)!, pair.Text(Field.Format), pair.Text(Field.Value) ?? ""))];

    internal Record Record { get; }

    /// <summary>The same header with one more attribute, such as <c>ActingUserCivilRegistrationNumber</c>.</summary>
    public Hsuid With(string name, string value) => With(Fields.Pair(Bare(name), value));

    /// <summary>
    /// The same header with one more attribute that has a <c>NameFormat</c>, such as <c>OrgUsingID</c> with
    /// <c>nsi:sor</c>.
    /// </summary>
    public Hsuid WithFormat(string name, string format, string value) =>
        With(Fields.Pair(Bare(name), value).Set(Field.Format, Need.Value(format)));

    /// <summary>The first value of an attribute.</summary>
    public string? Get(string name) => Attributes.FirstOrDefault(attribute => attribute.Name == Bare(name)).Value;

    private static string Bare(string name) =>
        Need.Value(name).StartsWith(Prefix, StringComparison.Ordinal) ? name.Substring(Prefix.Length) : name;

    private Hsuid With(Fields attribute) =>
        new(Fields.None.Set(Field.Issuer, Issuer)
            .Add(Field.Attribute, Record.AllBytes(Field.Attribute))
            .Add(Field.Attribute, attribute).ToRecord());
}
