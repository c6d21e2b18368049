using System.Globalization;
using System.Security.Claims;

namespace Segl.AspNetCore;

/// <summary>
/// The types of the claims in <c>HttpContext.User</c>. They come from the verified card or token, never from a header.
/// </summary>
public static class SeglClaims
{
    /// <summary>The user's CPR number. With a token, that is a citizen's. A system has none.</summary>
    public const string Cpr = "segl:cpr";

    /// <summary>A card's role, such as <c>7170</c>, unless it is unverified. <c>IsInRole</c> reads it.</summary>
    public const string Role = ClaimTypes.Role;

    /// <summary>A card's authorisation code, unless it is unverified.</summary>
    public const string AuthorisationCode = "segl:authorisation_code";

    /// <summary>The level of a call with a card: 3, 4 or 5.</summary>
    public const string Level = "segl:level";

    /// <summary>A card's system. It is the identity's <c>Name</c>, which gets into logs.</summary>
    public const string System = "segl:system";

    /// <summary>The CVR number of a card's care provider, if it is known by one.</summary>
    public const string Cvr = "segl:cvr";

    /// <summary>A token's assurance: <c>Low</c>, <c>Substantial</c> or <c>High</c>.</summary>
    public const string Assurance = "segl:assurance";

    internal const string AuthenticationType = "Segl";

    internal static ClaimsPrincipal Principal(CardOrTokenCaller caller)
    {
        var (card, token) = (caller.AsCardCaller(), caller.Token);
        var user = card?.User;
        (string Type, string? Value)[] values =
        [
            (Cpr, user?.Cpr ?? token?.Cpr),
            (Role, user?.Role is User.NoRole or User.UnknownRole ? null : user?.Role),
            (AuthorisationCode, user?.AuthorisationCode),
            (Level, card?.Level.ToString(CultureInfo.InvariantCulture)),
            (System, card?.System.Name),
            (Cvr, card?.System.Cvr),
            (Assurance, token?.Assurance?.ToString()),
        ];
        var claims = values.Where(claim => !string.IsNullOrEmpty(claim.Value))
            .Select(claim => new Claim(claim.Type, claim.Value!, ClaimValueTypes.String, AuthenticationType));
        return new(new ClaimsIdentity(claims, AuthenticationType, System, Role));
    }
}
