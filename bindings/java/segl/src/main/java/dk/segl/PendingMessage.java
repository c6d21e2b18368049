package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;
import java.util.Optional;

/**
 * A message that is complete but for its signature, which it needs in DGWS 1.1, at level 5 and as a receipt. One that
 * needs a signature is spent once it has one.
 */
public final class PendingMessage {
    private final Fields fields;
    private final IdCard card;
    /** Exactly one of {@code unsigned} and {@code finished} is null. */
    private final Handle unsigned;
    private final Message finished;

    /** {@code card} is null unless it is a call. */
    PendingMessage(Fields fields, IdCard card) {
        this.fields = fields;
        this.card = card;
        unsigned = fields.has(Field.BYTES_TO_SIGN) ? new Handle(fields) : null;
        finished = unsigned == null ? new Message(fields, card) : null;
    }

    /** Gives a message that needs no signature. */
    public Message finish() {
        return finish(null);
    }

    /**
     * Gives the message, signed by {@code signer} if it needs a signature; otherwise that may be null. In DGWS 1.1 it
     * is the system's key, and at level 5 the key that signed the card at login.
     */
    public Message finish(Signer signer) {
        if (finished != null) {
            return finished;
        }
        if (signer == null) {
            throw new SeglException(ErrorCode.SIGNER_REQUIRED,
                "with a DGWS 1.1 card, at level 5 and in a receipt the message must be signed; give a signer");
        }
        return complete(Signatures.make(signer, algorithm(), bytesToSign().orElseThrow()), signer.certificate());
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
        unsigned.close();
        return new Message(signed, card);
    }
}
