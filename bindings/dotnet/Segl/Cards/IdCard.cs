using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// A finished card: one that a client signed, one from the token service, or an unsigned one. Holding one says nothing
/// about trust. It is immutable, and <c>ToString</c> shows none of it.
/// </summary>
public sealed class IdCard
{
    private readonly Record record;

    internal IdCard(Record record)
    {
        this.record = record;
        Fields = Fields.None.Set(Field.Card, record.Bytes(Field.Card));
    }

    /// <summary>
    /// The card as an XML element. Do not indent it. Before DGWS 1.1, whoever has this can act as the user.
    /// </summary>
    public string Xml => field ??= record.Text(Field.Card)!;

    /// <summary>What it says. None of that has been verified.</summary>
    public Claims Unverified => new(record.Nested(Field.Unverified)!.Value);

    /// <summary>The certificate in its signature, if it has one. Nothing about it has been verified.</summary>
    public X509Certificate2? UnverifiedSigner => field ??= Unverified.Record.Certificate(Field.CardSigner);

    internal Fields Fields { get; }

    /// <summary>Reads a card, or takes it out of a message. Only its structure is checked.</summary>
    public static IdCard Parse(Input message) => new(Native.Read(Operation.CardParse, message));

    /// <summary>Reads what <see cref="ToStored"/> wrote.</summary>
    public static IdCard FromStored(string stored) =>
        new(Native.Invoke(Operation.CardFromStored, Fields.None.Set(Field.StoredCard, Need.Value(stored))));

    /// <summary>The card in the versioned form for caches. It is as secret as <see cref="Xml"/>.</summary>
    public string ToStored() => record.Text(Field.StoredCard)!;

    /// <summary>A plain SOAP 1.1 request with this card, in UTF-8. <see cref="Call"/> makes every other kind.</summary>
    /// <param name="bodyXml">XML elements that declare their namespaces.</param>
    /// <param name="now">The time, if not the machine's.</param>
    public byte[] CreateRequest(string bodyXml, DateTimeOffset? now = null)
    {
        var request = new Call().Wrap(this, bodyXml, now).Finish();
        request.Release();
        return request.Bytes;
    }
}

/// <summary>A card that waits for its signature from a smart card, a key store or a signing server.</summary>
public sealed class PendingCard : IDisposable
{
    private readonly Record record;

    internal PendingCard(Record record)
    {
        this.record = record;
        Handle = new Handle(record, nameof(PendingCard));
    }

    /// <summary>How to sign.</summary>
    public Algorithm Algorithm => Spelling.Algorithm.Parse(record.Text(Field.Algorithm))!.Value;

    /// <summary>The bytes to hash and sign. They are not a hash themselves.</summary>
    public byte[] BytesToSign => record.Bytes(Field.BytesToSign)!;

    /// <summary>What the card says, to show to whoever is asked to sign it.</summary>
    public Claims Claims => new(record.Nested(Field.Unverified)!.Value);

    /// <summary>The card without its signature, which is what a signing server takes.</summary>
    public string Xml => record.Text(Field.Xml)!;

    internal Handle Handle { get; }

    /// <summary>Verifies the signature and gives the signed card. After an error it can be called again.</summary>
    public IdCard Complete(byte[] signature, X509Certificate2 certificate) =>
        new(Native.Invoke(Operation.CardComplete, Fields.Signed(signature, certificate), Handle));

    /// <summary>Frees the native part now, and not when it is collected.</summary>
    public void Dispose() => Handle.Dispose();
}
