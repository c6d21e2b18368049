package dk.segl.internal;

import dk.segl.Assurance;
import dk.segl.CardDraft;
import dk.segl.Federation;
import dk.segl.IdCard;
import dk.segl.IdwsDraft;
import dk.segl.SigningKey;
import dk.segl.Token;
import java.security.cert.X509Certificate;
import java.time.Instant;

/** The native test federation. {@code dk.segl} implements it, as only that package can make cards, keys and tokens. */
public interface TestIssuer {
    /** By reflection, since a public way in would be part of that package's API. */
    static TestIssuer create() {
        try {
            var constructor = Class.forName("dk.segl.NativeTestIssuer").getDeclaredConstructor();
            constructor.setAccessible(true);
            return (TestIssuer) constructor.newInstance();
        } catch (ReflectiveOperationException error) {
            throw error.getCause() instanceof RuntimeException
                ? (RuntimeException) error.getCause() : new IllegalStateException(error);
        }
    }

    Federation federation();

    IdCard card(CardDraft draft, Instant now);

    SigningKey key(CardDraft draft, boolean isHolders);

    Token token(IdwsDraft draft, SigningKey holder, Assurance assurance, Instant now);

    void revoke(X509Certificate certificate);

    void close();
}
