package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Algorithm;
import dk.segl.CertificateHolder;
import dk.segl.CrlStatus;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.Input;
import dk.segl.SignerRule;
import dk.segl.SigningKey;
import dk.segl.tests.support.Dev;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateFactory;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Trust settings, on the federation of the shared cases, whose time is fixed. */
class FederationTest {
    private static final Path CASES = Path.of(System.getProperty("segl.cases"));
    private static final Instant NOW = Instant.parse("2031-03-04T10:00:00Z");
    private static final SigningKey STS_KEY = SigningKey.load(CASES.resolve("sts.pem"));
    private static final SignerRule STS = SignerRule.of("11111111", "Segl Test Federation");

    private final Input card = cardAt(NOW);

    @Test
    void anExactSignerRuleDoesNotFitALongerName() throws IOException {
        Federation whole = trusting(SignerRule.exact("11111111", "Segl Test Federation")).build();
        assertEquals(4, whole.verify(card, NOW).level());
        Federation shorter = trusting(SignerRule.exact("11111111", "Segl Test")).build();
        assertCode(ErrorCode.SIGNER_NOT_FEDERATION, () -> shorter.verify(card, NOW));
    }

    @Test
    void aFederationIsBuiltFromTheJdksCertificates() throws IOException {
        List<X509Certificate> authorities = Federation.load(CASES.resolve("federation.toml")).certificateAuthorities();
        Federation federation = Federation.builder().root(authorities.get(0)).intermediate(authorities.get(1))
            .signer(STS).crl(bytes("root.crl")).crl(bytes("issuing.crl")).build();

        assertEquals(4, federation.verify(card, NOW).level());
        assertEquals(1, federation.rememberedCards());
    }

    @Test
    void everyStricterSettingRefusesWhatItShould() throws IOException {
        String serial = CertificateHolder.of(STS_KEY.certificate()).subjectSerial().orElseThrow();
        Federation pinned = trusting(STS.withSubjectSerial(serial)).cardMemoryBytes(0).build();
        assertEquals(4, pinned.verify(card, NOW).level());
        assertEquals(0, pinned.rememberedCards());

        assertCode(ErrorCode.SIGNER_NOT_FEDERATION,
            () -> trusting(STS.withSubjectSerial("UI:DK-O:G:other")).build().verify(card, NOW));
        assertCode(ErrorCode.KEY_TOO_SHORT, () -> withoutCrls(STS).minRsaBits(8192).build().verify(card, NOW));
    }

    @Test
    void sha1IsRefusedUntilItIsAllowed() throws IOException {
        Input old = Input.of(Dev.DOCTOR.algorithm(Algorithm.RSA_SHA1).sign(STS_KEY, NOW).xml());

        assertCode(ErrorCode.SHA1_NOT_ALLOWED, () -> trusting(STS).build().verify(old, NOW));
        assertEquals(4, trusting(STS).allowSha1(true).build().verify(old, NOW).level());
    }

    @Test
    void anExpiredListIsUsedOnlyWithinItsGrace() throws IOException {
        Federation strict = trusting(STS).build();
        Instant late = strict.crls().get(0).nextUpdate().orElseThrow().plusSeconds(60);

        assertCode(ErrorCode.REVOCATION_UNKNOWN, () -> strict.verify(cardAt(late), late));
        assertEquals(4, trusting(STS).crlGrace(Duration.ofHours(1)).build().verify(cardAt(late), late).level());
    }

    @Test
    void aListIsDueAgainAfterTheInterval() throws IOException {
        String url = "http://ca.example/issuing.crl";
        Federation federation = trusting(STS).crlUrl(url).crlRefresh(Duration.ofMinutes(10)).build();

        assertTrue(federation.updateCrl(bytes("revoking.crl"), url, NOW));

        assertFalse(federation.crlsDue(NOW.plusSeconds(9 * 60)).contains(url));
        assertTrue(federation.crlsDue(NOW.plusSeconds(11 * 60)).contains(url));
    }

    @Test
    void aListThatIsReplacedOnDiskRevokesOnceItIsReloaded(@TempDir Path folder) throws IOException {
        for (String name : List.of("federation.toml", "root.crt", "issuing.crt", "root.crl", "issuing.crl")) {
            Files.write(folder.resolve(name), bytes(name));
        }
        Federation federation = Federation.load(folder.resolve("federation.toml"));
        Files.write(folder.resolve("issuing.crl"), bytes("revoking.crl"));
        federation.checkCertificate(STS_KEY.certificate(), NOW);

        federation.reloadCrls();

        assertCode(ErrorCode.CERTIFICATE_REVOKED, () -> federation.checkCertificate(STS_KEY.certificate(), NOW));
        assertCode(ErrorCode.CERTIFICATE_REVOKED, () -> federation.verify(card, NOW));
    }

    @Test
    void aCrlsStatusIsWhatTheJdkReadsInIt() throws Exception {
        byte[] crl = bytes("revoking.crl");
        X509CRL jdk = (X509CRL) CertificateFactory.getInstance("X.509").generateCRL(new ByteArrayInputStream(crl));

        CrlStatus status = withoutCrls(STS).crl(crl).build().crls().get(0);

        assertEquals(List.of(jdk.getThisUpdate().toInstant(), Optional.of(jdk.getNextUpdate().toInstant()), 1L),
            List.of(status.thisUpdate(), status.nextUpdate(), status.entries()));
        assertTrue(status.issuer().contains("Issuing"), status.issuer());
    }

    @Test
    void aFileInAnArchiveMustBeGivenAsBytes() {
        Path inRuntime = FileSystems.getFileSystem(URI.create("jrt:/")).getPath("federation.toml");
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> Federation.load(inRuntime));
    }

    private static Input cardAt(Instant time) {
        return Input.of(Dev.DOCTOR.sign(STS_KEY, time).xml());
    }

    private static Federation.Builder trusting(SignerRule signer) throws IOException {
        return withoutCrls(signer).crl(bytes("root.crl")).crl(bytes("issuing.crl"));
    }

    private static Federation.Builder withoutCrls(SignerRule signer) throws IOException {
        return Federation.builder().root(bytes("root.crt")).intermediate(bytes("issuing.crt")).signer(signer);
    }

    private static byte[] bytes(String name) throws IOException {
        return Files.readAllBytes(CASES.resolve(name));
    }
}
