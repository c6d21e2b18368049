package dk.segl.testing;

import dk.segl.Assurance;
import dk.segl.Call;
import dk.segl.CardDraft;
import dk.segl.DgwsVersion;
import dk.segl.Federation;
import dk.segl.IdCard;
import dk.segl.IdwsDraft;
import dk.segl.ItSystem;
import dk.segl.Message;
import dk.segl.PendingMessage;
import dk.segl.Provider;
import dk.segl.SignerRule;
import dk.segl.SigningKey;
import dk.segl.Token;
import dk.segl.User;
import dk.segl.internal.TestIssuer;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Duration;
import java.util.Objects;

/**
 * A federation in memory, whose token service issues a card for any draft. It needs no command, file or network.
 * <b>Never trust it outside a test.</b>
 */
public final class TestFederation implements AutoCloseable {
    /** Where {@link #call()} is sent, and what {@link #provider()} takes for its own address. */
    public static final String ADDRESS = "https://segl.test/service";
    /** An audience to give both a provider and an {@link IdwsDraft}. Any other will do. */
    public static final String AUDIENCE = "https://segl.test/idws";

    private static final String SERVICE_CVR = "33333333";
    private static final String SERVICE_NAME = "Medicinservice";

    private final TestIssuer issuer;
    private final Clock clock;
    private final Duration cardAge;
    private final Assurance assurance;

    /** A new federation, on the machine's clock. */
    public TestFederation() {
        this(Clock.systemUTC());
    }

    /** A new federation, whose cards, requests and providers follow {@code clock}. */
    public TestFederation(Clock clock) {
        this(TestIssuer.create(), Objects.requireNonNull(clock, "clock"), Duration.ZERO, Assurance.SUBSTANTIAL);
    }

    private TestFederation(TestIssuer issuer, Clock clock, Duration cardAge, Assurance assurance) {
        this.issuer = issuer;
        this.clock = clock;
        this.cardAge = cardAge;
        this.assurance = assurance;
    }

    /** The system {@code Journal} of the practice {@code Lægehuset}, CVR {@code 22222222}. It holds the tokens. */
    public static ItSystem journal() {
        return ItSystem.of("Journal", "22222222", "Lægehuset");
    }

    /** Åse Sørensen, CPR {@code 0101010000}, with the role {@code 7170} and the code {@code J0184}, in the journal. */
    public static CardDraft doctor() {
        User user = User.of("0101010000", "Åse", "Sørensen").withRole("7170").withAuthorisationCode("J0184");
        return CardDraft.forUser(user, journal());
    }

    /** Niels Holm, CPR {@code 0505050001}, with the role {@code 5166} and the code {@code N0512}, in the journal. */
    public static CardDraft nurse() {
        User user = User.of("0505050001", "Niels", "Holm").withRole("5166").withAuthorisationCode("N0512");
        return CardDraft.forUser(user, journal());
    }

    /** A call to {@link #ADDRESS} with the action {@code urn:test}, whose reply {@link #serviceKey()} may sign. */
    public static Call call() {
        return new Call().to(ADDRESS).action("urn:test").provider(SignerRule.exact(SERVICE_CVR, SERVICE_NAME));
    }

    /** The trust to give the code under test. It is closed with this. */
    public Federation federation() {
        return issuer.federation();
    }

    /** Starts a provider with this trust and clock, at {@link #ADDRESS}. For tokens, add an audience. */
    public Provider.Builder provider() {
        return Provider.builder(federation()).address(ADDRESS).clock(clock);
    }

    /** The same federation, whose cards and tokens were issued {@code age} ago. After a day a card has expired. */
    public TestFederation loggedInAgo(Duration age) {
        return new TestFederation(issuer, clock, Objects.requireNonNull(age, "age"), assurance);
    }

    /** The same federation, whose tokens have this assurance in place of substantial. */
    public TestFederation withAssurance(Assurance level) {
        return new TestFederation(issuer, clock, cardAge, Objects.requireNonNull(level, "level"));
    }

    /** The card that the token service issues, if the registers confirm all that {@code draft} claims. */
    public IdCard card(CardDraft draft) {
        return issuer.card(draft, clock.instant().minus(cardAge));
    }

    /** A citizen's IDWS token, which lives for five minutes. */
    public Token token(IdwsDraft draft) {
        try (SigningKey holder = systemKey(journal())) {
            return issuer.token(draft, holder, assurance, clock.instant().minus(cardAge));
        }
    }

    /** A request with a new card of {@code draft}, as {@link #call()} makes it. */
    public Message request(CardDraft draft, String body) {
        return request(draft, call(), body);
    }

    /** The same as {@code call} makes it. In DGWS 1.1 and at level 5 it is signed, with the right key. */
    public Message request(CardDraft draft, Call call, String body) {
        PendingMessage pending = call.wrap(card(draft), body, clock.instant());
        try (SigningKey key = issuer.key(draft, pending.isSignedByHolder())) {
            return pending.finish(key);
        }
    }

    /** A citizen's signed IDWS request with a new token, as {@link #call()} makes it. */
    public Message request(IdwsDraft draft, String body) {
        return request(draft, call(), body);
    }

    /** The same as {@code call} makes it. */
    public Message request(IdwsDraft draft, Call call, String body) {
        try (SigningKey key = systemKey(journal())) {
            return call.wrapWithToken(token(draft), body, clock.instant()).finish(key);
        }
    }

    /** The key with which {@code system} signs in DGWS 1.1 and IDWS. */
    public SigningKey systemKey(ItSystem system) {
        return issuer.key(CardDraft.forSystem(system), false);
    }

    /** The key that logged in for the cards of {@code draft}, and that signs at level 5. */
    public SigningKey holderKey(CardDraft draft) {
        return issuer.key(draft, true);
    }

    /** The key with which the service under test signs its replies. */
    public SigningKey serviceKey() {
        return issuer.key(service(), false);
    }

    /** The card that its DGWS 1.1 replies carry. */
    public IdCard serviceCard() {
        return issuer.card(service(), clock.instant());
    }

    /**
     * Revokes a certificate of this federation, whose holder then gets no card. As in a real federation, a card stays
     * good unless its own {@linkplain IdCard#unverifiedSigner signer} is revoked.
     */
    public void revoke(X509Certificate certificate) {
        issuer.revoke(Objects.requireNonNull(certificate, "certificate"));
    }

    /** Frees the federation. Providers that were built on it work on. */
    @Override
    public void close() {
        issuer.close();
    }

    private static CardDraft service() {
        return CardDraft.forSystem(ItSystem.of(SERVICE_NAME, SERVICE_CVR, "Apoteket")).version(DgwsVersion.V1_1);
    }
}
