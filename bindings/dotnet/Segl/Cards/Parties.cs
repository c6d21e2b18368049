using Segl.Interop;

namespace Segl;

/// <summary>A clinician or other employee. It is immutable, and <c>ToString</c> shows none of it.</summary>
public sealed class User
{
    /// <summary>The role that asks the token service for a card without role and authorisation.</summary>
    public const string NoRole = "urn:dk:healthcare:no-role";

    /// <summary>The role that the token service writes for a user who has none.</summary>
    public const string UnknownRole = "urn:dk:healthcare:unknown";

    private static readonly Field[] Members =
    [
        Field.Cpr, Field.Uuid, Field.GivenName, Field.Surname, Field.Email, Field.Role, Field.AuthorisationCode,
        Field.Occupation,
    ];

    private readonly Record record;

    /// <summary>A user. The CPR number may be typed with a hyphen.</summary>
    public User(string cpr, string givenName, string surname)
        : this(Names(givenName, surname).Set(Field.Cpr, Identifiers.NormaliseCpr(cpr)).ToRecord())
    {
    }

    internal User(Record record) => this.record = record;

    /// <summary>Whoever a token turns out to name. Her card stays in one session, and is not shared.</summary>
    public static User Unidentified { get; } = new(Fields.None.ToRecord());

    /// <summary>The CPR number. A verified card always has one; elsewhere it is empty if it was left out.</summary>
    public string Cpr => record.Text(Field.Cpr) ?? "";

    /// <summary>The UUID of a user from <see cref="FromUuid"/>, as <c>urn:uuid:</c> and lower case.</summary>
    public string? Uuid => record.Text(Field.Uuid);

    /// <summary>The given name.</summary>
    public string GivenName => record.Text(Field.GivenName) ?? "";

    /// <summary>The surname.</summary>
    public string Surname => record.Text(Field.Surname) ?? "";

    /// <summary>The e-mail address.</summary>
    public string? Email => record.Text(Field.Email);

    /// <summary>The role: an education code, such as <c>7170</c> for a doctor, or a national role.</summary>
    public string? Role => record.Text(Field.Role);

    /// <summary>The code from the authorisation register.</summary>
    public string? AuthorisationCode => record.Text(Field.AuthorisationCode);

    /// <summary>The occupation, which is free text.</summary>
    public string? Occupation => record.Text(Field.Occupation);

    internal Fields Fields =>
        Cpr.Length == 0 ? Fields.Of(record, Members).Without(Field.Cpr) : Fields.Of(record, Members);

    /// <summary>A user whose CPR number the token service is to fill in.</summary>
    public static User WithoutCpr(string givenName, string surname) => new(Names(givenName, surname).ToRecord());

    /// <summary>
    /// An employee who logs in with a token, by her UUID in MitID Erhverv. The token service fills in her CPR number
    /// and her names.
    /// </summary>
    public static User FromUuid(string uuid) =>
        new(Fields.None.Set(Field.Uuid, Identifiers.Normalise(Field.Uuid, Need.Value(uuid))).ToRecord());

    /// <summary>The same user with a <see cref="Role"/>.</summary>
    public User WithRole(string role) => With(Field.Role, Need.Value(role));

    /// <summary>The same user with an <see cref="AuthorisationCode"/>.</summary>
    public User WithAuthorisationCode(string code) => With(Field.AuthorisationCode, Need.Value(code));

    /// <summary>The same user with an <see cref="Email"/>.</summary>
    public User WithEmail(string email) => With(Field.Email, Need.Value(email));

    /// <summary>The same user with an <see cref="Occupation"/>.</summary>
    public User WithOccupation(string occupation) => With(Field.Occupation, Need.Value(occupation));

    internal static User? In(Record claims) => claims.Text(Field.CardType) == "user" ? new User(claims) : null;

    private static Fields Names(string givenName, string surname) =>
        Fields.None.Set(Field.GivenName, Need.Value(givenName)).Set(Field.Surname, Need.Value(surname));

    private User With(Field field, string value) => new(Fields.Set(field, value).ToRecord());
}

/// <summary>A client system, and the care provider that runs it.</summary>
public sealed class ItSystem
{
    private static readonly Field[] Members =
        [Field.SystemName, Field.CareProviderId, Field.CareProviderFormat, Field.CareProviderName];

    private readonly Record record;

    /// <summary>
    /// A system of the organisation with the CVR number <paramref name="cvr"/>, which may be typed with <c>DK</c> and
    /// spaces.
    /// </summary>
    public ItSystem(string name, string cvr, string careProviderName)
        : this(Describe(name, "medcom:cvrnumber", Identifiers.NormaliseCvr(cvr), careProviderName))
    {
    }

    internal ItSystem(Record record) => this.record = record;

    /// <summary>The system's name.</summary>
    public string Name => record.Text(Field.SystemName) ?? "";

    /// <summary>The care provider's identifier.</summary>
    public string CareProviderId => record.Text(Field.CareProviderId) ?? "";

    /// <summary>The kind of that identifier, such as <c>medcom:cvrnumber</c>.</summary>
    public string CareProviderFormat => record.Text(Field.CareProviderFormat) ?? "";

    /// <summary>The care provider's name.</summary>
    public string CareProviderName => record.Text(Field.CareProviderName) ?? "";

    /// <summary>The care provider's identifier, if it is a CVR number.</summary>
    public string? Cvr => CareProviderFormat == "medcom:cvrnumber" ? CareProviderId : null;

    internal Fields Fields => Fields.Of(record, Members);

    /// <summary>
    /// A system whose care provider has another kind of identifier, such as <c>medcom:ynumber</c> or
    /// <c>medcom:skscode</c>.
    /// </summary>
    public static ItSystem IdentifiedBy(string name, string format, string id, string careProviderName) =>
        new(Describe(name, format, id, careProviderName));

    private static Record Describe(string name, string format, string id, string careProviderName) => Fields.None
        .Set(Field.SystemName, Need.Value(name))
        .Set(Field.CareProviderFormat, Need.Value(format))
        .Set(Field.CareProviderId, Need.Value(id))
        .Set(Field.CareProviderName, Need.Value(careProviderName))
        .ToRecord();
}

/// <summary>CPR and CVR numbers as people type them.</summary>
public static class Identifiers
{
    /// <summary>The ten digits of a CPR number, which may be typed as <c>010101-0000</c>.</summary>
    public static string NormaliseCpr(string cpr) => Normalise(Field.Cpr, Need.Value(cpr));

    /// <summary>The eight digits of a CVR number, which may be typed as <c>DK 22 22 22 22</c>.</summary>
    public static string NormaliseCvr(string cvr) => Normalise(Field.Cvr, Need.Value(cvr));

    internal static string Normalise(Field field, string typed) =>
        Native.Invoke(Operation.Normalise, Fields.None.Set(field, typed)).Text(field)!;
}
