package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;
import java.util.Objects;
import java.util.Optional;

/**
 * A message that is complete but for its signature, which it needs in DGWS 1.1, in IDWS, at level 5 and as a receipt.
 * One that needs a signature is spent once it has one.
 */
public final class PendingMessage {
    private final Fields fields;
    /** For a call, its card or token; otherwise empty. */
    private final Fields carried;
    /** The message that {@link #signedBy} made this of, or null. */
    private final PendingMessage origin;
    /** Exactly one of {@code unsigned} and {@code finished} is null. */
    private final Handle unsigned;
    private final Message finished;

    PendingMessage(Fields fields, Fields carried) {
        this(fields, carried, null);
    }

    private PendingMessage(Fields fields, Fields carried, PendingMessage origin) {
        this.fields = fields;
        this.carried = carried;
        this.origin = origin;
        unsigned = fields.has(Field.BYTES_TO_SIGN) ? new Handle(fields) : null;
        finished = unsigned == null ? new Message(fields, carried) : null;
    }

    /** Gives a message that needs no signature. */
    public Message finish() {
        return finish(null);
    }

    /**
     * Gives the message, signed by {@code signer} if it needs a signature; otherwise that may be null. In DGWS 1.1 and
     * IDWS it is the system's key, and at level 5 the key that signed the card at login.
     */
    public Message finish(Signer signer) {
        if (finished != null) {
            return finished;
        }
        if (signer == null) {
            throw new SeglException(ErrorCode.SIGNER_REQUIRED,
                "with a DGWS 1.1 card, in IDWS, at level 5 and in a receipt the message must be signed; give a signer");
        }
        X509Certificate certificate = signer.certificate();
        PendingMessage named = signedBy(certificate);
        try {
            return named.complete(Signatures.make(signer, algorithm(), named.bytesToSign().orElseThrow()), certificate);
        } finally {
            named.unsigned.close();
        }
    }

    /**
     * For a key elsewhere: this message, to be signed by the key of {@code certificate}. An IDWS response needs this
     * before {@link #bytesToSign()}, as its signature covers the certificate.
     */
    public PendingMessage signedBy(X509Certificate certificate) {
        Fields input = Certificates.field(Objects.requireNonNull(certificate, "certificate"));
        return unsigned == null ? this : new PendingMessage(
            unsigned.call(Operation.MESSAGE_SIGN, input).plus(fields.only(Field.SIGNED_BY_HOLDER)), carried, this);
    }

    /** For a key elsewhere: the bytes to hash and sign, if the message needs a signature. */
    public Optional<byte[]> bytesToSign() {
        return fields.bytes(Field.BYTES_TO_SIGN);
    }

    /** How to sign them. */
    public Algorithm algorithm() {
        return fields.constant(Field.ALGORITHM, Algorithm.values()).orElse(Algorithm.RSA_SHA256);
    }

    /** Whether the key that signed the card at login must sign, and not the system's. */
    public boolean isSignedByHolder() {
        return fields.flag(Field.SIGNED_BY_HOLDER);
    }

    /** Verifies {@code signature} and gives the signed message. After an error it can be called again. */
    public Message complete(byte[] signature, X509Certificate certificate) {
        if (unsigned == null) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT, "this message takes no signature; finish it without");
        }
        Fields signed = unsigned.call(Operation.MESSAGE_COMPLETE, Signatures.fields(signature, certificate));
        // Closed now, since the garbage collector cannot see how much native memory it holds.
        for (PendingMessage spent = this; spent != null; spent = spent.origin) {
            spent.unsigned.close();
        }
        return new Message(signed, carried);
    }
}
