package dk.segl.tests.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dk.segl.tests.support.Dev;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;

/** In a JVM of its own, since a class loader that only hides classes lets those that extend them load. */
class OptionalLibrariesTest {
    private static final String OPTIONAL =
        ".*(spring-ws|webservices|webmvc|webflux|security|actuator|health|micrometer-(core|metrics|jakarta)"
            + "|boot-micrometer).*";

    @Test
    void theStarterNeedsNoSpringMvcSpringWsActuatorOrMicrometer() throws IOException {
        String path = Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(entry -> !new File(entry).getName().matches(OPTIONAL))
            .collect(Collectors.joining(File.pathSeparator));
        Process application = new ProcessBuilder(Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", path, Bare.class.getName(),
            "--server.address=127.0.0.1", "--server.port=0", "--server.servlet.register-default-servlet=true",
            "--segl.federation=" + Dev.FOLDER.resolve("federation.toml"),
            "--segl.audit-log=" + Clinic.newFile("audit.jsonl")).redirectErrorStream(true).start();

        String output = new String(application.getInputStream().readAllBytes(), UTF_8);
        assertTrue(output.contains("<faultstring>method_not_allowed") && output.contains("without MVC"), output);
    }

    /** Starts, and prints what a stranger's {@code GET} is answered with. */
    @EnableAutoConfiguration
    static class Bare {
        public static void main(String[] arguments) {
            try (ConfigurableApplicationContext context = SpringApplication.run(Bare.class, arguments)) {
                int port = context.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
                System.out.println(context.containsBean("dispatcherServlet") ? "with MVC" : "without MVC");
                System.out.println(new Http(port).get("/").text());
            }
        }
    }
}
