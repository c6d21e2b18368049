using Segl.Interop;

namespace Segl;

/// <summary>
/// What a provider demands: in general, for an operation, or of a client system. What is not set is inherited. It is
/// immutable: each method gives a new one.
/// </summary>
public sealed class Policy
{
    /// <summary>A policy that sets nothing.</summary>
    public Policy()
        : this(Fields.None)
    {
    }

    private Policy(Fields fields) => Fields = fields;

    internal Fields Fields { get; }

    /// <summary>
    /// The least level, 1 to 5; 3 by default. Level 4 is an employee's signature on the card, and 5 also on the
    /// envelope.
    /// </summary>
    public Policy MinimumLevel(int level) => new(Fields.Set(Field.MinimumLevel, level));

    /// <summary>The greatest time since login. An older card is answered so that the client logs in again.</summary>
    public Policy MaxCardAge(TimeSpan age) => new(Fields.Set(Field.MaxCardAge, age));

    /// <summary>The only care providers that may call, by CVR number. An empty list lets nobody in.</summary>
    public Policy AllowedCvrs(params string[] cvrs) =>
        Only(Field.RestrictCvrs, Field.AllowedCvr, Need.Value(cvrs).Select(cvr => Need.Value(cvr)));

    /// <summary>
    /// The only roles that may call: education codes such as <c>7170</c>, and national roles. None lets nobody in.
    /// </summary>
    public Policy AllowedRoles(params string[] roles) =>
        Only(Field.RestrictRoles, Field.AllowedRole, Need.Value(roles).Select(role => Need.Value(role)));

    /// <summary>Whether the acting user of an HSUID header must be the card's user.</summary>
    public Policy ActingUserMustMatch(bool mustMatch = true) => new(Fields.Set(Field.ActingUserMustMatch, mustMatch));

    /// <summary>
    /// The SOAP actions that lead to an operation: see <see cref="Input.SoapAction"/>. Only an operation's policy has
    /// any.
    /// </summary>
    public Policy Actions(params string[] actions) =>
        Only(Field.RestrictActions, Field.AllowedAction, Need.Value(actions).Select(action => Need.Value(action)));

    /// <summary>The only DGWS versions that are accepted; by default, all.</summary>
    public Policy Versions(params DgwsVersion[] versions) =>
        Only(
            Field.RestrictVersions,
            Field.AllowedVersion,
            Need.Value(versions).Select(version => Spelling.Version.Of(version)));

    /// <summary>
    /// Whether the message itself must be signed, as in DGWS 1.1 or at level 5, so that a stolen card is useless.
    /// </summary>
    public Policy SignedMessage(bool isRequired = true) => new(Fields.Set(Field.SignedMessage, isRequired));

    /// <summary>Requires an attribute, such as <c>role</c>. Requiring <c>cpr</c> keeps system cards out.</summary>
    public Policy Require(string attribute) => new(Fields.Add(Field.Require, Need.Value(attribute)));

    /// <summary>Requires an attribute that a register confirmed within <paramref name="age"/>.</summary>
    public Policy RequireVerifiedWithin(string attribute, TimeSpan age) =>
        new(Fields.Add(
            Field.RequireVerified, Fields.None.Set(Field.Name, Need.Value(attribute)).Set(Field.MaxAge, age)));

    /// <summary>
    /// Lets a user whose role or authorisation is unverified break the glass. Only an operation's policy can say this.
    /// </summary>
    public Policy AllowBreakGlass() => new(Fields.Set(Field.AllowBreakGlass, true));

    /// <summary>Whether ID cards may make the call. By default they may.</summary>
    public Policy AcceptCards(bool isAccepted = true) => new(Fields.Set(Field.AcceptCards, isAccepted));

    /// <summary>
    /// Whether IDWS tokens may make the call, in <see cref="Provider.VerifyCardOrToken"/>. By default they may, unless
    /// the policy demands what only a card can show: level 4 or more, a CVR number or an attribute.
    /// </summary>
    public Policy AcceptTokens(bool isAccepted = true) => new(Fields.Set(Field.AcceptTokens, isAccepted));

    /// <summary>The least assurance of a token. Substantial by default.</summary>
    public Policy MinimumAssurance(Assurance assurance) =>
        new(Fields.Set(Field.MinimumAssurance, Spelling.Assurance.Of(assurance)));

    /// <summary>
    /// Requires an attribute of a token, by its whole name or as <c>cpr</c>, which keeps foreign clinicians out.
    /// </summary>
    public Policy RequireInToken(string attribute) => new(Fields.Add(Field.RequireInToken, Need.Value(attribute)));

    /// <summary>Requires that a token has this privilege, in any scope and without a constraint.</summary>
    public Policy RequirePrivilege(string privilege) => new(Fields.Add(Field.RequirePrivilege, Need.Value(privilege)));

    /// <summary>The only grounds on which a token may act for another. An empty list allows none.</summary>
    public Policy AllowedRelations(params RelationKind[] kinds) =>
        Only(
            Field.RestrictRelations,
            Field.AllowedRelation,
            Need.Value(kinds).Select(kind => Spelling.RelationKind.Of(kind)));

    /// <summary>Requires that each procuration in a token has this privilege.</summary>
    public Policy ProcurationPrivilege(string privilege) =>
        new(Fields.Add(Field.ProcurationPrivilege, Need.Value(privilege)));

    /// <summary>
    /// Names the element of the body, as <c>{namespace}name</c>, that holds the patient's CPR number. A call with a
    /// token must have one, and the token must be allowed to act for the person in each. With a card it only
    /// names the patient in the audit record.
    /// </summary>
    public Policy PatientElement(string name) => new(Fields.Set(Field.PatientElement, Need.Value(name)));

    private Policy Only(Field restriction, Field list, IEnumerable<string> values) =>
        new(Fields.Set(restriction, true).Without(list).Add(list, values.Select(Fields.Utf8)));
}
