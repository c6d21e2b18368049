package dk.segl.servlet;

import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.IdCard;
import dk.segl.Provider;
import dk.segl.Reply;
import dk.segl.Signer;
import dk.segl.soap.Responder;
import java.lang.System.Logger.Level;
import java.util.Objects;
import java.util.function.Supplier;

/** What verifies a service's requests, and what it can answer them with. */
final class Service {
    final Provider provider;
    final Responder responder;

    private final boolean hasKey;
    /** Null if it has none. */
    private final Supplier<IdCard> card;

    /** The stack has chosen no operation yet, so the provider checks the action in place of the responder. */
    Service(Provider provider) {
        this(provider, new Responder(provider).withoutOperationCheck().onRefusal(refused -> {}), false, null);
    }

    private Service(Provider provider, Responder responder, boolean hasKey, Supplier<IdCard> card) {
        this.provider = provider;
        this.responder = responder;
        this.hasKey = hasKey;
        this.card = card;
    }

    Service signer(Signer key) {
        return new Service(provider, responder.signer(key), true, card);
    }

    Service card(Supplier<IdCard> own) {
        return new Service(provider, responder, hasKey, Objects.requireNonNull(own, "own"));
    }

    Service acceptTokens() {
        return new Service(provider, responder.acceptTokens(), hasKey, card);
    }

    /** Starts the reply, or refuses a call that could be carried out but not answered. */
    Reply reply(CardOrTokenCaller caller) {
        Reply reply = responder.reply(caller);
        if (reply.isSigned() && !hasKey && !reply.needsCard()) {
            throw caller.refuse(ErrorCode.RECEIPT_NOT_SUPPORTED,
                "the service has no key to sign a receipt with; call without demanding one");
        }
        if (!reply.needsCard() || caller.token().isPresent()) {
            return reply;
        }
        if (!hasKey || card == null) {
            throw caller.refuse(ErrorCode.VERSION_NOT_ACCEPTED,
                "the service lacks the key or the card of its own that a DGWS 1.1 reply needs; call with DGWS 1.0.1");
        }
        try {
            return reply.card(card.get());
        } catch (RuntimeException error) {
            Exchange.LOG.log(Level.ERROR, "the service cannot get its own card", error);
            throw caller.refuse(ErrorCode.STS_UNAVAILABLE,
                "the service cannot get the card that its reply needs, and has not acted; try again later");
        }
    }
}
