package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.Utf8;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A key file, and what is needed to open it. Passwords are not copied, so clear them once the key is open. */
public final class KeyFile {
    private final Input contents;
    private final Fields settings;
    private final Map<Integer, char[]> passwords;

    private KeyFile(Input contents, Fields settings, Map<Integer, char[]> passwords) {
        this.contents = contents;
        this.settings = settings;
        this.passwords = passwords;
    }

    /** The file at {@code path}. */
    public static KeyFile of(Path path) {
        return new KeyFile(Input.NONE, Fields.NONE.with(Field.PATH, path), Map.of());
    }

    /** The bytes of a file. */
    public static KeyFile of(byte[] bytes) {
        return new KeyFile(Input.of(bytes), Fields.NONE, Map.of());
    }

    /** The file's password. Without one, the empty password is tried. */
    public KeyFile password(char[] password) {
        return withSecret(Field.PASSWORD, password);
    }

    /** The key's own password, where it differs from its store's. */
    public KeyFile keyPassword(char[] password) {
        return withSecret(Field.KEY_PASSWORD, password);
    }

    /** Chooses among several keys, by alias or by place in the file as {@code #1}, {@code #2} and so on. */
    public KeyFile alias(String alias) {
        return new KeyFile(contents, settings.with(Field.ALIAS, alias), passwords);
    }

    /** Uses the certificates in these bytes of DER or PEM in place of the key file's own. */
    public KeyFile certificates(byte[] bytes) {
        return new KeyFile(contents, settings.with(Field.CERTIFICATE, new Fields(bytes)), passwords);
    }

    /** Uses the certificates in this file in place of the key file's own. */
    public KeyFile certificateFile(Path path) {
        return new KeyFile(contents, settings.with(Field.CERTIFICATE_PATH, path), passwords);
    }

    /** Opens the file. */
    public SigningKey signingKey() {
        List<Fields> secrets = new ArrayList<>();
        passwords.forEach((field, password) -> {
            Fields encoded = new Fields(Utf8.encode(password));
            secrets.add(Fields.NONE.plus(field, encoded));
            encoded.wipe();
        });
        secrets.add(Fields.join(secrets));
        Fields input = settings.plus(secrets.get(secrets.size() - 1));
        try {
            return new SigningKey(Library.call(Operation.KEY_LOAD, Library.ANY_TIME, input, contents));
        } finally {
            secrets.forEach(Fields::wipe);
            input.wipe();
        }
    }

    private KeyFile withSecret(int field, char[] password) {
        Map<Integer, char[]> changed = new HashMap<>(passwords);
        changed.put(field, password);
        return new KeyFile(contents, settings, Map.copyOf(changed));
    }
}
