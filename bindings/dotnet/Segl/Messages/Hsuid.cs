using Segl.Interop;

namespace Segl;

/// <summary>
/// The HSUID header. No signature of the federation covers it: it is the calling system's word. It is immutable.
/// </summary>
/// <remarks>Attributes are named with or without their prefix <c>nsi:</c>.</remarks>
public sealed class Hsuid
{
    private const string Prefix = "nsi:";

    private readonly Record record;

    // Whether the record came from the library, and so has the typed values.
    private readonly bool isTyped;

    /// <summary>A header from the system or organisation <paramref name="issuer"/>, with no attributes yet.</summary>
    public Hsuid(string issuer)
        : this(Fields.None.Set(Field.Issuer, Need.Value(issuer)).ToRecord(), isTyped: false)
    {
    }

    internal Hsuid(Record record, bool isTyped = true) => (this.record, this.isTyped) = (record, isTyped);

    /// <summary>Who made the header.</summary>
    public string Issuer => record.Text(Field.Issuer) ?? "";

    /// <summary>Each attribute's name without its prefix, its format and its value.</summary>
    public IReadOnlyList<(string Name, string? Format, string Value)> Attributes =>
        [.. record.Records(Field.Attribute)
            .Select(pair => (pair.Text(Field.Name)!, pair.Text(Field.Format), pair.Text(Field.Value) ?? ""))];

    /// <summary>The CPR number of the user at the keyboard.</summary>
    public string? ActingUser => Typed.Text(Field.ActingUser);

    /// <summary>The CPR number of the user on whose responsibility she acts.</summary>
    public string? ResponsibleUser => Typed.Text(Field.ResponsibleUser);

    /// <summary>The responsible user's authorisation code.</summary>
    public string? ResponsibleAuthorisationCode => Typed.Text(Field.ResponsibleAuthorisationCode);

    /// <summary>The CPR number of the citizen whose data the call concerns.</summary>
    public string? Patient => Typed.Text(Field.Patient);

    /// <summary>Whether the user overrides the patient's refusal of consent.</summary>
    public bool ConsentOverride => Typed.Flag(Field.ConsentOverride);

    internal Fields Fields =>
        Fields.None.Set(Field.Issuer, Issuer).Add(Field.Attribute, record.AllBytes(Field.Attribute));

    private Record Typed => isTyped ? record : Native.Invoke(Operation.HsuidDescribe, Fields);

    /// <summary>The same header, naming the user at the keyboard by her CPR number.</summary>
    public Hsuid WithActingUser(string cpr) => WithTyped(Fields.Set(Field.ActingUser, Need.Value(cpr)));

    /// <summary>The same header, naming the user on whose responsibility she acts.</summary>
    public Hsuid WithResponsibleUser(string cpr, string? authorisationCode = null) =>
        WithTyped(Fields.Set(Field.ResponsibleUser, Need.Value(cpr))
            .Set(Field.ResponsibleAuthorisationCode, authorisationCode));

    /// <summary>The same header, naming the citizen whose data the call concerns by her CPR number.</summary>
    public Hsuid WithPatient(string cpr) => WithTyped(Fields.Set(Field.Patient, Need.Value(cpr)));

    /// <summary>The same header, saying whether the user overrides the patient's refusal of consent.</summary>
    public Hsuid WithConsentOverride(bool isOverridden = true) =>
        WithTyped(Fields.Set(Field.ConsentOverride, isOverridden));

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

    private static Hsuid WithTyped(Fields header) => new(Native.Invoke(Operation.HsuidDescribe, header));

    private Hsuid With(Fields attribute) => new(Fields.Add(Field.Attribute, attribute).ToRecord(), isTyped: false);
}
