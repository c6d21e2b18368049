package dk.segl.tests.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.sun.net.httpserver.HttpServer;
import dk.segl.AuditSink;
import dk.segl.Call;
import dk.segl.DgwsVersion;
import dk.segl.Federation;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.boot.ProviderCustomizer;
import dk.segl.boot.SeglAutoConfiguration;
import dk.segl.servlet.SeglFilter;
import dk.segl.tests.support.Citizens;
import dk.segl.tests.support.Dev;
import io.micrometer.core.instrument.MeterRegistry;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.ReactiveWebApplicationContextRunner;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.annotation.Bean;

/** The starter's properties, beans, health and metrics. */
class StarterTest {
    private static final Call CALL = new Call().to(Clinic.ADDRESS).action("urn:Read").provider(Dev.SERVICE);
    private static final Input READ = Input.of(Dev.envelope(Clinic.read("1")));

    private static volatile boolean isDiskFull;

    private final WebApplicationContextRunner bare =
        new WebApplicationContextRunner().withConfiguration(AutoConfigurations.of(SeglAutoConfiguration.class));
    private final WebApplicationContextRunner runner = bare.withPropertyValues(
        "segl.federation=" + Dev.FOLDER.resolve("federation.toml"), "segl.audit-log=" + Clinic.newFile("audit.jsonl"));

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        segl.federation=                | segl.federation is not set
        segl.federation=missing.toml    | segl.federation cannot be used
        segl.audit-log=                 | segl.audit-log is not set
        segl.audit-log=.                | segl.audit-log cannot be used
        segl.minimum-levle=4            | [segl.minimum-levle] were left unbound
        segl.replay.stor=jdbc           | [segl.replay.stor] were left unbound
        segl.replay.store=valkey        | segl.replay.store
        segl.replay.store=jdbc          | needs one DataSource
        segl.replay.capacity=5          | segl.replay.per-signer is not set
        segl.policy-file=missing.toml   | missing.toml
        segl.minimum-level=9            | level
        segl.open=?wsdl                 | segl.open cannot be used
        segl.unprotected=status         | segl.unprotected cannot be used
        segl.key.file=missing.pem       | segl.key.file cannot be used
        segl.accept-tokens=true         | segl.key.file is not set
        segl.card.system=Journal        | segl.card.sts is not set
        segl.crl.reload=0s              | segl.crl.reload must be above zero
        """)
    void aWrongPropertyStopsTheStart(String property, String expected) {
        runner.withPropertyValues(property)
            .run(context -> assertThat(context).getFailure().hasStackTraceContaining(expected));
    }

    @Test
    @ExtendWith(OutputCaptureExtension.class)
    void theFailureIsReportedInPlainWords(CapturedOutput output) {
        assertThrows(RuntimeException.class, () -> Clinic.start(List.of(), "segl.audiences=" + Citizens.AUDIENCE));
        assertThat(output).contains("APPLICATION FAILED TO START", "segl.audiences has no effect");
    }

    @Test
    void aReactiveApplicationDoesNotStartUnprotected() {
        new ReactiveWebApplicationContextRunner().withConfiguration(AutoConfigurations.of(SeglAutoConfiguration.class))
            .run(context -> assertThat(context).getFailure().hasStackTraceContaining("cannot protect a reactive"));
    }

    @Test
    void anApplicationWithItsOwnProviderNeedsNoProperty() {
        bare.withBean(Provider.class, () -> Provider.builder(Dev.FEDERATION).build())
            .run(context -> assertThat(context).hasSingleBean(SeglFilter.class).hasSingleBean(Provider.class));
    }

    @Test
    void everyPropertyIsDescribedToAnIde() throws IOException {
        String name = "META-INF/spring-configuration-metadata.json";
        URL ours = Collections.list(getClass().getClassLoader().getResources(name)).stream()
            .filter(url -> url.getPath().contains("segl-spring-boot-starter")).findFirst().orElseThrow();
        try (InputStream json = ours.openStream()) {
            String properties = new String(json.readAllBytes(), UTF_8).split("\"properties\"")[1];
            assertThat(properties).contains("\"segl.audit-log\"", "\"segl.replay.store\"", "\"128MB\"");
            assertEquals(properties.split("\"name\"").length, properties.split("\"description\"").length);
        }
    }

    @Test
    void revocationListsAreDownloadedAtTheStartAndFilesAreReadAgain() throws IOException {
        HttpServer ca = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        ca.createContext("/", exchange -> {
            try (exchange) {
                exchange.sendResponseHeaders(200, 0);
                exchange.getResponseBody().write(Dev.bytes("issuing.crl"));
            }
        });
        ca.start();
        Path file = Clinic.newFile("federation.toml");
        for (String name : List.of("root.pem", "issuing.pem", "issuing.crl", "root.crl")) {
            Files.copy(Dev.FOLDER.resolve(name), file.resolveSibling(name));
        }
        String settings = Dev.text("federation.toml");
        WebApplicationContextRunner own = runner.withPropertyValues("segl.federation=" + file, "segl.crl.reload=50ms");
        try {
            Files.writeString(file, settings.replaceFirst("(?m)^crls = .*",
                "crl_urls = ['" + new Http(ca.getAddress().getPort()).url("/issuing.crl") + "']"));
            own.run(context -> assertThat(context.getBean(Federation.class).crls()).hasSize(1));
            own.withPropertyValues("segl.crl.download=false")
                .run(context -> assertThat(context.getBean(Federation.class).crls()).isEmpty());
        } finally {
            ca.stop(0);
        }

        Files.writeString(file, settings.replaceFirst("(?m)^crls = .*", "crls = ['root.crl']"));
        own.run(context -> {
            Files.write(file.resolveSibling("root.crl"), Dev.bytes("issuing.crl"));
            await().atMost(Duration.ofMinutes(1)).until(() -> context.getBean(Federation.class).crls().size() == 2);
        });
    }

    @Test
    @ExtendWith(OutputCaptureExtension.class)
    void byDefaultOnlyActuatorIsOpenAndWhatCannotBeAnsweredIsRefused(CapturedOutput output) {
        try (Clinic.Running clinic = Clinic.start(List.of(Own.class), "spring.webservices.path=/actuator/metrics")) {
            Http http = clinic.http();
            int runs = Archive.RUNS.get();
            http.post("/cxf/archive", Dev.doctor(DgwsVersion.V1_0_1).request(CALL.requireReceipt(), READ))
                .assertFault("receipt_not_supported");
            http.post("/cxf/archive", Dev.doctor(DgwsVersion.V1_1).request(CALL, READ))
                .assertFault("version_not_accepted");
            http.post("/cxf/archive", Citizens.mother().request(CALL, READ)).assertFault("");
            http.get("/cxf/archive?wsdl").assertFault("method_not_allowed");
            // The path is Actuator's, but the SOAP stack would get it.
            http.get("/actuator/metrics").assertFault("method_not_allowed");
            assertEquals(runs, Archive.RUNS.get());

            assertEquals(200, http.get("/actuator").status());
            byte[] level = "{\"configuredLevel\": \"INFO\"}".getBytes(UTF_8);
            assertEquals(204,
                http.send("POST", "/actuator/loggers/x", level, "Content-Type", "application/json").status());
            assertThat(http.get("/actuator/health/segl").text())
                .contains("\"UP\"", "\"crls\":\"ok\"", "\"replayStore\":\"ok\"", "\"auditLog\":\"ok\"");

            isDiskFull = true;
            http.post("/cxf/archive", plainRequest()).assertFault("store_unavailable");
            assertEquals(runs, Archive.RUNS.get());
            assertEquals(503, http.get("/actuator/health").status());
            assertThat(http.get("/actuator/health/segl").text()).contains("\"auditLog\":\"store_unavailable\"");
            assertThat(output).containsPattern("WARN.*refused.*store_unavailable")
                .containsPattern("INFO.*refused.*method_not_allowed");
            isDiskFull = false;
            http.post("/cxf/archive", plainRequest()).body();
            assertEquals(200, http.get("/actuator/health").status());

            http.post("/nowhere", plainRequest());
            http.post("/cxf/archive", Dev.doctor(DgwsVersion.V1_0_1)
                .request(CALL, Input.of(Dev.envelope(Clinic.read("fail"))))).assertFault("no such dose");
            MeterRegistry meters = clinic.context().getBean(MeterRegistry.class);
            assertEquals(1, meters.get("segl.calls").tags("outcome", "answered").counter().count());
            assertEquals(1, meters.get("segl.calls").tags("outcome", "faulted").counter().count());
            assertEquals(1, meters.get("segl.calls").tags("outcome", "failed").counter().count());
            assertEquals(2, meters.get("segl.calls").tags("error", "method_not_allowed").counter().count());
            assertThat(meters.get("segl.crl.expiry").gauge().value()).isGreaterThan(System.currentTimeMillis() / 1e3);
        }
    }

    @Test
    void withoutItsOwnCardTheServiceDoesNotAct() {
        try (Clinic.Running clinic = Clinic.start(List.of(), "segl.key.file=" + Dev.FOLDER.resolve("provider.pem"),
                "segl.card.sts=" + Dev.STS + "/missing", "segl.card.system=Medicinservice",
                "segl.card.care-provider=Apoteket")) {
            int runs = Archive.RUNS.get();
            clinic.http().post("/ws", Dev.doctor(DgwsVersion.V1_1).request(CALL, READ)).assertFault("sts_unavailable");
            assertEquals(runs, Archive.RUNS.get());
        }
    }

    @Test
    void actuatorOnItsOwnPortSaysThatAServiceWithoutListsIsDown() {
        try (Clinic.Running clinic = Clinic.start(List.of(WithoutLists.class), "segl.crl.download=false",
                "management.server.port=0", "management.server.address=127.0.0.1")) {
            int port = clinic.context().getEnvironment().getRequiredProperty("local.management.port", Integer.class);
            assertThat(new Http(port).get("/actuator/health/segl").text()).contains("DOWN", "revocation_unknown");
            clinic.http().get("/actuator/health").assertFault("method_not_allowed");
        }
    }

    private static Message plainRequest() {
        return Dev.doctor(DgwsVersion.V1_0_1).request(CALL, READ);
    }

    /** An audit log of the application's own, and a provider that promises more than the service can sign. */
    static class Own {
        @Bean
        AuditSink log() {
            return record -> {
                if (isDiskFull) {
                    throw new IOException("the disk is full");
                }
            };
        }

        @Bean
        ProviderCustomizer promises() {
            return builder -> builder.signsReceipts().audience(Citizens.AUDIENCE);
        }
    }

    /** A federation that has no revocation list. */
    static class WithoutLists {
        @Bean
        Federation federation() {
            return Federation.builder().root(Dev.bytes("root.pem")).signer(Dev.SERVICE).build();
        }
    }
}
