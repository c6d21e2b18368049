package dk.segl.tests.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dk.segl.Assertion;
import dk.segl.Assurance;
import dk.segl.Call;
import dk.segl.CardDraft;
import dk.segl.CardOrTokenCaller;
import dk.segl.CertificateHolder;
import dk.segl.Claims;
import dk.segl.Dialect;
import dk.segl.Federation;
import dk.segl.IdCard;
import dk.segl.Input;
import dk.segl.ItSystem;
import dk.segl.KeyFile;
import dk.segl.Login;
import dk.segl.Provider;
import dk.segl.Response;
import dk.segl.SeglException;
import dk.segl.SignerRule;
import dk.segl.SigningKey;
import dk.segl.StartUpReceiver;
import dk.segl.Token;
import dk.segl.User;
import dk.segl.VerifiedToken;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A row of the table that docs/boundary.md describes. It uses no JUnit, since tests/endurance runs it too. */
public final class SharedCase {
    private static final List<String> CARD_COLUMNS =
        List.of("card_id", "type", "level", "cpr", "surname", "system_name");
    private static final List<String> NOTHING = Collections.nCopies(CARD_COLUMNS.size(), "-");
    private static final String WEB_LOGIN = "https://web.example/login";

    private final Path folder;
    private final Map<String, String> row;

    private SharedCase(Path folder, String[] names, String[] values) {
        this.folder = folder;
        row = IntStream.range(0, names.length).boxed().collect(Collectors.toMap(i -> names[i], i -> values[i]));
    }

    public static List<SharedCase> all(Path folder) throws IOException {
        List<String> lines = Files.readAllLines(folder.resolve("cases.tsv"));
        String[] names = lines.get(0).split("\t");
        return lines.stream().skip(1).map(line -> new SharedCase(folder, names, line.split("\t"))).toList();
    }

    public String name() {
        return row.get("name");
    }

    /** The columns of the card or the token, or the name of the error. */
    public List<String> expected() {
        String expect = row.get("expect");
        return expect.equals("ok") ? CARD_COLUMNS.stream().map(row::get).toList() : List.of(expect);
    }

    public List<String> actual() throws IOException {
        try (Federation federation = Federation.load(Path.of(row.get("federation")))) {
            byte[] file = Files.readAllBytes(Path.of(row.get("file")));
            Instant at = Instant.parse(row.get("at"));
            return switch (row.get("action")) {
                case "token" -> Token.parse(Input.of(file)).bootstrapToken().unverified()
                    .map(SharedCase::columns).orElse(NOTHING);
                case "receive", "receive_twice" -> columns(receive(federation, new String(file, UTF_8), at));
                case "admit", "admit_twice" -> admit(federation, Input.of(file), at);
                case "verify_token" -> {
                    VerifiedToken token = federation.verifyToken(Input.of(file), row.get("argument"), at);
                    yield columns(token.holder(), Optional.empty(), Optional.of(token));
                }
                case "verify_response" -> {
                    String[] signer = row.get("argument").split(" ", 2);
                    yield columns(federation.verifyResponse(Input.of(file), SignerRule.of(signer[0], signer[1]), at));
                }
                case "reply_to_token" -> columns(replyToToken(federation, Input.of(file), at));
                default -> columns(run(federation, file, at));
            };
        } catch (SeglException error) {
            return List.of(error.code().id());
        }
    }

    private Assertion receive(Federation federation, String posted, Instant at) {
        try (SigningKey key = SigningKey.load(folder.resolve("web.pem"));
            StartUpReceiver receiver = StartUpReceiver.builder(federation, row.get("argument"), WEB_LOGIN, key)
                .clock(Clock.fixed(at, ZoneOffset.UTC)).build()) {
            if (row.get("action").equals("receive_twice")) {
                try {
                    receiver.receive(posted);
                } catch (SeglException error) {
                    throw new AssertionError(name() + " must pass once", error);
                }
            }
            return receiver.receive(posted);
        }
    }

    private List<String> admit(Federation federation, Input request, Instant at) {
        try (Provider provider = provider(federation, row.get("argument"), at)) {
            if (row.get("action").equals("admit_twice")) {
                try {
                    provider.verifyCardOrToken(request);
                } catch (SeglException error) {
                    throw new AssertionError(name() + " must pass once", error);
                }
            }
            CardOrTokenCaller caller = provider.verifyCardOrToken(request);
            return columns(caller.messageSigner(), caller.headers().dialect(), caller.token());
        }
    }

    private Response replyToToken(Federation federation, Input reply, Instant at) throws IOException {
        Token token = Token.parse(Files.readString(Path.of(row.get("argument"))));
        Call call = new Call().to("https://medicine.example/service").action("urn:read").messageId("case")
            .provider(SignerRule.of("22222222", "Web"));
        try (SigningKey key = SigningKey.load(folder.resolve("system.pem"))) {
            return call.wrapWithToken(token, "<Read/>", at).finish(key)
                .readReply(Integer.parseInt(row.get("status")), reply, federation, at);
        }
    }

    /** Gives null for an action without a card. */
    private Claims run(Federation federation, byte[] file, Instant at) throws IOException {
        String argument = row.get("argument");
        int status = Integer.parseInt(row.get("status"));
        switch (row.get("action")) {
            case "verify":
                return federation.verify(Input.of(file), at);
            case "provide":
                return provider(federation, argument, at).verify(file).card();
            case "provide_twice":
                Provider provider = provider(federation, argument, at);
                require(provider.verifyBatch(List.of(Input.of(file)), 1).get(0).isOk(), "must pass once");
                return provider.verify(file).card();
            case "key":
                KeyFile.of(file).password(argument.replaceFirst("^-$", "").toCharArray()).signingKey().close();
                return null;
            case "crl":
                federation.updateCrl(file, null, at);
                return null;
            case "stored":
                return IdCard.fromStored(new String(file, UTF_8)).unverified();
            case "login":
                return new Login(card(argument)).readResponse(status, Input.of(file), federation, at).unverified();
            case "reply":
                new Call().messageId("case").wrap(card(argument), "<Read/>", at).finish()
                    .readReply(status, Input.of(file), federation, at);
                return null;
            case "make":
                String made = draft(argument).sign(stsKey(), at).xml();
                require(new String(file, UTF_8).equals(made), "must be the card that Rust makes");
                return federation.verify(Input.of(made), at);
            case "complete":
                X509Certificate certificate = stsKey().certificate();
                return draft(argument).prepare(certificate, at).complete(file, certificate).unverified();
            default:
                throw new AssertionError("no action " + row.get("action"));
        }
    }

    private void require(boolean holds, String what) {
        if (!holds) {
            throw new AssertionError(name() + " " + what);
        }
    }

    private static List<String> columns(Claims card) {
        if (card == null) {
            return NOTHING;
        }
        Optional<User> user = card.user();
        return Stream.of(card.id(), user.isPresent() ? "user" : "system", "" + card.level(),
            user.map(User::cpr).orElse(""),
            user.map(User::surname).orElse(""), card.system().name()).map(text -> text.isEmpty() ? "-" : text).toList();
    }

    private static List<String> columns(Assertion token) {
        return List.of(token.id(), token.issuer(), token.assurance().map(Assurance::toString).orElse("-"),
            token.cpr().orElse("-"), token.uuid().orElse("-"), token.organisation().orElse("-"));
    }

    private static List<String> columns(Response response) {
        return columns(response.signer(), response.headers().dialect(), Optional.empty());
    }

    private static List<String> columns(
        Optional<X509Certificate> signer, Optional<Dialect> dialect, Optional<VerifiedToken> token) {
        return Stream.<Optional<?>>of(signer.map(CertificateHolder::of).flatMap(CertificateHolder::commonName), dialect,
                token.flatMap(Assertion::assurance), token.flatMap(Assertion::cpr),
                token.flatMap(own -> own.relations().stream().findFirst()).map(one -> one.kind() + ":" + one.cpr()),
                token.map(own -> own.mayActFor("040414-0000") ? "yes" : "no"))
            .map(value -> value.map(Object::toString).orElse("-")).toList();
    }

    private static Provider provider(Federation federation, String policy, Instant at) {
        return Provider.builder(federation).policyFile(Path.of(policy)).auditSink(record -> {})
            .clock(Clock.fixed(at, ZoneOffset.UTC)).build();
    }

    private static IdCard card(String file) throws IOException {
        return IdCard.parse(Files.readString(Path.of(file)));
    }

    private static CardDraft draft(String cvr) {
        User user = User.of("0101010000", "Åse", "Sørensen").withRole("7170");
        return CardDraft.forUser(user, ItSystem.of("Journal", cvr, "Lægehuset")).id("made");
    }

    private SigningKey stsKey() {
        return SigningKey.load(folder.resolve("sts.pem"));
    }
}
