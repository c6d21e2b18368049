package dk.segl.internal;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLConnection;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.attribute.AclEntry;
import java.nio.file.attribute.AclEntryFlag;
import java.nio.file.attribute.AclEntryPermission;
import java.nio.file.attribute.AclEntryType;
import java.nio.file.attribute.AclFileAttributeView;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** One attempt to find and load the native library. If it fails, it says all that it tried. */
public final class NativeLibrary {
    private static final String NAME = "segl_native";
    private static final String PATH_SETTING = "segl.library.path";
    private static final String FOLDER_SETTING = "segl.tmpdir";
    private static final String FOLDER_PREFIX = "segl-native-";
    /** Longer than any process takes from unpacking its copy to loading it. */
    private static final Duration STALE_AFTER = Duration.ofHours(1);

    private final String fileName = System.mapLibraryName(NAME);
    private final String platform = Platform.name();
    private final List<String> tried = new ArrayList<>();

    private NativeLibrary() {}

    public static void load() {
        NativeLibrary library = new NativeLibrary();
        String named = System.getProperty(PATH_SETTING, "");
        if (!(named.isEmpty() ? library.loadFromJar() || library.loadFromSystem() : library.loadNamed(named))) {
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID, library.describeFailure());
        }
    }

    /** If the setting is wrong, loading fails: no other library is tried. */
    private boolean loadNamed(String setting) {
        try {
            Path named = Path.of(setting).toAbsolutePath();
            Path file = Files.isDirectory(named) ? named.resolve(fileName) : named;
            if (!Files.isRegularFile(file)) {
                return failed(file, PATH_SETTING + " names it, and there is no such file");
            }
            try {
                System.load(file.toString());
                return true;
            } catch (UnsatisfiedLinkError error) {
                failed(file, error.getMessage());
                // The JVM lets only one class loader have a file, so any other needs a copy.
                return String.valueOf(error.getMessage()).contains("classloader") && loadCopy(file.toUri().toURL());
            }
        } catch (IOException | InvalidPathException error) {
            return failed(setting, error.toString());
        }
    }

    private boolean loadFromJar() {
        String resource = "/META-INF/segl/" + platform + "/" + fileName;
        URL library = NativeLibrary.class.getResource(resource);
        return library == null ? failed(resource, "the jar has no library for this platform") : loadCopy(library);
    }

    private boolean loadFromSystem() {
        try {
            System.loadLibrary(NAME);
            return true;
        } catch (UnsatisfiedLinkError error) {
            return failed("java.library.path", error.getMessage());
        }
    }

    private boolean loadCopy(URL library) {
        String chosen = System.getProperty(FOLDER_SETTING, "");
        if (!chosen.isEmpty()) {
            return loadCopy(library, chosen);
        }
        // Hardened servers mount the temporary folder noexec.
        return loadCopy(library, System.getProperty("java.io.tmpdir"))
            || loadCopy(library, System.getProperty("user.home"));
    }

    private boolean loadCopy(URL library, String parent) {
        Path folder = null;
        try {
            // The folder is the owner's alone, so nobody can swap the file before it is loaded.
            folder = Files.createTempDirectory(Path.of(parent).toAbsolutePath(), FOLDER_PREFIX);
            keepToOwner(folder);
            URLConnection connection = library.openConnection();
            // A cached connection keeps the jar open after its application is undeployed.
            connection.setUseCaches(false);
            try (InputStream bytes = connection.getInputStream()) {
                Files.copy(bytes, folder.resolve(fileName));
            }
            System.load(folder.resolve(fileName).toString());
            return true;
        } catch (IOException | InvalidPathException error) {
            return failed("a copy in " + parent, "it cannot be written: " + error);
        } catch (UnsatisfiedLinkError error) {
            boolean isNoexec = String.valueOf(error.getMessage()).matches("(?s).*(failed to map|not permitted).*");
            return failed("a copy in " + parent, error.getMessage() + (isNoexec ? " (is it mounted noexec?)" : ""));
        } finally {
            if (folder != null) {
                cleanUp(folder);
            }
        }
    }

    /** On Windows a new folder has its parent's ACL. Elsewhere it is private already, and has no ACL. */
    private static void keepToOwner(Path folder) throws IOException {
        AclFileAttributeView acl = Files.getFileAttributeView(folder, AclFileAttributeView.class);
        if (acl != null) {
            acl.setAcl(List.of(AclEntry.newBuilder().setType(AclEntryType.ALLOW).setPrincipal(acl.getOwner())
                .setPermissions(AclEntryPermission.values()).setFlags(AclEntryFlag.FILE_INHERIT).build()));
        }
    }

    /** Windows cannot delete a library that is in use, so there each start removes what earlier ones left. */
    private void cleanUp(Path folder) {
        delete(folder);
        if (!Platform.isWindows()) {
            return;
        }
        try (DirectoryStream<Path> others = Files.newDirectoryStream(folder.getParent(), FOLDER_PREFIX + "*")) {
            for (Path other : others) {
                if (Files.getLastModifiedTime(other).toInstant().isBefore(Instant.now().minus(STALE_AFTER))) {
                    delete(other);
                }
            }
        } catch (IOException ignored) {
            // A later start tries again.
        }
    }

    private void delete(Path folder) {
        try {
            Files.deleteIfExists(folder.resolve(fileName));
            Files.delete(folder);
        } catch (IOException ignored) {
            // It is in use.
        }
    }

    private boolean failed(Object place, String why) {
        tried.add("\n  " + place + ": " + why);
        return false;
    }

    private String describeFailure() {
        return "Segl's native library for " + platform + " cannot be loaded. Set the system property " + FOLDER_SETTING
            + " to a folder where programs may be written and run, or " + PATH_SETTING + " to an installed " + fileName
            + ". Tried:" + String.join("", tried);
    }
}
