package dk.segl;

import dk.segl.internal.JcaSigner;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Objects;

/** A key and its certificate, wherever the key is kept. {@link SigningKey} reads one from a file. */
public interface Signer extends CardSigner {
    /** The key's certificate. */
    X509Certificate certificate();

    /** Hashes {@code bytes} and signs the hash. Segl verifies the result. */
    byte[] sign(Algorithm algorithm, byte[] bytes) throws GeneralSecurityException;

    @Override
    default IdCard signCard(CardDraft draft, Instant now) {
        X509Certificate certificate = certificate();
        PendingCard pending = draft.prepare(certificate, now);
        return pending.complete(Signatures.make(this, pending.algorithm(), pending.bytesToSign()), certificate);
    }

    /**
     * Signs through {@code java.security}, so the key need not leave its store. One that cannot be exported is taken
     * to prompt for a PIN: see {@link #withoutPrompts()}.
     */
    static Signer from(PrivateKey key, X509Certificate certificate) {
        return new JcaSigner(key, certificate, null);
    }

    /** Uses the store's only private key. {@code password} is the key's, or null if it has none. */
    static Signer from(KeyStore store, char[] password) {
        return JcaSigner.open(store, null, password);
    }

    /** Uses the private key named {@code alias}. */
    static Signer from(KeyStore store, String alias, char[] password) {
        return JcaSigner.open(store, Objects.requireNonNull(alias, "alias"), password);
    }

    /** The same key, declared never to prompt, as in a hardware module. Its cards are then renewed unasked. */
    default Signer withoutPrompts() {
        return new Signer() {
            @Override
            public X509Certificate certificate() {
                return Signer.this.certificate();
            }

            @Override
            public byte[] sign(Algorithm algorithm, byte[] bytes) throws GeneralSecurityException {
                return Signer.this.sign(algorithm, bytes);
            }

            @Override
            public boolean mayPrompt() {
                return false;
            }
        };
    }
}
