using Segl.Interop;

namespace Segl;

/// <summary>A verified ID card or a verified IDWS token: always one of them, and never both.</summary>
public sealed class Credential
{
    internal Credential(Record record)
    {
        Token = record.Nested(Field.VerifiedToken) is { } token ? new(token) : null;
        Card = Token is null ? new(record) : null;
    }

    /// <summary>The card, or null if it is a token.</summary>
    public VerifiedCard? Card { get; }

    /// <summary>The token, or null if it is a card.</summary>
    public VerifiedToken? Token { get; }
}
