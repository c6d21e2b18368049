package dk.segl.internal;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import dk.segl.Transport;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.function.Supplier;

/** The transport on {@code java.net.http}. */
public final class HttpTransport implements Transport {
    /** Twice the default limit on a message: it only stops an answer that never ends from filling the heap. */
    private static final long MAX_RESPONSE_BYTES = 256L << 20;
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(5);

    private final Supplier<HttpClient> make;
    private HttpClient client;
    private ProxyAuthentication proxyAuthentication;

    /** An {@code HttpClient} starts threads, so it is made when it is first needed. */
    private HttpTransport(Supplier<HttpClient> make) {
        this.make = make;
    }

    public static Transport standard() {
        return new HttpTransport(() -> builder().build());
    }

    public static Transport forDownloads() {
        return new HttpTransport(() -> builder().followRedirects(HttpClient.Redirect.NORMAL).build());
    }

    public static Transport of(HttpClient client) {
        if (client.followRedirects() != HttpClient.Redirect.NEVER) {
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID,
                "a redirect would send cards and secrets elsewhere; build the HttpClient with Redirect.NEVER");
        }
        return new HttpTransport(() -> client);
    }

    private static HttpClient.Builder builder() {
        // Some SOAP servers choke on the headers that offer HTTP/2.
        return HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).connectTimeout(CONNECT_TIMEOUT);
    }

    private synchronized void start() {
        if (client == null) {
            client = make.get();
            proxyAuthentication = new ProxyAuthentication(client);
        }
    }

    @Override
    public CompletableFuture<Response> send(Request request) {
        start();
        HttpRequest.Builder builder = HttpRequest.newBuilder(request.address()).timeout(request.timeout());
        request.headers().forEach(builder::header);
        if (request.method().equals("POST")) {
            builder.POST(HttpRequest.BodyPublishers.ofByteArray(request.body()));
        }
        CompletableFuture<Void> failed = new CompletableFuture<>();
        HttpResponse.BodyHandler<byte[]> bodies = head -> {
            BoundedBody body = new BoundedBody();
            // The HttpClient's time-out does not cover the body, so a cancelled download must be stopped here.
            failed.thenRun(() -> body.subscription.thenAccept(Flow.Subscription::cancel));
            return body;
        };
        HttpRequest built = builder.build();
        CompletableFuture<HttpResponse<byte[]>> sent = proxyAuthentication.isNeededFor(built)
            ? proxyAuthentication.send(builder, bodies) : client.sendAsync(built, bodies);
        CompletableFuture<Response> answer = sent.thenApply(HttpTransport::read);
        answer.exceptionally(failure -> {
            failed.complete(null);
            return null;
        });
        return answer;
    }

    private static Response read(HttpResponse<byte[]> response) {
        // Only a proxy's refusal to open a tunnel comes without a body.
        if (response.body() == null) {
            throw new CompletionException(new IOException("the proxy wants a password for its tunnel; give the "
                + "HttpClient an Authenticator that has it, and start Java with "
                + "-Djdk.http.auth.tunneling.disabledSchemes="));
        }
        String type = response.headers().firstValue("Content-Type").orElse(null);
        return new Response(response.statusCode(), type, response.body());
    }

    private static final class BoundedBody implements HttpResponse.BodySubscriber<byte[]> {
        private final HttpResponse.BodySubscriber<byte[]> bytes = HttpResponse.BodySubscribers.ofByteArray();
        private final CompletableFuture<Flow.Subscription> subscription = new CompletableFuture<>();
        private long size;

        @Override
        public void onSubscribe(Flow.Subscription given) {
            bytes.onSubscribe(given);
            subscription.complete(given);
        }

        @Override
        public void onNext(List<ByteBuffer> buffers) {
            size += buffers.stream().mapToLong(ByteBuffer::remaining).sum();
            if (size <= MAX_RESPONSE_BYTES) {
                bytes.onNext(buffers);
                return;
            }
            bytes.onError(new IOException("the answer is larger than " + (MAX_RESPONSE_BYTES >> 20) + " MiB"));
            subscription.thenAccept(Flow.Subscription::cancel);
        }

        @Override
        public void onError(Throwable error) {
            bytes.onError(error);
        }

        @Override
        public void onComplete() {
            bytes.onComplete();
        }

        @Override
        public CompletionStage<byte[]> getBody() {
            return bytes.getBody();
        }
    }
}
