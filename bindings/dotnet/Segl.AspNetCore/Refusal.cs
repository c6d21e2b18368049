namespace Segl.AspNetCore;

/// <summary>A refusal that has no fault yet. The middleware makes it, and writes its audit record.</summary>
internal sealed class Refusal(ErrorCode code, string message) : SeglException(code, message)
{
    public static Refusal OfToken() =>
        new(ErrorCode.NotAuthorised, "this operation needs an ID card, and cannot be called with an IDWS token");
}
