package dk.segl.tests;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dk.segl.Federation;
import dk.segl.Segl;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Programs;
import java.io.IOException;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LoaderTest {
    private static final Path JAR = location(Segl.class);
    private static final String LIBRARY = System.mapLibraryName("segl_native");

    @TempDir
    private Path folder;

    @Test
    void theJarIsAModuleThatNeedsOnlyTheJdkAndLeavesNoFileBehind() throws IOException {
        ModuleDescriptor module = ModuleFinder.of(JAR).find("dk.segl").orElseThrow().descriptor();
        assertEquals(List.of("dk.segl", "dk.segl.testing"),
            module.exports().stream().map(ModuleDescriptor.Exports::source).sorted().toList());
        assertLoads(Programs.run(List.of(Programs.JAVA, "-p", JAR.toString(), "--add-modules", "dk.segl",
            "--limit-modules", "dk.segl", "-Djava.io.tmpdir=" + folder, "-cp", location(Probe.class).toString(),
            Probe.class.getName())));
        assertArrayEquals(new String[0], folder.toFile().list());
    }

    @Test
    void twoClassLoadersEachGetTheLibrary() throws Exception {
        loadInTwoClassLoaders();
        System.setProperty("segl.library.path", installed().toString());
        try {
            loadInTwoClassLoaders();
        } finally {
            System.clearProperty("segl.library.path");
        }
    }

    @Test
    void aNoexecFolderIsPassedOverOrNamedWithItsCure() throws IOException {
        Path noexec = Files.createDirectory(folder.resolve("noexec"));
        // The mount is in a namespace of the probe's own, and ends with it.
        List<String> mounted = List.of("unshare", "--map-root-user", "--mount", "sh", "-c",
            "mount -t tmpfs -o noexec none \"$0\" && exec \"$@\"", noexec.toString());
        assumeTrue(Programs.run(join(mounted, List.of("true"))).status() == 0, "this user cannot mount a folder");

        String temporary = "-Djava.io.tmpdir=" + noexec;
        assertLoads(Programs.run(join(mounted, probe(temporary, "-Duser.home=" + folder))));
        assertFails(Programs.run(join(mounted, probe(temporary, "-Duser.home=" + noexec))),
            noexec.toString(), "mounted noexec", "segl.tmpdir", "java.library.path");
        assertLoads(Programs.run(join(mounted, probe(temporary, "-Duser.home=" + noexec, "-Dsegl.tmpdir=" + folder))));
    }

    @Test
    void anotherPlatformIsNamedAndCanBringItsOwnLibrary() throws IOException {
        assertFails(Programs.run(probe("-Dos.arch=riscv64")), "linux-riscv64", "no library for this platform");
        assertLoads(Programs.run(probe("-Dos.arch=riscv64", "-Djava.library.path=" + installed().getParent())));
        assertLoads(Programs.run(probe("-Dos.arch=riscv64", "-Dsegl.library.path=" + folder)));
    }

    @Test
    void aProcessThatHasMuslMappedAsksForThatLibrary() throws IOException {
        Path standIn = Files.writeString(folder.resolve("ld-musl-riscv64.so.1"), "x");
        assertFails(Programs.run(join(probe("-Dos.arch=riscv64"), List.of(standIn.toString()))), "linux-musl-riscv64");
    }

    @Test
    void aWrongSettingIsNeverPassedOver() {
        assertFails(Programs.run(probe("-Dsegl.library.path=" + folder)),
            folder.resolve(LIBRARY) + ":", "no such file");
        Path other = Path.of(System.getProperty("java.home"), "lib", System.mapLibraryName("j2pcsc"));
        assertFails(Programs.run(probe("-Dsegl.library.path=" + other)), "is not Segl's");
    }

    private static void loadInTwoClassLoaders() throws Exception {
        URL[] jar = {JAR.toUri().toURL()};
        try (URLClassLoader first = new URLClassLoader(jar, ClassLoader.getPlatformClassLoader());
            URLClassLoader second = new URLClassLoader(jar, ClassLoader.getPlatformClassLoader())) {
            for (ClassLoader loader : List.of(first, second)) {
                Class<?> type = loader.loadClass(Federation.class.getName());
                Object federation =
                    type.getMethod("load", Path.class).invoke(null, Dev.FOLDER.resolve("federation.toml"));
                assertEquals(Dev.FEDERATION.verify(Dev.request()).toString(),
                    type.getMethod("verify", byte[].class).invoke(federation, Dev.request()).toString());
                ((AutoCloseable) federation).close();
            }
        }
    }

    /** This machine's library, as an operator would install it. */
    private Path installed() throws IOException {
        String platform = System.getProperty("os.arch").equals("aarch64") ? "linux-arm64" : "linux-x64";
        try (JarFile jar = new JarFile(JAR.toFile())) {
            JarEntry entry = jar.getJarEntry("META-INF/segl/" + platform + "/" + LIBRARY);
            Files.copy(jar.getInputStream(entry), folder.resolve(LIBRARY));
        }
        return folder.resolve(LIBRARY);
    }

    private static List<String> probe(String... settings) {
        List<String> java = List.of(Programs.JAVA, "-XX:TieredStopAtLevel=1", "-cp", JAR + ":" + location(Probe.class));
        return join(join(java, List.of(settings)), List.of(Probe.class.getName()));
    }

    private static List<String> join(List<String> first, List<String> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }

    private static void assertLoads(Programs.Outcome outcome) {
        assertTrue(outcome.output().contains("loaded " + Segl.version()), outcome.output());
    }

    private static void assertFails(Programs.Outcome outcome, String... words) {
        assertEquals(1, outcome.status(), outcome.output());
        for (String word : join(List.of("configuration_invalid"), List.of(words))) {
            assertTrue(outcome.output().contains(word), word + " is not in " + outcome.output());
        }
    }

    private static Path location(Class<?> type) {
        try {
            return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
        } catch (URISyntaxException error) {
            throw new AssertionError(error);
        }
    }
}
