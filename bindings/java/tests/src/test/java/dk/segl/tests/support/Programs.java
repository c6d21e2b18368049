package dk.segl.tests.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Runs other programs. */
public final class Programs {
    public static final String JAVA = Path.of(System.getProperty("java.home"), "bin", "java").toString();

    private Programs() {}

    public record Outcome(int status, String output) {}

    /** The command for a program of these tests. This collector can use all of its heap, however large the objects. */
    public static List<String> inHeap(int mebibytes, Path temporary, Class<?> program, String... arguments) {
        List<String> command = new ArrayList<>(List.of(JAVA, "-Xmx" + mebibytes + "m", "-XX:+UseSerialGC", "-Xmn8m",
            "-XX:TieredStopAtLevel=1", "-XX:+ExitOnOutOfMemoryError", "-Djava.io.tmpdir=" + temporary));
        System.getProperties().stringPropertyNames().stream().filter(name -> name.startsWith("segl."))
            .forEach(name -> command.add("-D" + name + "=" + System.getProperty(name)));
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), program.getName()));
        command.addAll(List.of(arguments));
        return command;
    }

    /** What the packaged command {@code segl} prints. It must succeed. */
    public static String segl(Object... arguments) {
        String platform = System.getProperty("os.arch").equals("aarch64") ? "linux-arm64" : "linux-x64";
        Path program = Path.of(System.getenv("DIST"), platform, "bin", "segl");
        Outcome outcome = run(Stream.concat(Stream.of(program), Stream.of(arguments)).map(Object::toString).toList());
        assertEquals(0, outcome.status(), outcome.output());
        return outcome.output();
    }

    public static Outcome run(List<String> command) {
        try {
            Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
            process.getOutputStream().close();
            String output = new String(process.getInputStream().readAllBytes(), UTF_8);
            return new Outcome(process.waitFor(), output);
        } catch (IOException | InterruptedException error) {
            throw new AssertionError(error);
        }
    }
}
