package dk.segl.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dk.segl.tests.support.OpenFiles;
import dk.segl.tests.support.Programs;
import dk.segl.tests.support.Scan;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A scan of 50 MiB passes each way, between a client and a service with small heaps. */
class JaxWsHeapTest {
    private static final int SIZE = 50 << 20;

    @TempDir
    private Path temporary;

    /** To give the application a {@code byte[]}, either stack needs 136 MiB by itself. Segl spares Metro that. */
    @ParameterizedTest
    @CsvSource({"stream, 32, 32", "array, 160, 80"})
    void aScanFitsUnsignedAndSigned(String parameter, int onCxf, int onMetro) throws IOException, InterruptedException {
        int heap = JaxWsPorts.isMetro() ? onMetro : onCxf;
        String address = JaxWsPorts.freeAddress();
        Process service = new ProcessBuilder(program(heap, "serve", address, "segl")).redirectErrorStream(true).start();
        try (BufferedReader log = service.inputReader(UTF_8)) {
            assertEquals(List.of("listening"), log.lines().filter("listening"::equals).limit(1).toList());
            OpenFiles files = new OpenFiles(service.toHandle());

            String output = Programs.run(
                program(heap, "call", address, "" + SIZE, parameter, "UNSIGNED", "LEVEL_5", "DGWS_1_1", "IDWS"))
                .output();

            assertEquals(Collections.nCopies(8, "checksum " + Scan.checksum(new Scan(SIZE))),
                output.lines().filter(line -> line.startsWith("checksum")).toList(), output);
            assertEquals(0, files.count());
        } finally {
            service.destroyForcibly().waitFor();
        }
    }

    private List<String> program(int heap, String... arguments) {
        return Programs.inHeap(heap, temporary, JaxWsLargeCall.class, arguments);
    }
}
