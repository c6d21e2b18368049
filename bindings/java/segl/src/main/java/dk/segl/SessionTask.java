package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.function.Supplier;

/** Takes the steps of a {@link SosiClient}'s task, with its store, keys and threads. */
final class SessionTask extends Task {
    private final SosiClient client;
    private final SosiClient.Settings settings;
    private final CardDraft draft;
    /** The session's, so either may be null. */
    private final CardSigner signer;
    private final Supplier<Token> tokens;
    /** The store's lock, while it is held. */
    private AutoCloseable lock;

    SessionTask(Fields started, SosiClient client, CardDraft draft, CardSigner signer, Supplier<Token> tokens) {
        super(started, client::now);
        this.client = client;
        settings = client.settings;
        this.draft = draft;
        this.signer = signer;
        this.tokens = tokens;
    }

    @Override
    Transport.Response post(Fields step) {
        boolean isLogin = step.string(Field.PEER).equals("sts");
        if (isLogin) {
            client.checkOpen();
        }
        try {
            return (isLogin ? new Http(client.transport, settings.stsTimeout, ReplyLimits.IN_MEMORY)
                : new Http(client.transport, settings.timeout, client.limits)).post("", step, Map.of(), cancelled);
        } catch (CancellationException | SeglException error) {
            // The JDK may report a cancelled request as a failed one, which must not count against the token service.
            throw cancelled.isDone() ? new LoginRequiredException("the login is no longer wanted") : error;
        }
    }

    @Override
    Fields take(Fields step) {
        switch (step.string(Field.STEP)) {
            case "sign_card":
                return ask(() -> draft.sign(signer, client.now()).field(), "the signer failed");
            case "ask_token":
                return ask(() -> supplied().field(), "the token supplier failed");
            case "sign":
                return Signatures.answer(step, client.messageKey(step.flag(Field.SIGNED_BY_HOLDER), signer));
            case "start_login":
                // On this thread, where a PIN dialogue belongs.
                Task login = new SessionTask(step, client, draft, signer, tokens);
                client.noteLogin(login);
                login.run();
                return Fields.NONE;
            case "start_renewal":
                Task renewal = new SessionTask(step, client, draft, signer, tokens);
                renewal.start(client.workers, renewal::run).whenComplete((done, failure) -> warn(failure));
                return Fields.NONE;
            case "warn":
                warn(cause(step));
                return Fields.NONE;
            default:
                return useStore(step.string(Field.STEP), step);
        }
    }

    @Override
    RuntimeException cause(Fields step) {
        if (step.has(Field.LOGIN_ID)) {
            reported.putAll(client.exceptionsOfLogin(step.number(Field.LOGIN_ID)));
        }
        return super.cause(step);
    }

    @Override
    void release() {
        try {
            useStore("unlock", Fields.NONE);
        } catch (SeglException error) {
            warn(error);
        }
    }

    private Token supplied() {
        Token token = tokens.get();
        if (token == null) {
            throw new SeglException(ErrorCode.SIGNING_FAILED, "the supplier gave null in place of a token");
        }
        return token;
    }

    /** Whatever {@code source} throws fails the login, so that those who wait for it do not each prompt again. */
    private Fields ask(Supplier<Fields> source, String failure) {
        try {
            return source.get();
        } catch (CancellationException cancelled) {
            throw cancelled;
        } catch (RuntimeException error) {
            return report(SeglException.wrapping(error, ErrorCode.SIGNING_FAILED, failure), error);
        }
    }

    private Fields useStore(String name, Fields step) {
        String key = step.string(Field.CACHE_KEY);
        try {
            if (name.equals("load")) {
                return settings.store.load(key).map(IdCard::field).orElse(Fields.NONE);
            } else if (name.equals("save")) {
                settings.store.save(key, new IdCard(step), client.now());
            } else if (name.equals("remove")) {
                settings.store.remove(key);
            } else if (name.equals("lock")) {
                lock = settings.store.lock(key);
            } else if (!name.equals("unlock")) {
                throw Fields.unknown(name);
            } else if (lock != null) {
                AutoCloseable held = lock;
                lock = null;
                held.close();
            }
            return Fields.NONE;
        } catch (Exception error) {
            throw SeglException.wrapping(error, ErrorCode.STORE_UNAVAILABLE, "the card store failed");
        }
    }

    private void warn(Throwable failure) {
        if (failure != null && !(failure instanceof CancellationException)) {
            settings.warnings.accept(SeglException.wrapping(failure, ErrorCode.INTERNAL, "a renewal failed"));
        }
    }
}
