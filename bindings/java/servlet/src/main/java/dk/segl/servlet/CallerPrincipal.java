package dk.segl.servlet;

import dk.segl.CardOrTokenCaller;
import dk.segl.VerifiedToken;
import java.security.Principal;

/** What {@code getUserPrincipal()} gives behind a {@link SeglFilter}, also in JAX-WS's {@code WebServiceContext}. */
public final class CallerPrincipal implements Principal {
    private final CardOrTokenCaller caller;

    CallerPrincipal(CardOrTokenCaller caller) {
        this.caller = caller;
    }

    /** Who called. */
    public CardOrTokenCaller caller() {
        return caller;
    }

    /** The ID of the card or token, as in the audit log. It is no CPR number, since frameworks log this name. */
    @Override
    public String getName() {
        return caller.token().map(VerifiedToken::id).orElseGet(() -> caller.cardCaller().orElseThrow().card().id());
    }

    @Override
    public String toString() {
        return getName();
    }
}
