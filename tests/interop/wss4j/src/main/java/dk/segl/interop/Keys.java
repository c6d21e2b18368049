package dk.segl.interop;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import org.apache.wss4j.common.crypto.Crypto;
import org.apache.wss4j.common.crypto.Merlin;

/** A folder that has NAME.der and NAME.key for each party. */
record Keys(Path folder) {
    static final String PASSWORD = "in memory";

    X509Certificate certificate(String name) throws GeneralSecurityException, IOException {
        return (X509Certificate) CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(Files.readAllBytes(folder.resolve(name + ".der"))));
    }

    /** Trusts this party's own certificate, so no chain is built. */
    Crypto trusting(String name) throws GeneralSecurityException, IOException {
        Merlin crypto = new Merlin();
        crypto.setTrustStore(newStore());
        crypto.getTrustStore().setCertificateEntry(name, certificate(name));
        return crypto;
    }

    Crypto signingAs(String name) throws GeneralSecurityException, IOException {
        PKCS8EncodedKeySpec key = new PKCS8EncodedKeySpec(Files.readAllBytes(folder.resolve(name + ".key")));
        Merlin crypto = new Merlin();
        crypto.setKeyStore(newStore());
        crypto.getKeyStore().setKeyEntry(name, KeyFactory.getInstance("RSA").generatePrivate(key),
            PASSWORD.toCharArray(), new Certificate[] {certificate(name)});
        return crypto;
    }

    private static KeyStore newStore() throws GeneralSecurityException, IOException {
        KeyStore store = KeyStore.getInstance("JKS");
        store.load(null, null);
        return store;
    }
}
