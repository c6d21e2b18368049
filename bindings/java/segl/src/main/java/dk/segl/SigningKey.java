package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.nio.file.Path;
import java.security.cert.X509Certificate;

/** An RSA key in the native library's memory, from a file in PKCS#12, JKS, PEM or DER. */
public final class SigningKey implements Signer, AutoCloseable {
    private final Handle handle;
    private final X509Certificate certificate;

    SigningKey(Fields result) {
        handle = new Handle(result);
        certificate = Certificates.decode(result.bytes(Field.CERTIFICATE).orElseThrow());
    }

    /** Opens a file that has no password. {@link KeyFile} has more choices. */
    public static SigningKey load(Path file) {
        return KeyFile.of(file).signingKey();
    }

    /** Opens a file with its password. */
    public static SigningKey load(Path file, char[] password) {
        return KeyFile.of(file).password(password).signingKey();
    }

    @Override
    public X509Certificate certificate() {
        return certificate;
    }

    @Override
    public byte[] sign(Algorithm algorithm, byte[] bytes) {
        Fields input = Fields.NONE.with(Field.ALGORITHM, algorithm.toString());
        Fields signed = handle.call(Operation.KEY_SIGN, Library.ANY_TIME, input, Input.of(bytes));
        return signed.bytes(Field.SIGNATURE).orElseThrow();
    }

    @Override
    public boolean mayPrompt() {
        return false;
    }

    /** Zeroes the key, once calls in progress have ended. */
    @Override
    public void close() {
        handle.close();
    }

    Handle handle() {
        return handle;
    }
}
