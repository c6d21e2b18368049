package dk.segl.internal;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import dk.segl.Spool;
import dk.segl.Transport;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;

/** The transport on {@code java.net.http}. */
public final class HttpTransport implements Transport {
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
        builder.header("Accept-Encoding", ContentCoding.ACCEPTED);
        Queue<InputStream> uploads = new ConcurrentLinkedQueue<>();
        if (request.method().equals("POST")) {
            builder.POST(upload(request.spool(), uploads));
        }
        CompletableFuture<Void> failed = new CompletableFuture<>();
        HttpResponse.BodyHandler<InputStream> bodies = head -> body(head.statusCode(), failed);
        HttpRequest built = builder.build();
        CompletableFuture<HttpResponse<InputStream>> sent = proxyAuthentication.isNeededFor(built)
            ? proxyAuthentication.send(builder, bodies) : client.sendAsync(built, bodies);
        // Reading blocks, which none of the HttpClient's own threads may.
        CompletableFuture<Response> answer =
            sent.thenApplyAsync(head -> read(request, head), work -> Workers.daemon(work, "segl-answer").start());
        answer.whenComplete((response, failure) -> {
            if (failure != null) {
                failed.complete(null);
            }
            uploads.forEach(HttpTransport::close);
        });
        return answer;
    }

    /** The HttpClient does not close the stream of an upload that it gives up, so each is noted. */
    private static HttpRequest.BodyPublisher upload(Spool body, Queue<InputStream> opened) {
        return body.size() == 0 ? HttpRequest.BodyPublishers.noBody()
            : HttpRequest.BodyPublishers.fromPublisher(HttpRequest.BodyPublishers.ofInputStream(() -> {
                InputStream reader = body.reader();
                opened.add(reader);
                return reader;
            }), body.size());
    }

    private static void close(InputStream stream) {
        try {
            stream.close();
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    private static HttpResponse.BodySubscriber<InputStream> body(int status, CompletableFuture<Void> failed) {
        // The request may be sent again, and nobody would then read this answer.
        if (status == ProxyAuthentication.PROXY_AUTHENTICATION_REQUIRED) {
            return HttpResponse.BodySubscribers.replacing(InputStream.nullInputStream());
        }
        HttpResponse.BodySubscriber<InputStream> body = HttpResponse.BodySubscribers.ofInputStream();
        // The HttpClient's time-out does not cover the body, so a cancelled download must be stopped here.
        body.getBody().thenAcceptBoth(failed, (stream, nothing) -> {
            close(stream);
            // Closing does not wake the reader.
            body.onError(new IOException("the answer is no longer wanted"));
        });
        return body;
    }

    private static Response read(Request request, HttpResponse<InputStream> response) {
        try (InputStream body = response.body()) {
            // Only a proxy's refusal to open a tunnel comes without a body.
            if (body == null) {
                throw new IOException("the proxy wants a password for its tunnel; give the HttpClient an Authenticator "
                    + "that has it, and start Java with -Djdk.http.auth.tunneling.disabledSchemes=");
            }
            String type = response.headers().firstValue("Content-Type").orElse(null);
            try (InputStream decoded = ContentCoding.decode(body, response.headers().allValues("Content-Encoding"))) {
                return request.response(response.statusCode(), type, decoded);
            }
        } catch (IOException error) {
            throw new CompletionException(error);
        }
    }
}
