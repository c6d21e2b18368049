package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.security.cert.X509Certificate;
import java.util.Optional;

/**
 * A SAML assertion that is not an ID card, plain or encrypted, or a JWT: a bootstrap token, for example. Holding one
 * says nothing about trust. Whoever has a bearer token can act as the user, so treat its XML as a secret.
 */
public final class Token {
    private final Fields fields;

    Token(Fields fields) {
        this.fields = fields;
    }

    /** Reads a token: a JWT, or XML or base64, alone or in a {@code samlp:Response}. Only its form is checked. */
    public static Token parse(String text) {
        return parse(Input.of(text));
    }

    /** The same for bytes. It also takes the token out of an exchange's message, or a security header. */
    public static Token parse(Input message) {
        return new Token(Library.call(Operation.TOKEN_PARSE, Library.ANY_TIME, Fields.NONE, message));
    }

    /** Reads a JSON Web Token in its compact form, and nothing else. Only a token service verifies it. */
    public static Token fromJwt(String jwt) {
        return new Token(Library.call(Operation.TOKEN_PARSE, Fields.NONE.with(Field.JWT, jwt)));
    }

    /** Its compact form, if it is a JWT. */
    public Optional<String> jwt() {
        return fields.text(Field.JWT);
    }

    /** The token as an XML element that declares all the namespaces it needs. */
    public String xml() {
        return fields.string(Field.TOKEN);
    }

    /** What it seems to be for. */
    public TokenKind kind() {
        return fields.constant(Field.TOKEN_KIND, TokenKind.values()).orElseThrow();
    }

    /** What it says, unless it is encrypted or a JWT. None of that has been verified. */
    public Optional<Assertion> unverified() {
        return fields.record(Field.UNVERIFIED_ASSERTION).map(Assertion::new);
    }

    /** The certificate in its signature, if it has a readable one. Nothing about it has been verified. */
    public Optional<X509Certificate> unverifiedSigner() {
        return unverified().flatMap(Assertion::embeddedSigner);
    }

    /** The bootstrap token that a login assertion carries. Any other token is its own. A login does this by itself. */
    public Token bootstrapToken() {
        return new Token(Library.call(Operation.TOKEN_BOOTSTRAP, field()));
    }

    /** The token as a {@code saml:EncryptedAssertion} that only the holder of {@code recipient} can read. */
    public Token encrypt(X509Certificate recipient, Encryption encryption) {
        Fields input = field().plus(Field.CERTIFICATE, Certificates.encode(recipient));
        return new Token(Library.call(Operation.TOKEN_ENCRYPT, input.with(Field.ENCRYPTION, encryption.toString())));
    }

    /** Tokens are equal if their XML is. */
    @Override
    public boolean equals(Object other) {
        return other instanceof Token && field().equals(((Token) other).field());
    }

    @Override
    public int hashCode() {
        return field().hashCode();
    }

    /** Shows only its kind. */
    @Override
    public String toString() {
        return "Token(" + kind() + ")";
    }

    Fields field() {
        return fields.only(Field.TOKEN);
    }
}
