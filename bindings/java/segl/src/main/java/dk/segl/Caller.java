package dk.segl;

import dk.segl.internal.Fields;
import java.time.Clock;
import java.util.Optional;
import java.util.function.Supplier;

/** Who called, by a card that the federation signed. Only a {@link Provider} can make one. It needs no closing. */
public final class Caller extends AnyCaller {
    private final VerifiedCard card;

    Caller(Fields fields, Clock clock, CallLog log, Supplier<Envelope> request) {
        super(fields, clock, log, request);
        card = new VerifiedCard(fields);
    }

    /** The user. There is none if a system calls on its own account. */
    public Optional<User> user() {
        return card.user();
    }

    /** The calling system and its care provider. */
    public ItSystem system() {
        return card.system();
    }

    /** The card. */
    public VerifiedCard card() {
        return card;
    }
}
