using Segl.Interop;

namespace Segl;

/// <summary>
/// Privileges that hold within one scope, such as an organisation, and under the same constraints. It is immutable.
/// </summary>
public sealed class PrivilegeGroup
{
    private readonly Record record;

    /// <summary>A group with no privileges yet.</summary>
    public PrivilegeGroup(string scope)
        : this(Fields.None.Set(Field.Scope, Need.Value(scope)).ToRecord())
    {
    }

    internal PrivilegeGroup(Record record) => this.record = record;

    /// <summary>Where it holds. One from <see cref="ForOrganisation"/> has none until it is in a token.</summary>
    public string Scope => record.Text(Field.Scope) ?? "";

    /// <summary>The organisation's CVR number, in a group from a token or from <see cref="ForOrganisation"/>.</summary>
    public string? Cvr => record.Text(Field.Cvr);

    /// <summary>Its privileges.</summary>
    public IReadOnlyList<string> Privileges => record.Texts(Field.Privilege);

    /// <summary>The name and value of each constraint. A name may repeat.</summary>
    public IReadOnlyList<KeyValuePair<string, string>> Constraints =>
    [
        .. record.Records(Field.Constraint)
            .Select(pair => new KeyValuePair<string, string>(pair.Text(Field.Name)!, pair.Text(Field.Value) ?? "")),
    ];

    internal Fields Fields => Fields.Of(record, [Field.Scope, Field.Cvr])
        .Add(Field.Privilege, record.AllBytes(Field.Privilege))
        .Add(Field.Constraint, record.AllBytes(Field.Constraint));

    /// <summary>A group whose scope is the organisation with this CVR number.</summary>
    public static PrivilegeGroup ForOrganisation(string cvr) =>
        new(Fields.None.Set(Field.Cvr, Identifiers.NormaliseCvr(cvr)).ToRecord());

    /// <summary>The same group with one more privilege, such as a national role.</summary>
    public PrivilegeGroup WithPrivilege(string privilege) =>
        new(Fields.Add(Field.Privilege, Need.Value(privilege)).ToRecord());

    /// <summary>The same group with one more constraint on all its privileges.</summary>
    public PrivilegeGroup WithConstraint(string name, string value) =>
        new(Fields.Add(Field.Constraint, Fields.Pair(name, value)).ToRecord());
}
