package dk.segl.tests;

import static dk.segl.tests.support.Dev.assertCode;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Algorithm;
import dk.segl.Assertion;
import dk.segl.Assurance;
import dk.segl.BootstrapProfile;
import dk.segl.Encryption;
import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.PendingToken;
import dk.segl.PrivilegeGroup;
import dk.segl.SeglException;
import dk.segl.Token;
import dk.segl.TokenKind;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Idp;
import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.xml.crypto.dsig.XMLSignature;
import javax.xml.crypto.dsig.XMLSignatureFactory;
import javax.xml.crypto.dsig.dom.DOMValidateContext;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Element;

/** Issuing and reading tokens, with no token service. */
class TokensTest {
    private static final Instant NOW = Instant.parse("2031-03-04T10:00:00Z");
    private static final PrivilegeGroup WARDS = PrivilegeGroup.of("urn:hospital").withPrivilege("urn:read")
        .withPrivilege("urn:write").withConstraint("urn:ward", "7").withConstraint("urn:ward", "8 & <9>");

    @Test
    void aTokenSaysWhatItsDraftDid() {
        Token token = Idp.draft(Idp.DOCTOR).assurance(Assurance.HIGH).audience("https://sts.example/")
            .nameId("LÆGEHUSET\\åse").lifetime(Duration.ofSeconds(30)).sign(Idp.KEY, NOW);
        Assertion says = token.unverified().orElseThrow();

        assertEquals(TokenKind.BOOTSTRAP, token.kind());
        assertEquals(Optional.of(Idp.KEY.certificate()), token.unverifiedSigner());
        assertEquals(Optional.of(BootstrapProfile.OIOH3), says.profile());
        assertEquals(Optional.of(Assurance.HIGH), says.assurance());
        assertEquals(List.of(Idp.NAME, "LÆGEHUSET\\åse"), List.of(says.issuer(), says.nameId()));
        assertTrue(says.nameIdFormat().endsWith(":persistent"));
        assertEquals(List.of("https://sts.example/"), says.audiences());
        assertEquals(Optional.of(Idp.DOCTOR), says.uuid());
        assertEquals(Optional.of("22222222"), says.cvr());
        assertEquals(Optional.of("Lægehuset"), says.organisation());
        assertEquals(List.of("22222222"), says.attributes().get("https://data.gov.dk/model/core/eid/professional/cvr"));
        assertEquals(Optional.of(Dev.SYSTEM_KEY.certificate()), says.holder());
        assertEquals(List.of(NOW, NOW.plusSeconds(30)), List.of(says.issuedAt(), says.notOnOrAfter()));
        assertTrue(says.cpr().isEmpty() && says.recipient().isEmpty() && says.privileges().isEmpty());
        assertEquals("Token(bootstrap)", token.toString());
    }

    @Test
    void privilegesAreTypedAndCanBePassedOn() {
        List<PrivilegeGroup> groups = privileges(Idp.draft(Idp.DOCTOR).privileges(WARDS)
            .privileges(PrivilegeGroup.forOrganisation("DK 3333 3333").withPrivilege("urn:sign")).sign(Idp.KEY));
        assertEquals(List.of("urn:hospital", "urn:dk:gov:saml:cvrNumberIdentifier:33333333"),
            groups.stream().map(PrivilegeGroup::scope).toList());
        assertEquals(List.of("urn:read", "urn:write"), groups.get(0).privileges());
        assertEquals(
            List.of(Map.entry("urn:ward", "7"), Map.entry("urn:ward", "8 & <9>")), groups.get(0).constraints());

        PrivilegeGroup again = privileges(Idp.draft(Idp.DOCTOR).privileges(groups.get(1)).sign(Idp.KEY)).get(0);
        assertEquals(Optional.of("33333333"), again.cvr());
        assertEquals(List.of("urn:sign"), again.privileges());
    }

    @Test
    void privilegesThatCannotBeReadAreNotTakenForNone() {
        Token token = Idp.draft(Idp.DOCTOR).privileges(WARDS).sign(Idp.KEY);
        String list = token.unverified().orElseThrow().attributes()
            .get("https://data.gov.dk/model/core/eid/privilegesIntermediate").get(0);
        Token damaged = Token.parse(token.xml().replace(list, "AAAA"));
        assertEquals(Optional.of(Idp.DOCTOR), damaged.unverified().orElseThrow().uuid());
        assertThrows(SeglException.class, () -> privileges(damaged));
    }

    @Test
    void aKeyElsewhereSignsInTwoStepsAndTheJdkVerifiesIt() throws Exception {
        PendingToken pending = Idp.draft(Idp.DOCTOR).privileges(WARDS).prepare();
        byte[] signature = Idp.KEY.sign(pending.algorithm(), pending.bytesToSign());
        assertThrows(SeglException.class, () -> pending.complete(signature, Dev.USER_KEY.certificate()));
        String xml = pending.complete(signature, Idp.KEY.certificate()).xml();

        assertTrue(isSignedByTheIssuer(xml));
        assertFalse(isSignedByTheIssuer(xml.replace(Idp.DOCTOR, Idp.ASSISTANT)));
        assertEquals(Algorithm.RSA_SHA1, Idp.draft(Idp.DOCTOR).algorithm(Algorithm.RSA_SHA1).prepare().algorithm());
    }

    @Test
    void aTokenIsReadFromTextBytesAndBase64() {
        Token token = Idp.token(Idp.DOCTOR);
        String base64 = Base64.getMimeEncoder().encodeToString(token.xml().getBytes(UTF_8));
        assertEquals(token, Token.parse(base64));
        assertEquals(token, Token.parse(Input.of(("\uFEFF" + token.xml() + "\r\n").getBytes(UTF_8))));
        assertEquals(token.hashCode(), Token.parse(token.xml()).hashCode());
        assertNotEquals(token, Idp.token(Idp.DOCTOR));
        assertCode(ErrorCode.TOKEN_INVALID, () -> Token.parse(Dev.envelope(Dev.BODY)));
    }

    @Test
    void aLoginAssertionCarriesABootstrapToken() throws Exception {
        Token login = Token.parse(Files.readString(SharedCasesTest.FOLDER.resolve("token_in_login_assertion.txt")));
        assertEquals(TokenKind.LOGIN, login.kind());
        assertEquals(TokenKind.BOOTSTRAP, login.bootstrapToken().kind());
    }

    @Test
    void anEncryptedTokenSaysNothing() {
        Token token = Idp.token(Idp.DOCTOR).encrypt(Dev.SERVICE_KEY.certificate(), Encryption.RSA_OAEP_AES_GCM);
        assertEquals(TokenKind.ENCRYPTED, token.kind());
        assertTrue(token.unverified().isEmpty() && token.unverifiedSigner().isEmpty());
        assertTrue(token.xml().contains("aes256-gcm") && !token.xml().contains(Idp.DOCTOR));
    }

    @Test
    void aDraftsMistakesAreReportedWhenItIsSigned() {
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> Idp.token("Åse"));
        assertCode(ErrorCode.INVALID_ARGUMENT, () -> Idp.draft(Idp.DOCTOR).lifetime(Duration.ofDays(1)).sign(Idp.KEY));
    }

    private static List<PrivilegeGroup> privileges(Token token) {
        return token.unverified().orElseThrow().privileges();
    }

    private static boolean isSignedByTheIssuer(String xml) throws Exception {
        Element root = DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder()
            .parse(new ByteArrayInputStream(xml.getBytes(UTF_8))).getDocumentElement();
        root.setIdAttribute("ID", true);
        DOMValidateContext context = new DOMValidateContext(
            Idp.KEY.certificate().getPublicKey(), root.getElementsByTagNameNS(XMLSignature.XMLNS, "Signature").item(0));
        return XMLSignatureFactory.getInstance().unmarshalXMLSignature(context).validate(context);
    }
}
