package dk.segl.tests;

import static dk.segl.tests.support.Programs.segl;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.CardState;
import dk.segl.CardStore;
import dk.segl.SeglException;
import dk.segl.Session;
import dk.segl.tests.support.Dev;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FolderStoreTest {
    private static final String KEY = Dev.DOCTOR.cacheKey(null).orElseThrow();

    @TempDir
    private Path folder;

    @Test
    void aLoginAndALogoutAreSharedWithAnotherProcess() throws Exception {
        Path cards = folder.resolve("cards");
        Session session = Dev.client().store(CardStore.inFolder(cards)).build().session(Dev.DOCTOR);
        assertEquals(CardState.UNUSABLE, session.state());

        segl("login", "--cards", cards, "--federation", Dev.FOLDER.resolve("federation.toml"), "--sts", Dev.STS,
            "--key", Dev.FOLDER.resolve("user.pem"), "--system", "Journal", "--cvr", "22222222", "--organisation",
            "Klinik", "--cpr", Dev.CPR, "--given-name", "Aase", "--surname", "Holm", "--role", "7170");

        assertEquals(Dev.CPR, session.card().unverified().user().orElseThrow().cpr());
        try (Stream<Path> files = Files.walk(cards)) {
            for (Path file : files.filter(file -> !file.toString().endsWith(".lock")).toList()) {
                assertTrue(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)).endsWith("------"));
            }
        }
        session.logOut();
        assertEquals(Optional.empty(), CardStore.inFolder(cards).load(KEY));
    }

    @Test
    void aSecondClientNeedsNoKey() {
        Session first = Dev.client().store(CardStore.inFolder(folder)).build().session(Dev.DOCTOR).signer(Dev.USER_KEY);
        Session second = Dev.client().store(CardStore.inFolder(folder)).build().session(Dev.DOCTOR);
        assertEquals(first.card(), second.card());
    }

    @Test
    void aLockKeepsAnotherWaitingUntilItIsClosed() throws Exception {
        CardStore other = CardStore.inFolder(folder);
        AutoCloseable held = CardStore.inFolder(folder).lock(KEY);

        Thread.currentThread().interrupt();
        assertThrows(InterruptedException.class, () -> other.lock(KEY));

        held.close();
        Thread.currentThread().interrupt();
        AutoCloseable taken = other.lock(KEY);
        assertTrue(Thread.interrupted(), "it did not wait");
        taken.close();
    }

    @Test
    void aFileIsNoFolderAndAPathIsNoKey() throws IOException {
        Path file = Files.writeString(folder.resolve("file"), "");
        assertThrows(SeglException.class, () -> CardStore.inFolder(file));
        CardStore store = CardStore.inFolder(folder.resolve("cards"));
        assertThrows(SeglException.class, () -> store.save("../card", Dev.doctorsCard(), Instant.now()));
    }
}
