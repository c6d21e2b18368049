using Segl.Interop;

namespace Segl;

/// <summary>The ground on which one person acts for another.</summary>
public enum RelationKind
{
    /// <summary>The other has given a procuration (<i>fuldmagt</i>).</summary>
    Procuration,

    /// <summary>The other is a child in the subject's custody.</summary>
    ParentalCustody,

    /// <summary>The subject is the other's guardian.</summary>
    WardCustody,

    /// <summary>The subject is the other's guardian in some matters.</summary>
    PartlyWardCustody,

    /// <summary>A relation that the token service has verified, of an unknown kind. It cannot be asked for.</summary>
    Other,
}

/// <summary>A person whom a token's subject acts for, and on what ground. <c>ToString</c> shows none of it.</summary>
public sealed class Relation
{
    /// <summary>Acting for the person whose CPR number is <paramref name="cpr"/>.</summary>
    public Relation(RelationKind kind, string cpr) => (Kind, Cpr) = (kind, Identifiers.NormaliseCpr(cpr));

    internal Relation(Record record)
    {
        Kind = Spelling.RelationKind.Parse(record.Text(Field.RelationKind)) ?? RelationKind.Other;
        Cpr = record.Text(Field.Cpr)!;
    }

    /// <summary>The ground.</summary>
    public RelationKind Kind { get; }

    /// <summary>The other person's CPR number.</summary>
    public string Cpr { get; }

    internal Fields Fields => Fields.None.Set(Field.RelationKind, Spelling.RelationKind.Of(Kind)).Set(Field.Cpr, Cpr);
}
