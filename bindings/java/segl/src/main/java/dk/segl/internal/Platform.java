package dk.segl.internal;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/** Names this JVM's platform as the jar's folders do, such as {@code linux-musl-x64}. */
final class Platform {
    private Platform() {}

    static String name() {
        return system() + "-" + processor();
    }

    static boolean isWindows() {
        return property("os.name").startsWith("windows");
    }

    private static String system() {
        String system = property("os.name");
        if (system.equals("linux")) {
            return usesMusl() ? "linux-musl" : "linux";
        }
        return isWindows() ? "win" : system.startsWith("mac") ? "osx" : system.replace(' ', '-');
    }

    private static String processor() {
        String processor = property("os.arch");
        switch (processor) {
            case "amd64":
            case "x86_64":
                return "x64";
            case "aarch64":
                return "arm64";
            default:
                return processor.matches("i[3-6]86") ? "x86" : processor;
        }
    }

    /** Both C libraries can be installed, so what counts is the one that this process has mapped. */
    private static boolean usesMusl() {
        try {
            return Files.readString(Path.of("/proc/self/maps"), StandardCharsets.ISO_8859_1).contains("/ld-musl-");
        } catch (IOException | SecurityException withoutProc) {
            return Files.exists(Path.of("/etc/alpine-release"));
        }
    }

    private static String property(String name) {
        return System.getProperty(name, "").toLowerCase(Locale.ROOT);
    }
}
