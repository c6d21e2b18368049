package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/** A gateway or a signing server, and how a calling system reaches it and shows who it is. */
final class Remote {
    private final String base;
    private final Transport transport;
    private final Duration timeout;
    private final Map<String, String> credentials;

    Remote(String url) {
        this(Http.configured(url).replaceFirst("/+$", ""), Transport.standard(), Http.DEFAULT_TIMEOUT, Map.of());
    }

    private Remote(String base, Transport transport, Duration timeout, Map<String, String> credentials) {
        this.base = base;
        this.transport = transport;
        this.timeout = timeout;
        this.credentials = credentials;
    }

    Remote withSecret(String secret) {
        Fields checked = Library.call(Operation.NORMALISE, Fields.NONE.with(Field.CALLER_SECRET, secret));
        String authorization = "Bearer " + checked.string(Field.CALLER_SECRET);
        return new Remote(base, transport, timeout, Map.of("Authorization", authorization));
    }

    Remote with(Transport given) {
        return new Remote(base, Objects.requireNonNull(given, "transport"), timeout, credentials);
    }

    Remote with(Duration given) {
        return new Remote(base, transport, Http.timeout(given), credentials);
    }

    /** A task that posts here. {@code askUser} takes its step {@code sign} or {@code ask_secret}, if it has one. */
    Task task(Fields started, Supplier<Instant> clock, ReplyLimits limits, UnaryOperator<Fields> askUser) {
        return new Task(started, clock) {
            @Override
            Transport.Response post(Fields step) {
                return new Http(transport, timeout, limits).post(base, step, credentials, cancelled);
            }

            @Override
            Fields take(Fields step) {
                return askUser.apply(step);
            }
        };
    }
}
