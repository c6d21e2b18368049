package dk.segl.tests;

import static dk.segl.testing.TestFederation.call;
import static dk.segl.testing.TestFederation.doctor;
import static dk.segl.testing.TestFederation.nurse;
import static dk.segl.tests.support.Dev.assertCode;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.Call;
import dk.segl.Caller;
import dk.segl.ErrorCode;
import dk.segl.Hsuid;
import dk.segl.Input;
import dk.segl.OnBehalfOf;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.testing.TestFederation;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Who may do what, and for whom. */
class ActingUserTest {
    private static final String READ = "{urn:medicine}Read";
    private static final String BODY = "<Read xmlns='urn:medicine'/>";

    private final TestFederation test = new TestFederation();

    @Test
    void aNurseActsForADoctor() {
        Call call = call();

        Hsuid hsuid = Hsuid.of("Journal").withActingUser("0505050001").withResponsibleUser("0101010000", "J0184")
            .withPatient("0202020000");
        Call forDoctor = call.hsuid(hsuid).onBehalfOf(OnBehalfOf.authorisation("J0184"));

        Provider provider = test.provider().policy(new Policy().actingUserMustMatch(true)).build();
        Caller caller = provider.verify(Input.of(test.request(nurse(), forDoctor, BODY)));
        for (Hsuid header : List.of(hsuid, caller.headers().hsuid().orElseThrow())) {
            assertEquals(List.of("0505050001", "0101010000", "J0184", "0202020000"),
                Stream.of(header.actingUser(), header.responsibleUser(), header.responsibleAuthorisationCode(),
                    header.patient()).map(Optional::orElseThrow).toList());
            assertFalse(header.consentOverride());
        }
        assertEquals(Optional.of("J0184"), caller.headers().onBehalfOf().orElseThrow().authorisationCode());
        Map<String, String> record = caller.auditRecord().orElseThrow().fields();
        assertEquals(List.of("0101010000", "hsuid"),
            List.of(record.get("responsible_user"), record.get("patient_source")));

        Input anothers = Input.of(test.request(doctor(), forDoctor, BODY));
        assertCode(ErrorCode.NOT_AUTHORISED, () -> provider.verify(anothers));
        test.provider().policy(new Policy().actingUserMustMatch(true))
            .operation(READ, new Policy().actingUserMustMatch(false)).build().verify(anothers);
    }

    @Test
    void typedValuesAndAttributesAreTheSameThing() {
        Hsuid hsuid =
            Hsuid.of("Journal").withConsentOverride(true).with("CitizenCivilRegistrationNumber", "0202020000");
        assertEquals(Optional.of("0202020000"), hsuid.patient());
        assertEquals(Optional.of("true"), hsuid.get("ConsentOverride"));
        assertEquals(Optional.of("0606060000"), hsuid.withPatient("0606060000").patient());
        assertFalse(hsuid.withConsentOverride(false).consentOverride());
        Hsuid named = hsuid.withResponsibleUser("0101010000", "J0184");
        assertEquals(Optional.of("J0184"),
            named.withResponsibleUser("0505050001", "J0184").responsibleAuthorisationCode());
        assertEquals(Optional.of("K7712"),
            named.withResponsibleUser("0101010000", "K7712").responsibleAuthorisationCode());

        Call call = call().hsuid(hsuid.withResponsibleUser("0101010000", null))
            .onBehalfOf(OnBehalfOf.person("0101010000").namespace("http://vaccinationsregister.dk/schemas/2013/12/01"));
        Caller caller = test.provider().build().verify(Input.of(test.request(nurse(), call, BODY)));

        assertTrue(caller.headers().hsuid().orElseThrow().consentOverride());
        assertEquals(Optional.of("0101010000"), caller.headers().onBehalfOf().orElseThrow().cpr());
    }

    @Test
    void noRolesLetNobodyIn() {
        Provider provider = test.provider().policy(new Policy().allowedRoles("7170").allowedRoles()).build();
        assertCode(ErrorCode.NOT_AUTHORISED, () -> provider.verify(Input.of(test.request(doctor(), BODY))));
    }

    @Test
    void anActionMustBeTheOperationsOwn() {
        Provider provider = test.provider().operation(READ, new Policy().actions("urn:read")).build();
        Input request = Input.of(test.request(doctor(), new Call(), BODY));

        provider.verify(request.soapAction("\"urn:read\""));
        provider.verify(request.soapAction(null));
        assertCode(ErrorCode.NOT_AUTHORISED, () -> provider.verify(request.soapAction("\"urn:delete\"")));
        assertCode(ErrorCode.NOT_AUTHORISED,
            provider.verifyBatch(List.of(request.soapAction("urn:delete")), 1).get(0)::orElseThrow);
    }
}
