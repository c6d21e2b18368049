package dk.segl;

import dk.segl.internal.HttpTransport;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** How Segl's clients speak HTTP. Implement it for another HTTP library, or for a test. */
@FunctionalInterface
public interface Transport {
    /**
     * Sends one request, and completes with its answer whatever the status. It must follow no redirect, since a
     * request may hold a card or a secret. The future is cancelled when the request's time-out has passed. The
     * answer's body must be free of any {@code Content-Encoding}.
     */
    CompletableFuture<Response> send(Request request);

    /** Uses {@code java.net.http} with the JVM's proxies and trusted certificates. */
    static Transport standard() {
        return HttpTransport.standard();
    }

    /** Uses a client with its own proxy or TLS settings. One that follows redirects is refused. */
    static Transport of(HttpClient client) {
        return HttpTransport.of(client);
    }

    /** An HTTP request. Its headers and body may hold secrets. */
    final class Request {
        private final URI address;
        private final Map<String, String> headers;
        private final boolean isPost;
        private final Spool body;
        private final Pace pace;
        private final ReplyLimits limits;
        /** Null if the body is not in memory. */
        private final byte[] bytes;

        Request(URI address, Map<String, String> headers, Spool body, Pace pace, ReplyLimits limits) {
            this.address = address;
            this.headers = Map.copyOf(headers);
            isPost = body != null;
            bytes = !isPost ? new byte[0] : body.isInMemory() ? body.toArray() : null;
            this.body = bytes == null ? body.earning(pace) : new Spool(bytes, headers.get("Content-Type"));
            this.pace = pace;
            this.limits = limits;
        }

        /** {@code GET} or {@code POST}. */
        public String method() {
            return isPost ? "POST" : "GET";
        }

        /** Where it goes. */
        public URI address() {
            return address;
        }

        /** Its headers. */
        public Map<String, String> headers() {
            return headers;
        }

        /** Its body, empty for {@code GET}. The array is not a copy, unless spooled attachments are read into it. */
        public byte[] body() {
            return bytes != null ? bytes : body.toArray();
        }

        /** The same, to send as a stream. It is closed when the answer has come. */
        public Spool spool() {
            return body;
        }

        /**
         * Reads the answer's body to its end, within the client's limits, and keeps large attachments out of memory if
         * the client has a {@code maxAttachmentsSize}. The {@code Content-Type} may be null. The stream is left open.
         */
        public Response response(int status, String contentType, InputStream answer) throws IOException {
            return limits.read(status, contentType, answer, pace);
        }

        /**
         * How long the exchange may take at most, with a second for each 64 KiB of a spooled body. An answer that
         * {@link #response} spools earns more time, so do not apply this to its body.
         */
        public Duration timeout() {
            return pace.longestFor(bytes == null ? body.size() : 0);
        }
    }

    /** An HTTP answer. */
    final class Response {
        private final int status;
        private final Spool body;
        /** Null if the body is not in memory. */
        private final byte[] bytes;

        /** Takes the status, the {@code Content-Type} or null, and the body, which is not copied. */
        public Response(int status, String contentType, byte[] body) {
            this.status = status;
            this.body = new Spool(Objects.requireNonNull(body, "body"), contentType);
            bytes = body;
        }

        Response(int status, Spool body) {
            this.status = status;
            this.body = body;
            bytes = null;
        }

        /** The HTTP status. */
        public int status() {
            return status;
        }

        /** The header {@code Content-Type}. */
        public Optional<String> contentType() {
            return body.contentType();
        }

        /** The body. The array is not a copy, unless spooled attachments must be read into it. */
        public byte[] body() {
            return bytes == null ? body.toArray() : bytes;
        }

        Spool spool() {
            return body;
        }
    }
}
