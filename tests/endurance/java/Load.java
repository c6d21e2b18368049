import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.GatewayClient;
import dk.segl.GatewayLoginRequiredException;
import dk.segl.GatewaySession;
import dk.segl.IdCard;
import dk.segl.Login;
import dk.segl.ServiceFaultException;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Clients of the STS and the gateway, whose rounds are spread evenly over the seconds of a lap. A lap of no seconds has
 * only logins.
 */
final class Load {
    private final World dev = new World("dev");
    private final SosiClient client = SosiClient.builder(dev.federation).sts(Clients.STS).build();
    private final GatewayClient gateway = new Clients(dev).gateway();
    private final GatewaySession doctor = gateway.session(World.DOCTOR);
    private final SigningKey revoked = SigningKey.load(dev.folder.resolve("user-revoked.pem"));
    private final AtomicInteger newcomers = new AtomicInteger();

    private Load() {}

    public static void main(String[] arguments) throws InterruptedException {
        Load load = new Load();
        load.doctor.logIn(load.dev.userKey);
        Laps.run((thread, rounds, seconds) -> {
            long start = System.nanoTime();
            for (int round = 0; round < rounds; round++) {
                if (seconds == 0) {
                    load.logIn(World.DOCTOR.sign(load.dev.userKey));
                    continue;
                }
                TimeUnit.NANOSECONDS.sleep(start + seconds * 1_000_000_000L * round / rounds - System.nanoTime());
                load.sts((thread + round) % 4);
                load.gateway((thread + round) % 4);
                if (thread == 0) {
                    load.logInAtGateway();
                }
            }
        });
    }

    private void sts(int task) throws IOException {
        // The STS remembers a request until its card expires, so with this one it must also forget.
        IdCard own = World.DOCTOR.lifetime(Duration.ofMinutes(6)).sign(dev.userKey);
        logIn(own);
        switch (task) {
            case 0 -> isRefused("replay", own);
            case 1 -> isRefused("certificate_revoked", World.DOCTOR.sign(revoked));
            case 2 -> isRefused("signature_invalid", IdCard.parse(own.xml().replace(">7170<", ">7171<")));
            default -> hangUp(Clients.STS);
        }
        byte[] request = new Login(own).request(Clients.STS, Instant.now()).finish().bytes();
        Check.contains("syntax_error", once(Clients.STS, Arrays.copyOf(request, request.length / 2), 500));
    }

    private void logIn(IdCard own) {
        Check.equal(World.CPR, client.exchange(own).unverified().user().orElseThrow().cpr());
    }

    private void isRefused(String reason, IdCard card) {
        Check.contains(reason, faultText(ErrorCode.LOGIN_REFUSED, () -> client.exchange(card)));
    }

    private void gateway(int task) throws IOException {
        for (int call = 0; call < 2; call++) {
            Check.contains(">4<", doctor.call(Clients.to("level-4"), World.BODY).body());
        }
        switch (task) {
            case 0 -> newcomerNeverSigns();
            case 1 -> Check.contains("level_too_low",
                faultText(ErrorCode.SERVICE_FAULT, () -> doctor.call(Clients.to("level-5"), World.BODY)));
            case 2 -> {
                Check.fails(ErrorCode.NOT_AUTHORISED, gateway.callerSecret("wrong").session(World.DOCTOR)::card);
                Check.contains("not_authorised",
                    faultText(ErrorCode.SERVICE_FAULT, () -> doctor.call(Clients.to("").to(Clients.STS), World.BODY)));
            }
            default -> hangUp(System.getenv("SEGL_GATEWAY") + "/sosigw/proxy/soap-request");
        }
    }

    /** In DGWS 1.1 the gateway also signs the call. */
    private void logInAtGateway() {
        GatewaySession session = gateway.session(World.DOCTOR.version(DgwsVersion.V1_1));
        session.logIn(dev.userKey);
        Check.equal(DgwsVersion.V1_1, session.card().orElseThrow().unverified().version());
        Check.contains(">4<", session.call(Clients.to("dgws-1.1"), World.BODY).body());
    }

    private void newcomerNeverSigns() throws IOException {
        int number = newcomers.getAndIncrement();
        GatewaySession session = gateway.session(World.doctor(String.format("0202%06d", number % 1_000_000)));
        var required = (GatewayLoginRequiredException)
            Check.fails(ErrorCode.LOGIN_REQUIRED, () -> session.call(Clients.to("level-4"), World.BODY));
        Check.contains("Sørensen", once(required.login().browserUrl(), null, 200));
        if (number % 10 == 0) {
            session.logOut();
        }
    }

    private static String faultText(ErrorCode code, Runnable work) {
        return ((ServiceFaultException) Check.fails(code, work)).fault().text();
    }

    /** A request on a connection of its own. The clients keep theirs open. */
    private static String once(String url, byte[] body, int status) throws IOException {
        HttpURLConnection http = (HttpURLConnection) URI.create(url).toURL().openConnection();
        http.setRequestProperty("Connection", "close");
        if (body != null) {
            http.setRequestProperty("Content-Type", "text/xml");
            http.setDoOutput(true);
            http.getOutputStream().write(body);
        }
        Check.equal(status, http.getResponseCode());
        try (InputStream answer = status == 200 ? http.getInputStream() : http.getErrorStream()) {
            return new String(answer.readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    /** A client that leaves in the middle of its request. */
    private static void hangUp(String url) throws IOException {
        URI address = URI.create(url);
        try (Socket socket = new Socket(address.getHost(), address.getPort())) {
            String start = "POST " + address.getPath() + " HTTP/1.1\r\nHost: " + address.getAuthority()
                + "\r\nContent-Length: 9000\r\n\r\n<Envelope";
            socket.getOutputStream().write(start.getBytes(StandardCharsets.UTF_8));
        }
    }
}
