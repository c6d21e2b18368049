package dk.segl.tests.spring;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.tests.support.Dev;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.ws.server.endpoint.annotation.Endpoint;
import org.springframework.ws.server.endpoint.annotation.PayloadRoot;
import org.springframework.ws.server.endpoint.annotation.RequestPayload;
import org.springframework.ws.server.endpoint.annotation.ResponsePayload;
import org.w3c.dom.Element;

/** An application with one operation in Spring-WS, in CXF and in Spring MVC, and a servlet that a test scripts. */
@EnableAutoConfiguration
@Import({Clinic.Ws.class, Clinic.Mvc.class})
class Clinic {
    static final String ADDRESS = "https://segl.test/service";

    static volatile Script script;

    /** What the servlet at {@code /raw} does. */
    interface Script {
        void run(HttpServletRequest request, HttpServletResponse response) throws Exception;
    }

    /** The application while it runs. */
    record Running(ConfigurableApplicationContext context, Http http, Path log) implements AutoCloseable {
        List<String> records(String messageId) throws IOException {
            return Files.readAllLines(log).stream().filter(line -> line.contains(messageId)).toList();
        }

        @Override
        public void close() {
            context.close();
        }
    }

    static Running start(List<Class<?>> more, String... properties) {
        Path log = newFile("audit.jsonl");
        ConfigurableApplicationContext context = new SpringApplicationBuilder(Clinic.class)
            .sources(more.toArray(Class<?>[]::new))
            .properties("server.address=127.0.0.1", "server.port=0", "server.shutdown=immediate",
                "spring.webservices.path=/ws", "management.endpoint.health.show-details=always",
                "management.endpoints.web.exposure.include=health,metrics,loggers",
                "segl.federation=" + Dev.FOLDER.resolve("federation.toml"), "segl.audit-log=" + log,
                "segl.addresses=" + ADDRESS)
            .properties(properties).run();
        int port = context.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
        return new Running(context, new Http(port), log);
    }

    /** Beside the federation's folder, which the script removes. */
    static Path newFile(String name) {
        try {
            return Files.createTempDirectory(Dev.FOLDER.getParent(), "clinic").resolve(name);
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    static String read(String dose) {
        return "<Read xmlns='urn:journal'><Dose>" + dose + "</Dose></Read>";
    }

    static String cpr(CardOrTokenCaller caller) {
        return caller.cardCaller().map(card -> card.user().orElseThrow().cpr())
            .orElseGet(() -> caller.token().orElseThrow().cpr().orElseThrow());
    }

    @Bean
    ServletRegistrationBean<HttpServlet> cxf() {
        return new ServletRegistrationBean<>(new Archive.Servlet(), "/cxf/*");
    }

    @Bean
    ServletRegistrationBean<HttpServlet> raw() {
        return new ServletRegistrationBean<>(new Scripted(), "/raw/*");
    }

    private static final class Scripted extends HttpServlet {
        private static final long serialVersionUID = 1;

        @Override
        protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
            Archive.RUNS.incrementAndGet();
            try {
                script.run(request, response);
            } catch (Exception error) {
                throw new IOException(error);
            }
        }
    }

    @Endpoint
    static class Ws {
        @PayloadRoot(namespace = "urn:journal", localPart = "Read")
        @ResponsePayload
        public Source read(@RequestPayload Element request, CardOrTokenCaller caller) {
            Archive.RUNS.incrementAndGet();
            if (request.getTextContent().equals("fail")) {
                throw new IllegalArgumentException("no such dose");
            }
            return new StreamSource(
                new StringReader("<Done>" + cpr(caller) + " takes " + request.getTextContent() + "</Done>"));
        }

        @PayloadRoot(namespace = "urn:journal", localPart = "Delete")
        public void delete(Caller caller) {
            throw caller.refuse(ErrorCode.NOT_AUTHORISED, "nobody deletes");
        }
    }

    @RestController
    static class Mvc {
        @PostMapping(path = "/mvc", produces = "text/xml")
        String read(Caller caller) {
            return Dev.envelope("<Done>" + caller.user().orElseThrow().givenName() + "</Done>");
        }

        @PostMapping("/mvc/refuse")
        String refuse(Caller caller) {
            throw caller.refuse(ErrorCode.NOT_AUTHORISED, "not your patient");
        }

        @PostMapping("/mvc/later")
        Callable<String> later() {
            return () -> "secret";
        }

        @GetMapping({"/patients", "/{any}/patients"})
        String patients() {
            return "secret";
        }
    }
}
