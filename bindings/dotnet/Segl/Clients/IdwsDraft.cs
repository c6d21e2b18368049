using Segl.Interop;

namespace Segl;

/// <summary>
/// A citizen, the service that she calls with IDWS tokens, and the person whom she acts for, if any. It is immutable.
/// </summary>
public sealed class IdwsDraft
{
    /// <summary>A citizen who acts for herself.</summary>
    /// <param name="cpr">
    /// Her CPR number, which is all that it takes to use her tokens. Take it from your own login, never from a request.
    /// </param>
    /// <param name="audience">The service's name at the token service, such as <c>https://fmk</c>.</param>
    public IdwsDraft(string cpr, string audience) =>
        (Cpr, Audience) = (Identifiers.NormaliseCpr(cpr), Need.Value(audience));

    /// <summary>The citizen's CPR number.</summary>
    public string Cpr { get; }

    /// <summary>The service's name at the token service.</summary>
    public string Audience { get; }

    /// <summary>Whom she acts for.</summary>
    public Relation? Relation { get; private set; }

    internal Fields Fields =>
        Fields.None.Set(Field.Cpr, Cpr).Set(Field.Audience, Audience).Set(Field.OnBehalfOf, Relation?.Fields);

    /// <summary>A draft in which she acts for another person, if the token service finds that she may.</summary>
    public IdwsDraft OnBehalfOf(Relation relation) => new(Cpr, Audience) { Relation = Need.Value(relation) };
}
