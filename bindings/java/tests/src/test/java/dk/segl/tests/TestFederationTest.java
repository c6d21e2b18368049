package dk.segl.tests;

import static dk.segl.testing.TestFederation.call;
import static dk.segl.testing.TestFederation.doctor;
import static dk.segl.testing.TestFederation.journal;
import static dk.segl.testing.TestFederation.nurse;
import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Assurance;
import dk.segl.Caller;
import dk.segl.CardDraft;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.IdwsDraft;
import dk.segl.Input;
import dk.segl.ItSystem;
import dk.segl.Message;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Relation;
import dk.segl.RelationKind;
import dk.segl.User;
import dk.segl.testing.TestFederation;
import dk.segl.tests.support.Dev;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class TestFederationTest {
    private static final String BODY = "<Prescribe xmlns='urn:medicine'/>";

    private final TestFederation test = new TestFederation();
    private final Provider provider = test.provider().build();

    @AfterEach
    void close() {
        test.close();
    }

    @Test
    void aNurseMayNotPrescribe() {
        TestFederation test = new TestFederation();
        Provider provider = test.provider().policy(new Policy().allowedRoles("7170")).build();
        Message request = test.request(TestFederation.nurse(), "<Prescribe xmlns='urn:medicine'/>");

        RefusedException refused = assertThrows(RefusedException.class, () -> provider.verify(Input.of(request)));
        assertEquals(ErrorCode.NOT_AUTHORISED, refused.code());

        assertEquals(4, provider.verify(Input.of(test.request(doctor(), BODY))).level());
    }

    @Test
    void anExpiredCardAndAnOldOneAreRefused() {
        assertCode(ErrorCode.CARD_EXPIRED,
            () -> provider.verify(Input.of(test.loggedInAgo(Duration.ofHours(25)).request(doctor(), BODY))));

        Input old = Input.of(test.loggedInAgo(Duration.ofHours(1)).request(doctor(), BODY));
        assertEquals(4, provider.verify(old).level());
        assertCode(
            ErrorCode.CARD_TOO_OLD, () -> test.provider().maxCardAge(Duration.ofMinutes(30)).build().verify(old));
    }

    @Test
    void aSignedMessageGetsASignedReply() {
        Provider strict = test.provider().policy(new Policy().signedMessage(true)).build();
        assertCode(ErrorCode.SIGNATURE_MISSING, () -> strict.verify(Input.of(test.request(doctor(), BODY))));
        assertEquals(Optional.of(test.holderKey(nurse()).certificate()),
            strict.verify(Input.of(test.request(nurse(), call().level5(), BODY))).messageSigner());

        Message request = test.request(doctor().version(DgwsVersion.V1_1), BODY);
        Message reply = strict.verify(Input.of(request)).reply().card(test.serviceCard()).wrap("<Done/>")
            .finish(test.serviceKey());

        assertTrue(request.readReply(200, Input.of(reply), test.federation()).signer().isPresent());
    }

    @Test
    void anyUserAndAnySystemHasACardAtAnyTime() {
        ItSystem clinic = ItSystem.of("Tand", "44444444", "Tandklinikken");
        User dentist = User.of("0707070000", "Bo", "Bæk").withRole("5433").withAuthorisationCode("T0002");
        try (var later = new TestFederation(Clock.fixed(Instant.parse("2040-01-01T00:00:00Z"), ZoneOffset.UTC))) {
            Provider own = later.provider().build();
            Caller caller = own.verify(Input.of(later.request(CardDraft.forUser(dentist, clinic), BODY)));
            assertEquals(Optional.of(dentist), caller.user());
            assertEquals(clinic, own.verify(Input.of(later.request(CardDraft.forSystem(clinic), BODY))).system());
        }
    }

    @Test
    void aCitizenActsForHerChild() {
        IdwsDraft mother = IdwsDraft.of("0303030000", TestFederation.AUDIENCE)
            .onBehalfOf(Relation.of(RelationKind.PARENTAL_CUSTODY, "0404140000"));
        Provider.Builder idws = test.provider().audience(TestFederation.AUDIENCE);
        assertTrue(idws.build().verifyCardOrToken(Input.of(test.request(mother, BODY))).mayActFor("0404140000"));

        Provider strict = idws.policy(new Policy().minimumAssurance(Assurance.HIGH)).build();
        assertThrows(RefusedException.class, () -> strict.verifyCardOrToken(Input.of(test.request(mother, BODY))));
        strict.verifyCardOrToken(Input.of(test.withAssurance(Assurance.HIGH).request(mother, BODY)));
    }

    @Test
    void aRevokedSystemGetsNoCardAndARevokedTokenServicesCardsAreRefused() {
        Input request = Input.of(test.request(doctor(), BODY));
        test.revoke(test.systemKey(journal()).certificate());
        assertCode(ErrorCode.CERTIFICATE_REVOKED, () -> test.card(CardDraft.forSystem(journal())));

        test.revoke(provider.verify(request).card().signer());
        assertCode(ErrorCode.CERTIFICATE_REVOKED, () -> provider.verify(request));
    }

    @Test
    void anotherFederationsCardIsRefused() {
        assertThrows(RefusedException.class, () -> provider.verify(Dev.request()));
    }
}
