package dk.segl.tests.spring;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.get;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.post;

import dk.segl.AuditRecord;
import dk.segl.AuditSink;
import dk.segl.Caller;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.Message;
import dk.segl.Policy;
import dk.segl.boot.ProviderCustomizer;
import dk.segl.servlet.SeglFilter;
import dk.segl.testing.TestFederation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.context.TestConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.context.WebApplicationContext;
import org.springframework.ws.server.endpoint.annotation.Endpoint;
import org.springframework.ws.server.endpoint.annotation.PayloadRoot;
import org.springframework.ws.server.endpoint.annotation.RequestPayload;
import org.springframework.ws.server.endpoint.annotation.ResponsePayload;
import org.w3c.dom.Element;

/** Runs the examples of docs/spring.md, and checks that they are the ones printed there. */
@DirtiesContext
@SpringBootTest(webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT, properties = "server.address=127.0.0.1")
class ManualTest {
    private static final Path ROOT = Path.of(System.getProperty("segl.root"));
    private static final TestFederation TEST = new TestFederation();
    private static final List<AuditRecord> RECORDS = new CopyOnWriteArrayList<>();

    @Value("${local.server.port}")
    private int port;

    @Test
    void everyExampleIsCodeThatRuns() throws IOException {
        StringBuilder code = new StringBuilder();
        for (String folder : List.of("bindings/java/tests-spring/src", "bindings/java/jdbc/src", "examples/spring")) {
            try (Stream<Path> files = Files.walk(ROOT.resolve(folder))) {
                for (Path file : files.filter(path -> path.toString().matches(".*\\.(java|properties|sql)")).toList()) {
                    code.append(withoutIndents(Files.readString(file)));
                }
            }
        }
        List<String> examples = Pattern.compile("(?s)```(?:java|properties|sql)\n(.*?)```")
            .matcher(Files.readString(ROOT.resolve("docs/spring.md"))).results().map(found -> found.group(1)).toList();
        assertFalse(examples.isEmpty());
        examples.forEach(example -> assertTrue(code.indexOf(withoutIndents(example)) >= 0, example));
    }

    @Test
    void anApplicationIsTestedWithNoFileAndNoProperty() {
        Http http = new Http(port);
        String read = "<Read xmlns='urn:journal'>0202020000</Read>";
        http.post("/services", TEST.request(TestFederation.doctor(), read)).body();
        assertEquals("0202020000", RECORDS.get(RECORDS.size() - 1).fields().get("patient"));

        http.post("/services", TEST.request(TestFederation.nurse(), read)).assertFault("not_authorised");
        http.post("/services", TEST.request(TestFederation.doctor(), read.replace("0202", "0303")))
            .assertFault("not your patient");
    }

    @Test
    void mockMvcPassesThroughTheFilter(@Autowired WebApplicationContext context) throws Exception {
        MockMvc mvc = MockMvcBuilders.webAppContextSetup(context).addFilters(context.getBean(SeglFilter.class)).build();
        Message request = TEST.request(TestFederation.doctor(), "<Read/>");

        assertTrue(mvc.perform(post("/mvc").contentType(request.contentType()).content(request.bytes()))
            .andReturn().getResponse().getContentAsString().contains("Åse"));
        assertEquals(500, mvc.perform(get("/patients")).andReturn().getResponse().getStatus());
        assertEquals(200, mvc.perform(get("/actuator/health")).andReturn().getResponse().getStatus());
    }

    private static String withoutIndents(String code) {
        return code.lines().map(String::strip).collect(Collectors.joining("\n", "", "\n"));
    }

    @TestConfiguration
    static class Trust {
        @Bean
        Federation federation() {
            return TEST.federation();
        }

        @Bean
        AuditSink auditLog() {
            return RECORDS::add;
        }
    }

    @Configuration
    @EnableAutoConfiguration
    @Import({Journal.class, Clinic.Mvc.class})
    static class Application {
        @Bean
        ProviderCustomizer onlyDoctors() {
            return builder -> builder.policy(new Policy().allowedRoles("7170"));
        }
    }

    @Endpoint
    static class Journal {
        @PayloadRoot(namespace = "urn:journal", localPart = "Read")
        @ResponsePayload
        public Element read(@RequestPayload Element request, Caller caller) {
            String patient = request.getTextContent();
            if (!treats(caller, patient)) {
                throw caller.refuse(ErrorCode.NOT_AUTHORISED, "not your patient");
            }
            caller.auditPatient(patient);
            return journalOf(patient, request);
        }

        private static boolean treats(Caller caller, String patient) {
            return caller.user().isPresent() && patient.equals("0202020000");
        }

        private static Element journalOf(String patient, Element request) {
            return request.getOwnerDocument().createElementNS("urn:journal", "Journal" + patient);
        }
    }
}
