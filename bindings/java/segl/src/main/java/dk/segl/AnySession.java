package dk.segl;

import dk.segl.internal.Workers;
import java.util.concurrent.CompletableFuture;

/**
 * Calls services as one user: with a card of its own in a {@link Session}, through a {@link GatewaySession}, or with
 * IDWS tokens in an {@link IdwsSession}.
 */
public abstract class AnySession {
    private final Workers workers;
    final ReplyLimits limits;

    AnySession(Workers workers, ReplyLimits limits) {
        this.limits = limits;
        this.workers = workers;
    }

    /**
     * Sends {@code body} to the service that {@link Call#to} names.
     *
     * @throws LoginRequiredException if the user must log in first
     * @throws ServiceFaultException if the service answers with a fault
     */
    public abstract Answer call(Call call, String body);

    /** {@link #call}, on the client's executor. */
    public final CompletableFuture<Answer> callAsync(Call call, String body) {
        return startCall(call, body);
    }

    CompletableFuture<Answer> startCall(Call call, String body) {
        return workers.start(() -> call(call, body));
    }

    /** As {@link #call}, for a whole envelope that another SOAP stack made. */
    public abstract Answer send(Call call, Input envelope);

    /** For a stack that does its own HTTP: its envelope with the card or token and headers, signed if need be. */
    public abstract Message request(Call call, Input envelope);

    /** Reads the answer to a {@link #request} within the client's limits, with its large attachments out of memory. */
    public final Spool spool(String contentType, Spool.Source reply) {
        return limits.spool(contentType, reply);
    }

    /** Checks the answer to a {@link #request}, which came with the HTTP status {@code status}. */
    public abstract Response readReply(Message request, int status, Input reply);

    /** Forgets the card, for all who share it. Copies stay valid until they expire: a card cannot be revoked. */
    public abstract void logOut();
}
