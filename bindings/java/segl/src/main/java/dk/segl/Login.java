package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.time.Instant;
import java.util.Objects;

/** One exchange with a token service, for a program that does its own HTTP. {@link SosiClient} does it all. */
public final class Login {
    private final IdCard card;
    private final Algorithm algorithm;

    /** A login with {@code card}, which the user or the system has just signed. */
    public Login(IdCard card) {
        this(card, Algorithm.RSA_SHA256);
    }

    private Login(IdCard card, Algorithm algorithm) {
        this.card = Objects.requireNonNull(card, "card");
        this.algorithm = Objects.requireNonNull(algorithm, "algorithm");
    }

    /** How the system signs the request in DGWS 1.1. With SHA-256 by default. */
    public Login algorithm(Algorithm chosen) {
        return new Login(card, chosen);
    }

    /** The request for the token service at {@code address}. In DGWS 1.1 the system's key must sign it. */
    public PendingMessage request(String address, Instant now) {
        Fields input = card.field().with(Field.ADDRESS, address).with(Field.ALGORITHM, algorithm.toString());
        return new PendingMessage(Library.call(Operation.LOGIN_REQUEST, now, input, Input.NONE), Fields.NONE);
    }

    /** Takes the card out of the answer, once it is verified and is for the user and the system that asked. */
    public IdCard readResponse(int status, Input response, Federation federation, Instant now) {
        Fields input = card.field().with(Field.STATUS, status);
        return new IdCard(federation.handle().call(Operation.LOGIN_READ_RESPONSE, now, input, response));
    }
}
