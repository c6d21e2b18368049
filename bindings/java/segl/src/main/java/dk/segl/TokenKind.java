package dk.segl;

import java.util.Locale;

/** What a token seems to be for. Nothing on the wire says so, so use it to explain and never to trust. */
public enum TokenKind {
    /** An identity provider's token for a token service. */
    BOOTSTRAP,
    /** An OIOSAML assertion that logs a user in at a web application. It may carry a bootstrap token. */
    LOGIN,
    /** A token service's token for a call to a service. */
    IDWS,
    /** One that only its recipient can read. */
    ENCRYPTED,
    /** An identity provider's JSON Web Token, for a token service. */
    JWT;

    /** Its usual spelling, such as {@code bootstrap}. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
