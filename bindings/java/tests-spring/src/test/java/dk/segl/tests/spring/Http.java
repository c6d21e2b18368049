package dk.segl.tests.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Envelope;
import dk.segl.Fault;
import dk.segl.Input;
import dk.segl.Message;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** Sends just the bytes and headers that a test gives, to a server on loopback. */
record Http(int port) {
    private static final HttpClient CLIENT = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    /** What came back. */
    record Answer(int status, String type, byte[] bytes) {
        Answer(HttpResponse<byte[]> response) {
            this(response.statusCode(), response.headers().firstValue("Content-Type").orElse(null), response.body());
        }

        String text() {
            return new String(bytes, UTF_8);
        }

        Input input() {
            return Input.of(bytes).contentType(type);
        }

        String body() {
            assertEquals(200, status, text());
            return Envelope.parse(input()).body();
        }

        Fault assertFault(String text) {
            assertTrue(status == 500 || status == 400, status + " " + text());
            Fault fault = Envelope.parse(input()).fault().orElseThrow();
            assertTrue(fault.text().contains(text), fault.text());
            return fault;
        }
    }

    String url(String path) {
        return "http://127.0.0.1:" + port + path;
    }

    Answer get(String path) {
        return send("GET", path, new byte[0]);
    }

    Answer post(String path, Message message) {
        return postAsync(path, message).join();
    }

    CompletableFuture<Answer> postAsync(String path, Message message) {
        return start("POST", path, message.bytes(),
            "Content-Type", message.contentType(), "SOAPAction", message.soapAction().orElse("\"\""));
    }

    Answer send(String method, String path, byte[] body, String... headers) {
        return start(method, path, body, headers).join();
    }

    private CompletableFuture<Answer> start(String method, String path, byte[] body, String... headers) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url(path))).timeout(Duration.ofMinutes(2))
            .method(method, BodyPublishers.ofByteArray(body));
        return CLIENT.sendAsync((headers.length == 0 ? request : request.headers(headers)).build(),
            BodyHandlers.ofByteArray()).thenApply(Answer::new);
    }
}
