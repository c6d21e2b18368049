package dk.segl.internal;

import dk.segl.Algorithm;
import dk.segl.ErrorCode;
import dk.segl.SeglException;
import dk.segl.Signer;
import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.UnrecoverableKeyException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;

/** A key that {@code java.security} signs with. */
public final class JcaSigner implements Signer {
    private final PrivateKey key;
    private final X509Certificate certificate;
    /** The provider of the key's store, which need not be installed; or null. */
    private final java.security.Provider storeProvider;

    public JcaSigner(PrivateKey key, X509Certificate certificate, java.security.Provider storeProvider) {
        if (!key.getAlgorithm().equals("RSA")) {
            throw new SeglException(ErrorCode.KEY_INVALID, "the key is " + key.getAlgorithm() + ", and DGWS needs RSA");
        }
        this.key = key;
        this.certificate = Objects.requireNonNull(certificate, "certificate");
        this.storeProvider = storeProvider;
    }

    public static Signer open(KeyStore store, String alias, char[] password) {
        try {
            String name = alias == null ? onlyAlias(store) : alias;
            Key key = store.getKey(name, password);
            if (!(key instanceof PrivateKey && store.getCertificate(name) instanceof X509Certificate)) {
                throw new SeglException(ErrorCode.KEY_INVALID,
                    "the key store has no private key with a certificate under that alias");
            }
            return new JcaSigner((PrivateKey) key, (X509Certificate) store.getCertificate(name), store.getProvider());
        } catch (UnrecoverableKeyException error) {
            throw new SeglException(ErrorCode.WRONG_PASSWORD, "the key's password is wrong or missing", error);
        } catch (GeneralSecurityException error) {
            throw new SeglException(ErrorCode.KEY_INVALID, "the key store cannot be read; load it first", error);
        }
    }

    @Override
    public X509Certificate certificate() {
        return certificate;
    }

    @Override
    public byte[] sign(Algorithm algorithm, byte[] bytes) throws GeneralSecurityException {
        String name = algorithm.jcaName();
        boolean usesStoreProvider = storeProvider != null && storeProvider.getService("Signature", name) != null;
        Signature signature =
            usesStoreProvider ? Signature.getInstance(name, storeProvider) : Signature.getInstance(name);
        signature.initSign(key);
        signature.update(bytes);
        return signature.sign();
    }

    @Override
    public boolean mayPrompt() {
        return key.getFormat() == null;
    }

    private static String onlyAlias(KeyStore store) throws GeneralSecurityException {
        List<String> keys = new ArrayList<>();
        for (String alias : Collections.list(store.aliases())) {
            if (store.entryInstanceOf(alias, KeyStore.PrivateKeyEntry.class)) {
                keys.add(alias);
            }
        }
        if (keys.isEmpty()) {
            throw new SeglException(ErrorCode.KEY_INVALID, "the key store has no private key");
        }
        if (keys.size() > 1) {
            // An alias is often a person's name, so none is listed.
            throw new SeglException(ErrorCode.KEY_AMBIGUOUS,
                "the key store has " + keys.size() + " private keys; choose one by its alias");
        }
        return keys.get(0);
    }
}
