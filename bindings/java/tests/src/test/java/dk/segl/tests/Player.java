package dk.segl.tests;

import static java.nio.charset.StandardCharsets.UTF_8;

import dk.segl.Algorithm;
import dk.segl.Call;
import dk.segl.CardDraft;
import dk.segl.CardStore;
import dk.segl.CrlRefresher;
import dk.segl.DgwsVersion;
import dk.segl.ErrorCode;
import dk.segl.Federation;
import dk.segl.GatewayClient;
import dk.segl.GatewayLoginRequiredException;
import dk.segl.GatewaySession;
import dk.segl.IdCard;
import dk.segl.IdwsDraft;
import dk.segl.IdwsSession;
import dk.segl.ItSystem;
import dk.segl.Relation;
import dk.segl.RelationKind;
import dk.segl.SeglException;
import dk.segl.ServiceFaultException;
import dk.segl.Session;
import dk.segl.Signer;
import dk.segl.SignerRule;
import dk.segl.SigningKey;
import dk.segl.SigningServer;
import dk.segl.SosiClient;
import dk.segl.StartUp;
import dk.segl.StartUpReceiver;
import dk.segl.Token;
import dk.segl.User;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.Collectors;

/** Plays the shared scenarios with the Java client. docs/boundary.md says what a player does. */
public final class Player {
    private static final Logger LOGGER = Logger.getLogger("dk.segl");
    private static final String CPR = "0101010000";
    private static final String WEB = "https://web.example";
    private static final ItSystem JOURNAL = ItSystem.of("Journal", "22222222", "Lægehuset");

    private final Path folder;
    private final String url;
    private final ScriptedClock clock = new ScriptedClock();
    private final Map<String, SosiClient> clients = new ConcurrentHashMap<>();
    private final Map<String, CompletableFuture<String>> asked = new ConcurrentHashMap<>();
    private final AtomicInteger count = new AtomicInteger();
    private final SigningKey userKey;
    private final SigningKey systemKey;

    private Player(Path folder, String url) {
        this.folder = folder;
        this.url = url;
        userKey = SigningKey.load(folder.resolve("user.pem"));
        systemKey = SigningKey.load(folder.resolve("system.pem"));
    }

    public static void main(String[] arguments) {
        Player player = new Player(Path.of(arguments[0]), arguments[1]);
        new BufferedReader(new InputStreamReader(System.in, UTF_8)).lines()
            .forEach(line -> player.obey(List.of(line.split(" "))));
    }

    private void obey(List<String> words) {
        switch (words.get(0)) {
            case "clock" -> clock.now = Instant.ofEpochMilli(Long.parseLong(words.get(1)));
            case "reply" -> asked.remove(words.get(1)).complete(words.get(2));
            default -> new Thread(() -> ask(words.get(1) + " " + outcome(words))).start();
        }
    }

    private String outcome(List<String> words) {
        try {
            return play(words.get(2), words.get(3), words.subList(4, words.size()));
        } catch (GatewayLoginRequiredException login) {
            return "login_to_sign";
        } catch (ServiceFaultException error) {
            return error.code().id() + error.fault().choices().stream()
                .map(choice -> "/" + choice.authorisationCode().orElseThrow()).collect(Collectors.joining());
        } catch (SeglException error) {
            return error.code().id();
        }
    }

    private String play(String clientName, String goal, List<String> options) {
        User user = options.contains("code") ? user(options).withAuthorisationCode("K0295") : user(options);
        CardDraft draft =
            CardDraft.forUser(user, JOURNAL).version(options.contains("v1.1") ? DgwsVersion.V1_1 : DgwsVersion.V1_0_1);
        Call plain = new Call().to(url + "/service").action("urn:read").provider(SignerRule.of("22222222", "Journal"));
        Call call = options.contains("level5") ? plain.level5() : plain;
        Signer signer = new ScriptedKey(userKey, "sign", options.contains("pin"));
        String callerSecret = options.contains("empty_secret") ? "" : "s3cret";

        SosiClient client = clients.computeIfAbsent(clientName, name -> client(!options.contains("no_store")));
        if (options.contains("idws")) {
            return playIdws(client, goal, call, options);
        }
        Session session = client.session(draft);
        if (options.contains("key") || options.contains("pin")) {
            session = session.signer(signer);
        }
        if (options.contains("server")) {
            SigningServer server = new SigningServer(url + "/signer").callerSecret(callerSecret);
            session = session.signer(server.signer(CPR, () -> ask("secret")));
        }
        if (options.contains("tokens")) {
            session = session.tokens(this::askToken);
        }
        if (options.contains("prompts")) {
            session = session.allowPrompts();
        }
        GatewaySession gateway =
            new GatewayClient(url + "/gateway").callerSecret(callerSecret).clock(clock).session(draft);

        switch (goal) {
            case "card":
                return id(session.card());
            case "state":
                return session.state().toString();
            case "log_in":
                return id(session.logIn());
            case "log_in_with":
                return id(session.logInWith(draft.sign(userKey, clock.instant())));
            case "log_in_token":
                return id(session.logInWithToken(askToken()));
            case "start_up":
                return receive(session.startUp(WEB));
            case "exchange":
                return id(client.exchange(draft.sign(userKey, clock.instant())));
            case "gateway_log_in_token":
                return gateway.logInWithToken(askToken(), new ScriptedKey(systemKey, "system_sign", false)).cpr();
            case "gateway_card":
                return gateway.card().map(Player::id).orElse("none");
            default:
                break;
        }
        switch (goal) {
            case "import" -> session.importCard(stored("card0"));
            case "log_out" -> session.logOut();
            case "call" -> session.call(call, "<Read/>");
            case "gateway_call" -> gateway.call(call, "<Read/>");
            case "gateway_log_in" -> gateway.logIn(signer);
            case "gateway_log_out" -> gateway.logOut();
            case "refresh" -> refresh();
            default -> throw new IllegalArgumentException("there is no goal " + goal);
        }
        return "ok";
    }

    private String playIdws(SosiClient client, String goal, Call call, List<String> options) {
        IdwsDraft draft = IdwsDraft.of(options.contains("stranger") ? "0202020000" : CPR,
            options.contains("vaccines") ? "https://vaccines.example" : "https://medicine.example");
        if (options.contains("child")) {
            draft = draft.onBehalfOf(Relation.of(RelationKind.PARENTAL_CUSTODY, "0404140000"));
        }
        IdwsSession session = client.idwsSession(draft);
        if (options.contains("tokens")) {
            session = session.tokens(this::askToken);
        }
        if (options.contains("prompts")) {
            session = session.allowPrompts();
        }
        return switch (goal) {
            case "token" -> id(session.token());
            case "state" -> session.state().toString();
            case "log_in" -> id(session.logIn());
            case "log_in_token" -> id(session.logInWithToken(askToken()));
            case "log_out" -> {
                session.logOut();
                yield "ok";
            }
            case "call" -> {
                session.call(call, "<Read/>");
                yield "ok";
            }
            default -> throw new IllegalArgumentException("there is no goal " + goal + " in IDWS");
        };
    }

    private static User user(List<String> options) {
        if (options.contains("uuid")) {
            return User.fromUuid("urn:uuid:11111111-1111-4111-8111-111111111111");
        } else if (options.contains("other")) {
            return User.fromUuid("urn:uuid:22222222-2222-4222-8222-222222222222");
        }
        return options.contains("nobody") ? User.unidentified() : User.of(CPR, "Åse", "Sørensen").withRole("7170");
    }

    /** The web application's part. It gives the user's CPR number. */
    private String receive(StartUp startUp) {
        Federation federation = Federation.load(folder.resolve("federation.toml"));
        return StartUpReceiver.builder(federation, WEB, WEB + "/login", SigningKey.load(folder.resolve("web.pem")))
            .clock(clock).build().receive(startUp.samlResponse()).cpr().orElseThrow();
    }

    private Token askToken() {
        String name = ask("token");
        if (name.equals("refuse")) {
            throw new SeglException(ErrorCode.SIGNING_FAILED, "the user gave up");
        }
        return Token.parse(text(name + ".token"));
    }

    private SosiClient client(boolean hasStore) {
        SosiClient.Builder builder = SosiClient.builder(Federation.load(folder.resolve("federation.toml")))
            .sts(url + "/sts1/login").sts(url + "/sts2/login").stsTimeout(Duration.ofMinutes(1)).clock(clock)
            .systemKey(new ScriptedKey(systemKey, "system_sign", false))
            .onWarning(warning -> ask("warn " + warning.code().id()));
        return (hasStore ? builder.store(new ScriptedStore()) : builder).build();
    }

    /** The refresher has no observer, so its warning must reach the default logger. */
    private void refresh() {
        CompletableFuture<String> logged = new CompletableFuture<>();
        LOGGER.setUseParentHandlers(false);
        LOGGER.addHandler(new Handler() {
            @Override
            public void publish(LogRecord record) {
                logged.complete(record.getMessage());
            }

            @Override
            public void flush() {}

            @Override
            public void close() {}
        });
        CrlRefresher.Refreshing refreshing = new CrlRefresher(Federation.load(folder.resolve("crl-federation.toml")))
            .clock(clock).start();
        ask("warn " + logged.join().split(":")[0]);
        refreshing.close();
    }

    /** Prints a step, and waits for the script's answer. An interrupt does not end the wait. */
    private String ask(String step) {
        String number = Integer.toString(count.getAndIncrement());
        CompletableFuture<String> answer = new CompletableFuture<>();
        asked.put(number, answer);
        System.out.println(number + " " + step);
        return answer.join();
    }

    private IdCard stored(String name) {
        return IdCard.fromStored(text(name + ".card"));
    }

    private String text(String file) {
        try {
            return Files.readString(folder.resolve(file));
        } catch (IOException error) {
            throw new AssertionError(error);
        }
    }

    private static String id(IdCard card) {
        return card.unverified().id();
    }

    private static String id(Token token) {
        return token.unverified().orElseThrow().id();
    }

    private final class ScriptedStore implements CardStore {
        @Override
        public Optional<IdCard> load(String key) throws IOException {
            return Optional.of(take("load")).filter(name -> !name.equals("none")).map(Player.this::stored);
        }

        @Override
        public void save(String key, IdCard card, Instant now) throws IOException {
            take("save " + id(card));
        }

        @Override
        public void remove(String key) throws IOException {
            take("remove");
        }

        @Override
        public AutoCloseable lock(String key) throws IOException {
            take("lock");
            return () -> take("unlock");
        }

        private String take(String step) throws IOException {
            String answer = ask(step);
            return switch (answer) {
                case "down" -> throw new IOException("the store is down");
                case "too_new" -> throw new SeglException(ErrorCode.FORMAT_TOO_NEW, "the card is from a newer release");
                default -> answer;
            };
        }
    }

    private final class ScriptedKey implements Signer {
        private final SigningKey key;
        private final String step;
        private final boolean mayPrompt;

        ScriptedKey(SigningKey key, String step, boolean mayPrompt) {
            this.key = key;
            this.step = step;
            this.mayPrompt = mayPrompt;
        }

        @Override
        public X509Certificate certificate() {
            return key.certificate();
        }

        @Override
        public byte[] sign(Algorithm algorithm, byte[] bytes) throws GeneralSecurityException {
            if (ask(step).equals("refuse")) {
                throw new GeneralSecurityException("the PIN is wrong");
            }
            return key.sign(algorithm, bytes);
        }

        @Override
        public boolean mayPrompt() {
            return mayPrompt;
        }
    }

    private static final class ScriptedClock extends Clock {
        private volatile Instant now = Instant.EPOCH;

        @Override
        public Instant instant() {
            return now;
        }

        @Override
        public ZoneId getZone() {
            return ZoneOffset.UTC;
        }

        @Override
        public Clock withZone(ZoneId zone) {
            return this;
        }
    }
}
