using Segl.Interop;

namespace Segl;

/// <summary>
/// The header of the medicine card and the vaccination register that names whom the user acts for, as a secretary does
/// for a doctor. It is the calling system's word. It is immutable.
/// </summary>
public sealed class OnBehalfOf
{
    private OnBehalfOf(Fields fields) => Fields = fields;

    /// <summary>Her authorisation code, if she is named by that.</summary>
    public string? AuthorisationCode => Fields.Text(Field.AuthorisationCode);

    /// <summary>Her CPR number, if she is named by that.</summary>
    public string? Cpr => Fields.Text(Field.Cpr);

    internal Fields Fields { get; }

    /// <summary>Names a clinician by her authorisation code.</summary>
    public static OnBehalfOf Authorisation(string code) =>
        new(Fields.None.Set(Field.AuthorisationCode, Need.Value(code)));

    /// <summary>Names a person by her CPR number.</summary>
    public static OnBehalfOf Person(string cpr) => new(Fields.None.Set(Field.Cpr, Need.Value(cpr)));

    /// <summary>The same header in the namespace that the service's WSDL gives it.</summary>
    public OnBehalfOf Namespace(string uri) => new(Fields.Set(Field.Namespace, Need.Value(uri)));

    internal static OnBehalfOf Read(Record header) =>
        new(Fields.Of(header, [Field.AuthorisationCode, Field.Cpr, Field.Namespace]));
}
