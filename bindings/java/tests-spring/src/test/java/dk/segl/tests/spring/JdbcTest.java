package dk.segl.tests.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.zaxxer.hikari.HikariDataSource;
import dk.segl.Call;
import dk.segl.CardDraft;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.IdCard;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.SeglException;
import dk.segl.jdbc.JdbcReplayStore;
import dk.segl.tests.spring.Http.Answer;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.TestClock;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.context.annotation.Bean;

/** The replay store on PostgreSQL. Each test has a schema of its own. */
class JdbcTest {
    private final String schema = "s" + UUID.randomUUID().toString().replace("-", "");
    private final String url = System.getProperty("segl.postgres") + "&currentSchema=" + schema;
    private final HikariDataSource dataSource = pool(url);
    private final TestClock clock = new TestClock();

    @BeforeEach
    void makeSchema() throws SQLException {
        run("CREATE SCHEMA " + schema);
    }

    @AfterEach
    void closePool() {
        dataSource.close();
    }

    @Test
    void ofOneMessageSentToTwoReplicasAtOnceOneCopyIsServed() throws SQLException {
        try (Clinic.Running first = replica(); Clinic.Running second = replica()) {
            for (int round = 0; round < 20; round++) {
                Message request = signedRequest();
                int runs = Archive.RUNS.get();
                List<CompletableFuture<Answer>> sent = IntStream.range(0, 10)
                    .mapToObj(copy -> (copy % 2 == 0 ? first : second).http().postAsync("/ws", request)).toList();

                List<Answer> refused = sent.stream().map(CompletableFuture::join)
                    .filter(answer -> answer.status() != 200).toList();
                assertEquals(9, refused.size());
                refused.forEach(answer -> answer.assertFault("replay:"));
                assertEquals(runs + 1, Archive.RUNS.get());
            }

            run("ALTER TABLE segl_replay RENAME TO away");
            first.http().post("/ws", signedRequest()).assertFault("store_unavailable");
            assertThat(second.http().get("/actuator/health/segl").text())
                .contains("DOWN", "\"replayStore\":\"store_unavailable\"");
            run("ALTER TABLE away RENAME TO segl_replay");
            first.http().post("/ws", signedRequest()).body();
            assertEquals(200, second.http().get("/actuator/health").status());
        }
    }

    @Test
    void replicasThatStartTogetherMakeTheTablesOnce() throws SQLException {
        List<CompletableFuture<JdbcReplayStore>> stores = IntStream.range(0, 4).mapToObj(replica ->
            CompletableFuture.supplyAsync(() -> JdbcReplayStore.builder(dataSource).build(),
                work -> new Thread(work).start())).toList();
        stores.forEach(store -> store.join().close());
        assertEquals(1, rows("segl_replay_format"));
        assertEquals(3, rows("pg_indexes WHERE schemaname = '" + schema + "'"));
    }

    @Test
    void anEntryIsSharedUntilItExpiresAndIsThenSweptAway() {
        JdbcReplayStore store = JdbcReplayStore.builder(dataSource).build();
        Provider provider = Provider.builder(Dev.FEDERATION).replayStore(store).clock(clock).build();
        try (store; JdbcReplayStore other = JdbcReplayStore.builder(dataSource).build()) {
            byte[] request = Dev.request();
            assertFalse(provider.verify(request).isRetransmission());
            provider.verify(Dev.request());
            assertTrue(provider(other).verify(request).isRetransmission());

            clock.setAhead(Duration.ofMinutes(10));
            assertFalse(provider.verify(request).isRetransmission());
            assertTrue(provider.verify(request).isRetransmission());
            // A sweep that is still under way makes the store pass over the next.
            AtomicInteger seconds = new AtomicInteger(600);
            await().atMost(Duration.ofMinutes(1)).until(() -> {
                clock.setAhead(Duration.ofSeconds(seconds.incrementAndGet()));
                provider.verify(request);
                return rows("segl_replay") == 1;
            });
        }
    }

    @Test
    void aFullStoreRefusesAndForgetsNothing() {
        try (JdbcReplayStore store = JdbcReplayStore.builder(dataSource).bounds(3, 5).build();
            JdbcReplayStore other = JdbcReplayStore.builder(dataSource).bounds(3, 5).build()) {
            Provider first = provider(store);
            Provider second = provider(other);
            byte[] earliest = Dev.request();
            first.verify(earliest);
            second.verify(Dev.request());
            first.verify(Dev.request());
            Dev.assertCode(ErrorCode.REPLAY_STORE_FULL, () -> second.verify(Dev.request()));
            assertTrue(second.verify(earliest).isRetransmission());

            IdCard system = Dev.client().build().session(CardDraft.forSystem(Dev.JOURNAL))
                .signer(Dev.SYSTEM_KEY).card();
            first.verify(new Call().wrap(system, Dev.BODY).finish().bytes());
            first.verify(new Call().wrap(system, Dev.BODY).finish().bytes());
            Dev.assertCode(ErrorCode.REPLAY_STORE_FULL,
                () -> first.verify(new Call().wrap(system, Dev.BODY).finish().bytes()));

            clock.setAhead(Duration.ofMinutes(10));
            assertFalse(second.verify(Dev.request()).isRetransmission());
        }
    }

    @Test
    void aDatabaseThatDoesNotAnswerRefusesTheCall() throws SQLException {
        dataSource.setMaximumPoolSize(1);
        JdbcReplayStore.builder(dataSource).build().close();
        try (JdbcReplayStore store = JdbcReplayStore.builder(dataSource).timeout(Duration.ofSeconds(1)).build()) {
            Provider provider = provider(store);
            try (Connection locker = DriverManager.getConnection(url); Statement lock = locker.createStatement()) {
                locker.setAutoCommit(false);
                lock.execute("LOCK TABLE segl_replay");
                assertTimesOut(provider);
            }
            try (Connection only = dataSource.getConnection()) {
                assertTrue(only.isValid(0));
                assertTimesOut(provider);
            }
            assertFalse(provider.verify(Dev.request()).isRetransmission());

            dataSource.close();
            Dev.assertCode(ErrorCode.STORE_UNAVAILABLE, () -> provider.verify(Dev.request()));
        }
    }

    @Test
    void tablesOfANewerVersionOrThatCannotBeMadeAreRefused() throws SQLException {
        JdbcReplayStore.builder(dataSource).build().close();
        run("UPDATE segl_replay_format SET version = 2");
        Dev.assertCode(ErrorCode.FORMAT_TOO_NEW, () -> JdbcReplayStore.builder(dataSource).build());

        run("DROP SCHEMA " + schema + " CASCADE");
        assertThat(Dev.assertCode(ErrorCode.STORE_UNAVAILABLE, () -> JdbcReplayStore.builder(dataSource).build()))
            .hasMessageContaining("schema.sql");
    }

    private static void assertTimesOut(Provider provider) {
        SeglException error = Dev.assertCode(ErrorCode.STORE_UNAVAILABLE, () -> provider.verify(Dev.request()));
        assertThat(error).hasStackTraceContaining("did not answer within 1000 ms");
    }

    private static Message signedRequest() {
        return Dev.doctor(DgwsVersion.V1_1).request(new Call().to(Clinic.ADDRESS).action("urn:Read")
            .provider(Dev.SERVICE), Input.of(Dev.envelope(Clinic.read("1"))));
    }

    /** Without auto-commit, as many applications have it. */
    private static HikariDataSource pool(String url) {
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(url);
        pool.setAutoCommit(false);
        pool.setMinimumIdle(0);
        return pool;
    }

    private Provider provider(JdbcReplayStore store) {
        return Provider.builder(Dev.FEDERATION).replayStore(store).clock(clock).build();
    }

    private Clinic.Running replica() {
        return Clinic.start(List.of(Pool.class), "segl.replay.store=jdbc", "test.url=" + url,
            "segl.key.file=" + Dev.FOLDER.resolve("provider.pem"), "segl.card.sts=" + Dev.STS,
            "segl.card.system=Medicinservice", "segl.card.care-provider=Apoteket");
    }

    private void run(String sql) throws SQLException {
        try (Connection connection = DriverManager.getConnection(url); Statement work = connection.createStatement()) {
            work.execute(sql);
        }
    }

    private long rows(String table) throws SQLException {
        try (Connection connection = DriverManager.getConnection(url);
            ResultSet count = connection.createStatement().executeQuery("SELECT COUNT(*) FROM " + table)) {
            count.next();
            return count.getLong(1);
        }
    }

    /** The application's database. */
    static class Pool {
        @Bean
        DataSource dataSource(@Value("${test.url}") String url) {
            return pool(url);
        }
    }
}
