package dk.segl.tests.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A proxy with no key, which turns a plain message into a MIME package and moves one element's text to a part. */
public final class Repackager implements AutoCloseable {
    private static final HttpClient HTTP = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    /** The element to move in each direction, or null to pass the message on as it is. */
    public volatile String inRequest;
    public volatile String inReply;
    public volatile boolean declaresXop = true;
    public volatile String partId = "1@urn:moved";
    /** The headers and content of one more part, or null. */
    public volatile String decoy;
    public volatile boolean damagesRequest;
    public volatile int requestSize;
    /** The last {@code Content-Type} that came from each side. */
    public volatile String requestType;
    public volatile String replyType;

    private final HttpServer server;
    private final URI service;

    public Repackager(String service) throws IOException {
        this.service = URI.create(service);
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", this::relay);
        server.start();
    }

    public String address() {
        return "http://127.0.0.1:" + server.getAddress().getPort() + "/";
    }

    @Override
    public void close() {
        server.stop(0);
    }

    private record Entity(String type, byte[] bytes) {}

    private void relay(HttpExchange exchange) throws IOException {
        try (exchange) {
            requestType = exchange.getRequestHeaders().getFirst("Content-Type");
            Entity request = moved(inRequest, new Entity(requestType, exchange.getRequestBody().readAllBytes()));
            requestSize = request.bytes.length;
            if (damagesRequest) {
                request.bytes[requestSize / 2] ^= 1;
            }
            HttpRequest.Builder onward = HttpRequest.newBuilder(service).header("Content-Type", request.type)
                .POST(HttpRequest.BodyPublishers.ofByteArray(request.bytes));
            if (exchange.getRequestHeaders().containsKey("SOAPAction")) {
                onward.header("SOAPAction", exchange.getRequestHeaders().getFirst("SOAPAction"));
            }
            var answer = HTTP.sendAsync(onward.build(), HttpResponse.BodyHandlers.ofByteArray()).join();
            replyType = answer.headers().firstValue("Content-Type").orElseThrow();
            Entity reply = moved(answer.statusCode() == 200 ? inReply : null, new Entity(replyType, answer.body()));
            exchange.getResponseHeaders().set("Content-Type", reply.type);
            exchange.sendResponseHeaders(answer.statusCode(), reply.bytes.length);
            exchange.getResponseBody().write(reply.bytes);
        }
    }

    private Entity moved(String element, Entity plain) {
        if (element == null) {
            return plain;
        }
        String xml = new String(plain.bytes, ISO_8859_1);
        Matcher found = Pattern.compile("<((?:\\w+:)?" + element + ")( [^>]*?)?(?:/>|>([^<]*)</\\1>)").matcher(xml);
        if (plain.type.startsWith("multipart/") || !found.find()) {
            throw new IllegalStateException("no plain message with the element " + element);
        }
        String soap = plain.type.split(";")[0];
        String root = declaresXop ? "application/xop+xml; charset=utf-8; type=\"" + soap + "\"" : soap;
        String body = "--moved\r\nContent-Type: " + root + "\r\nContent-ID: <root>\r\n\r\n"
            + xml.substring(0, found.start()) + "<" + found.group(1) + (found.group(2) == null ? "" : found.group(2))
            + "><xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='cid:" + partId.replace(":", "%3A")
            + "'/></" + found.group(1) + ">" + xml.substring(found.end())
            + "\r\n--moved\r\nContent-Type: application/octet-stream\r\nContent-ID: <" + partId + ">\r\n\r\n"
            + new String(Base64.getDecoder().decode(found.group(3) == null ? "" : found.group(3)), ISO_8859_1)
            + (decoy == null ? "" : "\r\n--moved\r\n" + decoy) + "\r\n--moved--\r\n";
        return new Entity("multipart/related; type=\"" + root.split(";")[0] + "\"; boundary=moved; start=\"<root>\"; "
            + "start-info=\"" + soap + "\"", body.getBytes(ISO_8859_1));
    }
}
