package dk.segl.tests.support;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Set;
import java.util.stream.Collectors;

/** The files without a name that a process has opened since this was made, as Linux lists them. Spools are such. */
public final class OpenFiles {
    private final File descriptors;
    private final Set<String> before;

    public OpenFiles(ProcessHandle process) {
        descriptors = new File("/proc/" + process.pid() + "/fd");
        before = unnamed();
    }

    public long count() {
        return unnamed().stream().filter(file -> !before.contains(file)).count();
    }

    private Set<String> unnamed() {
        return Arrays.stream(descriptors.listFiles()).map(descriptor -> target(descriptor.toPath()))
            .filter(target -> target.endsWith("(deleted)")).collect(Collectors.toSet());
    }

    private static String target(Path descriptor) {
        try {
            return Files.readSymbolicLink(descriptor).toString();
        } catch (IOException closedMeanwhile) {
            return "";
        }
    }
}
