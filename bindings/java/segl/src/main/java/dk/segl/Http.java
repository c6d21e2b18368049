package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.HttpTransport;
import dk.segl.internal.Workers;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;

/** A transport with a time-out, whose failures are Segl's errors. */
final class Http {
    static final Duration DEFAULT_TIMEOUT = Duration.ofMinutes(1);

    private final Transport transport;
    private final Duration timeout;
    private final ReplyLimits limits;

    Http(Transport transport, Duration timeout, ReplyLimits limits) {
        this.transport = transport;
        this.timeout = timeout;
        this.limits = limits;
    }

    /** An address among a client's settings. */
    static String configured(String text) {
        try {
            return address(text.strip()).toString();
        } catch (SeglException error) {
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID,
                "an address must be a URL with http:// or https:// and a host", error);
        }
    }

    static URI address(String text) {
        try {
            URI address = new URI(text);
            if (address.getHost() == null || !String.valueOf(address.getScheme()).matches("(?i)https?")) {
                throw new SeglException(ErrorCode.INVALID_ARGUMENT, "an address needs http:// or https:// and a host");
            }
            return address;
        } catch (URISyntaxException error) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT, "the address is not a URL: " + error.getReason());
        }
    }

    static Duration timeout(Duration timeout) {
        if (timeout.isNegative() || timeout.isZero()) {
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID, "a time-out must be longer than zero");
        }
        return timeout;
    }

    Transport.Response get(URI address) {
        // A proxy's cache would hide a new CRL.
        return send(address, Map.of("Cache-Control", "no-cache"), null, new CompletableFuture<>());
    }

    /** Takes the step {@code post}, whose address follows {@code base}. It gives up when {@code stop} completes. */
    Transport.Response post(String base, Fields step, Map<String, String> credentials, CompletableFuture<?> stop) {
        Map<String, String> headers = new HashMap<>(credentials);
        headers.put("Content-Type", step.string(Field.CONTENT_TYPE));
        step.text(Field.SOAP_ACTION).ifPresent(action -> headers.put("SOAPAction", action));
        try (Spool body = new Spool(step, step.string(Field.CONTENT_TYPE))) {
            return send(address(base + step.string(Field.ADDRESS)), headers, body, stop);
        }
    }

    private Transport.Response send(URI address, Map<String, String> headers, Spool body, CompletableFuture<?> stop) {
        Pace pace = new Pace(timeout);
        CompletableFuture<Transport.Response> answer;
        try {
            answer = transport.send(new Transport.Request(address, headers, body, pace, limits));
        } catch (RuntimeException error) {
            throw failure(address, "cannot be reached (" + error.getClass().getSimpleName() + ")", error);
        }
        stop.thenRun(() -> answer.cancel(true));
        try {
            return pace.await(answer);
        } catch (ExecutionException error) {
            if (error.getCause() instanceof ReplyLimits.Unreadable) {
                throw (SeglException) error.getCause().getCause();
            }
            // The JDK's message names the cause, but that of the application's transport may hold personal data.
            Object why = transport instanceof HttpTransport ? error.getCause() : error.getCause().getClass().getName();
            throw failure(address, "cannot be reached, or broke off (" + why + ")", error.getCause());
        } catch (TimeoutException error) {
            throw failure(address, "did not answer within " + timeout.toMillis() + " ms", error);
        } catch (InterruptedException error) {
            throw Workers.interrupted();
        } finally {
            answer.cancel(true);
        }
    }

    /** The path and the query are left out, since they may name a patient. */
    private static SeglException failure(URI address, String what, Throwable cause) {
        String host = address.getHost() + (address.getPort() < 0 ? "" : ":" + address.getPort());
        String message = host + " " + what + "; check the address, and any proxy";
        return new SeglException(ErrorCode.TRANSPORT_FAILED, message, cause);
    }
}
