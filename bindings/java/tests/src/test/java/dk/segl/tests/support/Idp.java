package dk.segl.tests.support;

import dk.segl.CardDraft;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.Token;
import dk.segl.TokenDraft;
import dk.segl.User;

/** The development federation's identity provider, and the UUIDs of its users. */
public final class Idp {
    public static final String NAME = "https://idp.segl.test";
    public static final SigningKey KEY = SigningKey.load(Dev.FOLDER.resolve("idp.pem"));
    public static final String DOCTOR = "urn:uuid:00000000-0000-4000-8000-000000000001";
    public static final String ASSISTANT = "urn:uuid:00000000-0000-4000-8000-000000000002";
    public static final String DOCTOR_AND_DENTIST = "urn:uuid:00000000-0000-4000-8000-000000000003";
    public static final String ASSISTANT_ROLE =
        "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2";

    private Idp() {}

    public static TokenDraft draft(String uuid) {
        return TokenDraft.oioh3(NAME, uuid, "22222222", "Lægehuset", Dev.SYSTEM_KEY.certificate());
    }

    public static Token token(String uuid) {
        return draft(uuid).sign(KEY);
    }

    public static CardDraft user(String uuid) {
        return CardDraft.forUser(User.fromUuid(uuid), Dev.JOURNAL);
    }

    /** A new client's session, which has no card yet and gets a token when it needs one. */
    public static Session session(String uuid) {
        return Dev.client().build().session(user(uuid)).tokens(() -> token(uuid)).allowPrompts();
    }
}
