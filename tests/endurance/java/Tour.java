import dk.segl.Call;
import dk.segl.CertificateHolder;
import dk.segl.CertificateKind;
import dk.segl.CrlRefresher;
import dk.segl.Envelope;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.IdCard;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.ReplayOutcome;
import dk.segl.ReplayStore;
import dk.segl.Result;
import dk.segl.Segl;
import dk.segl.SignerRule;
import dk.segl.Spool;
import dk.segl.Transport;
import dk.segl.tests.support.SharedCase;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** The shared cases, and the rest of what needs no server. Some objects are closed, and some left to the cleaner. */
final class Tour {
    private static final Clock CLOCK = Clock.fixed(World.NOW, ZoneOffset.UTC);
    private static final String PUT =
        "<Put><Include xmlns='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Put>";

    private final World world;
    private final List<SharedCase> cases;

    Tour(World world) throws IOException {
        this.world = world;
        cases = SharedCase.all(world.folder);
    }

    void run() throws IOException {
        for (SharedCase row : cases) {
            Check.equal(row.expected(), row.actual());
        }
        revocationLists();
        certificates();
        unsignedCards();
        batches();
        ownReplayStore();
        attachments();
        spools();
        Check.equal(true, Segl.openHandles() > 0);
    }

    private void revocationLists() {
        String good = "http://pki.invalid/issuing.crl";
        String gone = "http://pki.invalid/gone.crl";
        Transport server = request -> CompletableFuture.completedFuture(new Transport.Response(
            request.address().toString().equals(good) ? 200 : 404, null, world.bytes("issuing.crl")));
        Federation own = Federation.builder().root(world.bytes("root.crt")).intermediate(world.bytes("issuing.crt"))
            .crl(world.bytes("root.crl")).crlUrl(good).crlUrl(gone)
            .signer(SignerRule.of("11111111", "Segl Test Federation")).build();
        Input card = Input.of(world.bytes("made.xml"));
        Check.fails(ErrorCode.REVOCATION_UNKNOWN, () -> own.verify(card, World.NOW));
        Map<String, Result<Boolean>> downloads = new CrlRefresher(own).transport(server).clock(CLOCK).refreshDue();
        Check.equal(true, downloads.get(good).orElseThrow());
        Check.fails(ErrorCode.TRANSPORT_FAILED, downloads.get(gone)::orElseThrow);
        Check.equal("made", own.verify(card, World.NOW).id());
        Check.equal(2, own.crls().size());
        new CrlRefresher(own).transport(server).clock(CLOCK).onWarning(warning -> {}).start().close();
        own.close();
        Check.fails(ErrorCode.HANDLE_INVALID, own::crls);
        world.federation.reloadCrls();
    }

    private void certificates() {
        X509Certificate user = world.userKey.certificate();
        Check.equal(Optional.of(CertificateKind.EMPLOYEE), CertificateHolder.of(user).kind());
        world.federation.checkCertificate(user, World.NOW);
        Check.fails(ErrorCode.CERTIFICATE_EXPIRED, () -> world.federation.checkCertificate(user, Instant.EPOCH));
    }

    private void unsignedCards() {
        Check.equal(World.CPR, World.DOCTOR.placeholder(World.NOW).unverified().user().orElseThrow().cpr());
        IdCard card = World.DOCTOR.withPassword("aase", "secret", World.NOW);
        Input request = Input.of(new Call().wrap(card, World.BODY, World.NOW).finish());
        try (Provider provider = service().minimumLevel(1).build()) {
            Check.fails(ErrorCode.LEVEL_TOO_LOW, () -> provider.verify(request));
            Check.equal(Optional.of("secret"), provider.verifyAny(request).unauthenticated().orElseThrow().password());
        }
    }

    private void batches() {
        List<Input> batch = List.of(Input.of(world.bytes("request.xml")), Input.of(world.bytes("card_missing.xml")));
        Provider provider = service().build();
        for (var results : List.of(provider.verifyBatch(batch, 2), world.federation.verifyBatch(batch, World.NOW, 2))) {
            Check.equal(true, results.get(0).isOk());
            Check.fails(ErrorCode.CARD_MISSING, results.get(1)::orElseThrow);
        }
    }

    private void ownReplayStore() {
        Check.equal(4, levelWith((entry, now) -> ReplayOutcome.NEW));
        Check.fails(ErrorCode.REPLAY, () -> levelWith((entry, now) -> ReplayOutcome.SEEN));
        Check.fails(ErrorCode.REPLAY_STORE_FULL, () -> levelWith((entry, now) -> ReplayOutcome.FULL));
        Check.fails(ErrorCode.STORE_UNAVAILABLE, () -> levelWith((entry, now) -> {
            throw new IOException("the disk is full");
        }));
    }

    private int levelWith(ReplayStore store) {
        try (Provider provider = service().replayStore(store).build()) {
            return provider.verify(world.bytes("signed_request.xml")).level();
        }
    }

    private void attachments() {
        Message request = new Call().attachment("scan", "image/png", new byte[20_000])
            .wrap(IdCard.parse(world.text("made.xml")), PUT, World.NOW).finish();
        Check.equal(20_000, Envelope.parse(Input.of(request)).attachment("scan").orElseThrow().length);
    }

    private void spools() throws IOException {
        try (Spool scan = Spool.fromAttachment(new ByteArrayInputStream(new byte[300_000]));
            Provider provider = service().build()) {
            Message request = new Call().spooledAttachment("scan", "image/png", scan)
                .wrap(IdCard.parse(world.text("made.xml")), PUT, World.NOW).finish();
            try (Spool sent = request.spool();
                InputStream wire = sent.reader();
                Spool received = provider.spool(request.contentType(), wire)) {
                Check.equal(300_000L, received.size() - received.outline().length);
                Envelope envelope = Envelope.parse(Input.of(received));
                Check.equal(300_000L, envelope.spooledAttachment("scan").orElseThrow().size());
            }
        }
    }

    private Provider.Builder service() {
        return Provider.builder(world.federation).address(World.SERVICE_URL).clock(CLOCK);
    }
}
