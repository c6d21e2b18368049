using Segl.Interop;

namespace Segl;

/// <summary>
/// The whitelisting header. No signature of the federation covers it: it is the calling system's word. It is immutable.
/// </summary>
public sealed class Whitelisting
{
    private static readonly Field[] Members =
    [
        Field.SystemOwner, Field.SystemName, Field.SystemVersion, Field.OrgResponsibleName, Field.OrgUsingName,
        Field.OrgUsingId, Field.OrgUsingIdFormat, Field.RequestedRole, Field.ForVaccinations,
    ];

    private readonly Record record;

    /// <summary>A header that names the system.</summary>
    public Whitelisting(string systemOwner, string systemName, string systemVersion)
        : this(Fields.None
            .Set(Field.SystemOwner, Need.Value(systemOwner))
            .Set(Field.SystemName, Need.Value(systemName))
            .Set(Field.SystemVersion, Need.Value(systemVersion))
            .ToRecord())
    {
    }

    internal Whitelisting(Record record) => this.record = record;

    /// <summary><c>SystemOwnerName</c>.</summary>
    public string? SystemOwner => record.Text(Field.SystemOwner);

    /// <summary><c>SystemName</c>.</summary>
    public string? SystemName => record.Text(Field.SystemName);

    /// <summary><c>SystemVersion</c>.</summary>
    public string? SystemVersion => record.Text(Field.SystemVersion);

    /// <summary><c>OrgResponsibleName</c>.</summary>
    public string? OrgResponsibleName => record.Text(Field.OrgResponsibleName);

    /// <summary><c>OrgUsingName</c>.</summary>
    public string? OrgUsingName => record.Text(Field.OrgUsingName);

    /// <summary><c>OrgUsingID</c>.</summary>
    public string? OrgUsingId => record.Text(Field.OrgUsingId);

    /// <summary>The format of <c>OrgUsingID</c>.</summary>
    public string? OrgUsingIdFormat => record.Text(Field.OrgUsingIdFormat);

    /// <summary><c>RequestedRole</c>.</summary>
    public string? RequestedRole => record.Text(Field.RequestedRole);

    internal Fields Fields => Fields.Of(record, Members);

    /// <summary>The same header with <see cref="OrgResponsibleName"/> and <see cref="OrgUsingName"/>.</summary>
    public Whitelisting WithOrganisation(string responsibleName, string usingName) =>
        new(Fields.Set(Field.OrgResponsibleName, Need.Value(responsibleName))
            .Set(Field.OrgUsingName, Need.Value(usingName)).ToRecord());

    /// <summary>
    /// The same header with <see cref="OrgUsingId"/>, in a format such as <c>medcom:locationnumber</c>.
    /// </summary>
    public Whitelisting WithOrganisationId(string format, string id) =>
        new(Fields.Set(Field.OrgUsingIdFormat, Need.Value(format)).Set(Field.OrgUsingId, Need.Value(id)).ToRecord());

    /// <summary>The same header with <see cref="RequestedRole"/>.</summary>
    public Whitelisting WithRequestedRole(string role) =>
        new(Fields.Set(Field.RequestedRole, Need.Value(role)).ToRecord());

    /// <summary>The same header, spelt <c>WhiteListingHeader</c> as the vaccination service's schema does.</summary>
    public Whitelisting ForVaccinations() => new(Fields.Set(Field.ForVaccinations, true).ToRecord());
}
