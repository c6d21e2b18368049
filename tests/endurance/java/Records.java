import dk.segl.AuditLog;
import dk.segl.Call;
import dk.segl.CardStore;
import dk.segl.Envelope;
import dk.segl.ErrorCode;
import dk.segl.Hsuid;
import dk.segl.IdCard;
import dk.segl.IdwsDraft;
import dk.segl.Input;
import dk.segl.Policy;
import dk.segl.Provider;
import dk.segl.testing.TestFederation;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;

/** The test kit, and what is kept in files: the audit log and the cards. */
final class Records {
    private static final String PATIENT = "0202020000";

    private Records() {}

    static void run(int thread) throws Exception {
        try (TestFederation test = new TestFederation()) {
            auditLog(test, Path.of("java-audit-" + thread + ".jsonl"));
            cardStore(test.card(World.DOCTOR), Path.of("java-cards-" + thread));
        }
    }

    private static void auditLog(TestFederation test, Path file) {
        try (AuditLog log = AuditLog.open(file);
            Provider provider = test.provider().audience(TestFederation.AUDIENCE).auditLog(log).build()) {
            String before = log.head();
            Call call = TestFederation.call().hsuid(Hsuid.of("Journal").withPatient(PATIENT));
            provider.verify(Input.of(test.request(World.DOCTOR, call, World.BODY))).auditPatient(World.CPR);
            Input citizen = Input.of(test.request(IdwsDraft.of(PATIENT, TestFederation.AUDIENCE), World.BODY));
            Input handed = Input.of(provider.verifyCardOrToken(citizen).forService(citizen));
            Check.equal(Optional.of("{}Read"), Envelope.parse(handed).operation());
            Check.equal(false, before.equals(log.head()));
            try (Provider strict = provider.alsoRequiring(new Policy().minimumLevel(5))) {
                Check.fails(ErrorCode.LEVEL_TOO_LOW,
                    () -> strict.verify(Input.of(test.request(World.DOCTOR, World.BODY))));
            }

            test.revoke(test.holderKey(TestFederation.nurse()).certificate());
            Check.fails(ErrorCode.CERTIFICATE_REVOKED, () -> test.card(TestFederation.nurse()));
        }
    }

    private static void cardStore(IdCard card, Path folder) throws Exception {
        CardStore store = CardStore.inFolder(folder);
        String key = World.DOCTOR.cacheKey(null).orElseThrow();
        AutoCloseable lock = store.lock(key);
        store.save(key, card, Instant.now());
        lock.close();
        Check.equal(Optional.of(card), store.load(key));
        store.remove(key);
        Check.equal(Optional.empty(), store.load(key));
    }
}
