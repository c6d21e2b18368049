package dk.segl;

import dk.segl.internal.Fields;
import java.util.Optional;

/** Who called, by a card that the federation signed. Only a {@link Provider} can make one. It needs no closing. */
public final class Caller extends AnyCaller {
    private final VerifiedCard card;

    Caller(Fields fields, Provider provider, Input request) {
        super(fields, provider, request);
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
