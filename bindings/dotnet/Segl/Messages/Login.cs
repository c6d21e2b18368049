using Segl.Interop;

namespace Segl;

/// <summary>
/// The messages of one login, for a program that does its own HTTP. <see cref="SosiClient"/> does all of it.
/// </summary>
/// <param name="card">The card that the user or the system has just signed.</param>
/// <param name="algorithm">How the system signs the request in DGWS 1.1.</param>
public sealed class Login(IdCard card, Algorithm algorithm = Algorithm.RsaSha256)
{
    private readonly Fields card = Need.Value(card).Fields;

    /// <summary>
    /// The request for the token service at <paramref name="address"/>. In DGWS 1.1 the system's key must sign it.
    /// </summary>
    public PendingMessage Request(string address, DateTimeOffset? now = null) =>
        new(Native.Invoke(
            Operation.LoginRequest,
            card.Set(Field.Address, Need.Value(address)).Set(Field.Algorithm, Spelling.Algorithm.Of(algorithm)),
            now: now));

    /// <summary>
    /// Takes the card out of the token service's answer, once it is verified and seen to be for the one who asked.
    /// </summary>
    public IdCard ReadResponse(int status, Input response, Federation federation, DateTimeOffset? now = null) =>
        new(Native.Read(
            Operation.LoginReadResponse, response, card.Set(Field.Status, status), Need.Value(federation).Handle, now));
}
