package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.ErrorCode;
import dk.segl.GatewayClient;
import dk.segl.SeglException;
import dk.segl.SigningServer;
import dk.segl.Transport;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.PasswordProxy;
import java.io.IOException;
import java.net.Authenticator;
import java.net.PasswordAuthentication;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The calling system's secret, through an {@code HttpClient} that has an {@code Authenticator}. */
class AuthenticatorTest {
    private static final String SECRET = Dev.text("system.secret").strip();

    private final PasswordProxy proxy = new PasswordProxy();
    private final List<String> asked = new CopyOnWriteArrayList<>();

    AuthenticatorTest() throws IOException {}

    @AfterEach
    void stop() throws IOException {
        proxy.close();
    }

    @Test
    void theSecretArrivesWithoutAProxy() {
        Transport direct = Transport.of(client(PasswordProxy.PASSWORD).build());
        assertEquals(certificate(SECRET, Transport.standard()), certificate(SECRET, direct));
        assertEquals(List.of(), asked);
    }

    @Test
    void theSecretPassesAProxyWhosePasswordIsAskedForOnce() {
        Transport transport = throughProxy(PasswordProxy.PASSWORD);
        GatewayClient gateway = new GatewayClient(Dev.url("gateway")).callerSecret(SECRET).transport(transport);

        assertEquals(certificate(SECRET, Transport.standard()), certificate(SECRET, transport));
        assertEquals(Optional.empty(), gateway.session(Dev.DOCTOR).card());

        assertEquals(List.of("PROXY Region " + proxy.address().getPort()), asked);
        assertEquals(3, proxy.heads.size());
    }

    @Test
    void aServerThatRefusesTheSecretIsNotOfferedTheProxysPassword() {
        Transport transport = throughProxy(PasswordProxy.PASSWORD);
        assertCode(ErrorCode.NOT_AUTHORISED, () -> certificate("wrong-" + SECRET, transport));
        assertFalse(proxy.heads.stream().anyMatch(head -> head.contains("\nAuthorization: Basic")));
    }

    @Test
    void aWrongPasswordForTheProxyIsAnError() {
        assertCode(ErrorCode.TRANSPORT_FAILED, () -> certificate(SECRET, throughProxy("guess")));
    }

    @Test
    void aTunnelThatJavaWillNotSendAPasswordForNamesTheSetting() {
        SigningServer server = new SigningServer(Dev.url("signer").replace("http:", "https:")).callerSecret(SECRET)
            .transport(throughProxy(PasswordProxy.PASSWORD));

        SeglException error = assertCode(ErrorCode.TRANSPORT_FAILED, () -> server.certificate(Dev.CPR));

        assertTrue(error.getMessage().contains("-Djdk.http.auth.tunneling.disabledSchemes="), error.getMessage());
        assertFalse(proxy.heads.toString().contains(SECRET));
    }

    private static X509Certificate certificate(String secret, Transport transport) {
        return new SigningServer(Dev.url("signer")).callerSecret(secret).transport(transport).certificate(Dev.CPR);
    }

    private Transport throughProxy(String password) {
        return Transport.of(client(password).proxy(ProxySelector.of(proxy.address())).build());
    }

    /** Its authenticator gives the password to whoever asks, as most do. */
    private HttpClient.Builder client(String password) {
        return HttpClient.newBuilder().authenticator(new Authenticator() {
            @Override
            protected PasswordAuthentication getPasswordAuthentication() {
                asked.add(getRequestorType() + " " + getRequestingPrompt() + " " + getRequestingPort());
                return new PasswordAuthentication(PasswordProxy.USER, password.toCharArray());
            }
        });
    }
}
