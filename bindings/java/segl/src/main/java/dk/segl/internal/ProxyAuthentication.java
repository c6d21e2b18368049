package dk.segl.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.Authenticator;
import java.net.InetSocketAddress;
import java.net.PasswordAuthentication;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Before Java 24, an {@code HttpClient} with an {@code Authenticator} drops a request's {@code Authorization}
 * (JDK-8326949), and then offers the server whatever the authenticator gives, such as the proxy's password. So such a
 * request goes through a copy of the client that has no authenticator, and this class answers the proxy.
 */
final class ProxyAuthentication {
    static final int PROXY_AUTHENTICATION_REQUIRED = 407;
    private static final Pattern REALM = Pattern.compile("(?i)\\brealm=\"([^\"]*)\"");

    private final HttpClient original;
    /** A copy knows one proxy, so that a selector that varies cannot give one proxy's password to another. */
    private final Map<Proxy, HttpClient> copies = new ConcurrentHashMap<>();
    private final Map<Proxy, String> credentials = new ConcurrentHashMap<>();

    ProxyAuthentication(HttpClient original) {
        this.original = original;
    }

    boolean isNeededFor(HttpRequest request) {
        return Runtime.version().feature() < 24 && original.authenticator().isPresent()
            && request.headers().firstValue("Authorization").isPresent();
    }

    <T> CompletableFuture<HttpResponse<T>> send(HttpRequest.Builder request, HttpResponse.BodyHandler<T> bodies) {
        URI address = request.build().uri();
        Proxy proxy = select(address);
        HttpClient client = copies.computeIfAbsent(proxy, this::copy);
        Optional.ofNullable(credentials.get(proxy)).ifPresent(known -> request.setHeader("Proxy-Authorization", known));
        return client.sendAsync(request.build(), bodies).thenCompose(response -> {
            if (response.statusCode() != PROXY_AUTHENTICATION_REQUIRED || proxy.type() != Proxy.Type.HTTP) {
                return CompletableFuture.completedFuture(response);
            }
            try {
                String answer = answer(response, (InetSocketAddress) proxy.address(), address);
                credentials.put(proxy, answer);
                return client.sendAsync(request.setHeader("Proxy-Authorization", answer).build(), bodies);
            } catch (IOException error) {
                return CompletableFuture.failedFuture(error);
            }
        });
    }

    /** As {@code HttpClient} chooses: the first that is offered, if it is an HTTP proxy. */
    private Proxy select(URI address) {
        return original.proxy().or(() -> Optional.ofNullable(ProxySelector.getDefault()))
            .flatMap(selector -> selector.select(address).stream().findFirst())
            .filter(proxy -> proxy.type() == Proxy.Type.HTTP).orElse(Proxy.NO_PROXY);
    }

    private HttpClient copy(Proxy proxy) {
        HttpClient.Builder copy = HttpClient.newBuilder().proxy(ProxySelector.of((InetSocketAddress) proxy.address()))
            .version(original.version()).sslContext(original.sslContext()).sslParameters(original.sslParameters());
        original.connectTimeout().ifPresent(copy::connectTimeout);
        original.cookieHandler().ifPresent(copy::cookieHandler);
        original.executor().ifPresent(copy::executor);
        return copy.build();
    }

    private String answer(HttpResponse<?> refusal, InetSocketAddress proxy, URI address) throws IOException {
        String challenge = refusal.headers().allValues("Proxy-Authenticate").stream()
            .filter(offered -> offered.matches("(?i)basic\\b.*")).findFirst()
            .orElseThrow(() -> new IOException("the proxy does not offer Basic, the one scheme that HttpClient has"));
        Matcher realm = REALM.matcher(challenge);
        PasswordAuthentication login = original.authenticator().orElseThrow().requestPasswordAuthenticationInstance(
            proxy.getHostString(), null, proxy.getPort(), "http", realm.find() ? realm.group(1) : null, "Basic",
            address.toURL(), Authenticator.RequestorType.PROXY);
        if (login == null) {
            throw new IOException("the Authenticator has no password for the proxy");
        }
        String pair = login.getUserName() + ":" + new String(login.getPassword());
        boolean wantsUtf8 = challenge.matches("(?i).*\\bcharset=\"?utf-8.*");
        return "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(wantsUtf8 ? UTF_8 : ISO_8859_1));
    }
}
