using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>A request, reply or fault, with what HTTP needs to carry it. Send its bytes as they are.</summary>
public sealed class Message
{
    // The native request that a reply is checked against. Null unless this message is a call.
    private readonly Handle? request;

    internal Message(Record record)
    {
        request = record.Has(Field.Handle) ? new Handle(record, nameof(Message)) : null;
        ContentType = record.Text(Field.ContentType)!;
        Spool = new Spool(record, ContentType);
        SoapAction = record.Text(Field.SoapAction);
        Status = (int)(record.Number(Field.Status) ?? 200);
        MessageId = record.Text(Field.MessageId);
    }

    /// <summary>The HTTP body: XML in UTF-8, or with attachments a MIME package. The array is not a copy.</summary>
    /// <remarks>Spooled attachments are read into memory for this. Send those by <see cref="Spool"/>.</remarks>
    public byte[] Bytes => field ??= Spool.ToArray();

    /// <summary>The HTTP body, to send as a stream. Dispose it if it has spooled attachments.</summary>
    public Spool Spool { get; }

    /// <summary>The value of the HTTP header <c>Content-Type</c>.</summary>
    public string ContentType { get; }

    /// <summary>The value of the HTTP header <c>SOAPAction</c>, with its quotes. SOAP 1.2 has no such header.</summary>
    public string? SoapAction { get; }

    /// <summary>For a reply or a fault, the HTTP status.</summary>
    public int Status { get; }

    /// <summary>Its <c>MessageID</c>.</summary>
    public string? MessageId { get; }

    /// <summary>Checks the answer to this request, which came with the HTTP status <paramref name="status"/>.</summary>
    /// <exception cref="ServiceFaultException">The answer is a SOAP fault.</exception>
    public Response ReadReply(int status, Input reply, Federation federation, DateTimeOffset? now = null)
    {
        var call = request
            ?? throw new SeglException(ErrorCode.InvalidArgument, "this message is not a call, so it has no reply");
        var input = Fields.None.Set(Field.Status, status).Set(Field.Federation, Need.Value(federation).Handle);
        return new Response(Native.Read(Operation.ReadReply, reply, input, call, now));
    }

    /// <summary>Frees the native part now, and not when it is collected.</summary>
    internal void Release() => request?.Dispose();
}

/// <summary>
/// A message that is complete but for its signature, which it needs in IDWS, in DGWS 1.1, at level 5 and as a receipt.
/// </summary>
public sealed class PendingMessage : IDisposable
{
    private readonly Handle? handle;
    private readonly Record record;
    private readonly Message? unsigned;
    private readonly bool isReply;

    internal PendingMessage(Record outgoing, bool isSignedByHolder = false, bool isReply = false)
    {
        record = outgoing;
        this.isReply = isReply;
        IsSignedByHolder = isSignedByHolder || outgoing.Flag(Field.SignedByHolder);
        if (outgoing.Has(Field.BytesToSign))
        {
            handle = new Handle(outgoing, nameof(PendingMessage));
        }
        else
        {
            unsigned = new Message(outgoing);
        }
    }

    /// <summary>For a key elsewhere: the bytes to hash and sign, or null if the message needs no signature.</summary>
    public byte[]? BytesToSign => record.Bytes(Field.BytesToSign);

    /// <summary>How to sign them.</summary>
    public Algorithm Algorithm => Spelling.Algorithm.Parse(record.Text(Field.Algorithm)) ?? default;

    /// <summary>
    /// Whether the key that signed the card at login must sign it, as at level 5, and not the system's.
    /// </summary>
    public bool IsSignedByHolder { get; }

    /// <summary>
    /// The same message, for the key elsewhere that has this certificate. Dispose both. An IDWS response's signature
    /// covers its certificate, so there take <see cref="BytesToSign"/> from the result, and complete that.
    /// </summary>
    public PendingMessage SignedBy(X509Certificate2 certificate)
    {
        var named = Fields.None.Set(Field.Certificate, Need.Value(certificate).RawData);
        return handle is null
            ? this
            : new(Native.Invoke(Operation.MessageSign, named, handle), IsSignedByHolder, isReply);
    }

    /// <summary>Gives the message, signed by <paramref name="signer"/> if it needs a signature.</summary>
    public Message Finish(Signer? signer = null) => unsigned ?? signer switch
    {
        null => throw new SeglException(
            ErrorCode.SignerRequired,
            "this message must be signed; give " + (isReply ? "the service's key"
                : IsSignedByHolder ? "the key that signed the card at login" : "the system's key")),
        SigningKey key => new Message(
            Native.Invoke(Operation.MessageSign, Fields.None.Set(Field.Key, key.Handle), handle)),
        _ => FinishElsewhere(signer),
    };

    /// <summary>Verifies the signature and gives the signed message. After an error it can be called again.</summary>
    public Message Complete(byte[] signature, X509Certificate2 certificate)
    {
        var pending = handle
            ?? throw new SeglException(ErrorCode.InvalidArgument, "this message needs no signature; call Finish");
        return new Message(Native.Invoke(Operation.MessageComplete, Fields.Signed(signature, certificate), pending));
    }

    /// <summary>
    /// Frees the native part now, and not when it is collected. A message that it has given is not affected.
    /// </summary>
    public void Dispose() => handle?.Dispose();

    /// <summary>Frees the native part at once, since the garbage collector does not know how large it is.</summary>
    internal Message FinishAndRelease(Signer? signer)
    {
        using (handle)
        {
            return Finish(signer);
        }
    }

    private Message FinishElsewhere(Signer signer)
    {
        using var named = SignedBy(signer.Certificate);
        return named.Complete(signer.SignOrThrow(Algorithm, named.BytesToSign!), signer.Certificate);
    }
}

/// <summary>A reply that is not a fault, and that has passed the checks which its request called for.</summary>
public sealed class Response
{
    private readonly Record record;

    internal Response(Record record) => this.record = record;

    /// <summary>What its headers say.</summary>
    public Headers Headers => new(record);

    /// <summary>In DGWS 1.1, the provider's card.</summary>
    public VerifiedCard? Card => record.Has(Field.CardId) ? new VerifiedCard(record) : null;

    /// <summary>
    /// The certificate that signed the reply, if it is signed. Keep the reply's bytes as the receipt.
    /// </summary>
    public X509Certificate2? Signer => field ??= record.Certificate(Field.MessageSigner);

    internal bool IsSigned => record.Has(Field.MessageSigner);
}
