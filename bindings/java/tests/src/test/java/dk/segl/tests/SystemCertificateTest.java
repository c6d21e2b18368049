package dk.segl.tests;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.CardDraft;
import dk.segl.CardSigner;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.IdCard;
import dk.segl.Session;
import dk.segl.SigningServer;
import dk.segl.tests.support.Dev;
import java.math.BigInteger;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** In DGWS 1.1 the card that the user signs names the system's certificate. */
class SystemCertificateTest {
    private static final CardDraft DOCTOR = Dev.DOCTOR.version(DgwsVersion.V1_1);

    @Test
    void aSessionNamesItsClientsKeyWhoeverSigns() throws Exception {
        byte[] digest = MessageDigest.getInstance("SHA-1").digest(Dev.SYSTEM_KEY.certificate().getEncoded());
        String thumbprint = String.format("%040X", new BigInteger(1, digest));
        CardSigner server = new SigningServer(Dev.url("signer")).callerSecret(Dev.text("system.secret"))
            .signer(Dev.CPR, () -> Dev.text("user.secret").strip());

        for (CardSigner signer : List.of(Dev.USER_KEY, server)) {
            List<IdCard> signed = new ArrayList<>();
            Dev.client().build().session(DOCTOR).signer((draft, now) -> {
                signed.add(signer.signCard(draft, now));
                return signed.get(0);
            }).logIn();
            assertTrue(signed.get(0).xml().contains(thumbprint));
        }
        assertFalse(Dev.client().build().session(Dev.DOCTOR).prepare(null).xml().contains(thumbprint));
    }

    @Test
    void aCardThatNamesAnotherSystemIsRefused() {
        CardDraft theirs = DOCTOR.systemCertificate(Dev.SERVICE_KEY.certificate());
        CardDraft ours = theirs.systemCertificate(Dev.SYSTEM_KEY.certificate());
        Session session = Dev.client().build().session(DOCTOR);

        IdCard copy = theirs.sign(Dev.USER_KEY);
        String said = Dev.assertCode(ErrorCode.LOGIN_REFUSED, () -> session.logInWith(copy)).getMessage();
        assertTrue(said.contains("signer_mismatch"), said);
        assertEquals(4, session.logInWith(ours.sign(Dev.USER_KEY)).unverified().level());
        assertEquals(DOCTOR.cacheKey(Dev.SYSTEM_KEY.certificate()), ours.cacheKey(null));
        assertNotEquals(theirs.cacheKey(null), ours.cacheKey(null));
    }
}
