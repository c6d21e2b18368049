package dk.segl.tests.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dk.segl.Algorithm;
import dk.segl.IdwsDraft;
import dk.segl.IdwsSession;
import dk.segl.Token;
import dk.segl.TokenDraft;
import java.time.Instant;
import java.util.Base64;

/** The development federation's citizens, and the audience of the service that they call. */
public final class Citizens {
    public static final String AUDIENCE = "https://segl.test/idws";
    public static final String MOTHER = "0303030000";
    public static final String CHILD = "0404140000";
    /** Has the mother's procuration, with {@link #PRIVILEGE}. */
    public static final String NEIGHBOUR = "0505050000";
    public static final String PRIVILEGE = "urn:segl:test:read";

    private static final IdwsSession SHARED = session(MOTHER, IdwsDraft.of(MOTHER, AUDIENCE));

    private Citizens() {}

    public static Token bootstrapToken(String cpr) {
        return TokenDraft.forCitizen(Idp.NAME, cpr, Dev.SYSTEM_KEY.certificate()).sign(Idp.KEY);
    }

    public static String jwt(String cpr) {
        long now = Instant.now().getEpochSecond();
        String claims = "{'iss':'" + Idp.NAME + "','aud':'https://bootstrap.sts.nspop.dk/','cpr':'" + cpr
            + "','loa':'Substantial','scope':'openid sosi-sts','iat':" + now + ",'exp':" + (now + 300) + "}";
        String signed = part("{'alg':'RS256','typ':'JWT'}") + "." + part(claims);
        return signed + "." + base64(Idp.KEY.sign(Algorithm.RSA_SHA256, signed.getBytes(UTF_8)));
    }

    /** A new client's session, which gets a bootstrap token when it needs one. */
    public static IdwsSession session(String cpr, IdwsDraft draft) {
        return Dev.client().build().idwsSession(draft).tokens(() -> bootstrapToken(cpr)).allowPrompts();
    }

    /** The mother, for herself. */
    public static IdwsSession mother() {
        return SHARED;
    }

    private static String part(String json) {
        return base64(json.replace('\'', '"').getBytes(UTF_8));
    }

    private static String base64(byte[] bytes) {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }
}
