package dk.segl;

import dk.segl.internal.HttpTransport;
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
        private final byte[] body;
        private final Duration timeout;

        Request(URI address, Map<String, String> headers, byte[] body, Duration timeout) {
            this.address = address;
            this.headers = Map.copyOf(headers);
            this.body = body;
            this.timeout = timeout;
        }

        /** {@code GET} or {@code POST}. */
        public String method() {
            return body == null ? "GET" : "POST";
        }

        /** Where it goes. */
        public URI address() {
            return address;
        }

        /** Its headers. */
        public Map<String, String> headers() {
            return headers;
        }

        /** Its body, which is empty for {@code GET}. The array is not a copy. */
        public byte[] body() {
            return body == null ? new byte[0] : body;
        }

        /** How long the whole exchange may take. */
        public Duration timeout() {
            return timeout;
        }
    }

    /** An HTTP answer. */
    final class Response {
        private final int status;
        private final String contentType;
        private final byte[] body;

        /** Takes the status, the {@code Content-Type} or null, and the body, which is not copied. */
        public Response(int status, String contentType, byte[] body) {
            this.status = status;
            this.contentType = contentType;
            this.body = Objects.requireNonNull(body, "body");
        }

        /** The HTTP status. */
        public int status() {
            return status;
        }

        /** The header {@code Content-Type}. */
        public Optional<String> contentType() {
            return Optional.ofNullable(contentType);
        }

        /** The body. The array is not a copy. */
        public byte[] body() {
            return body;
        }
    }
}
