package dk.segl.soap;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.IdCard;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Reply;
import dk.segl.SeglException;
import dk.segl.Signer;
import dk.segl.Spool;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.xml.namespace.QName;

/** What a service's adapter needs: a provider, and for signed replies the service's own key and card. */
public final class Responder {
    /** The headers that Segl acts on, which a stack must not refuse when they are marked {@code mustUnderstand}. */
    public static final Set<QName> DGWS_HEADERS = UnderstoodHeaders.names();

    private final Provider provider;
    private final Signer signer;
    private final Supplier<IdCard> card;
    private final Function<Caller, Reply> replies;
    /** Null unless the program accepts tokens. */
    private final Function<CardOrTokenCaller, Reply> tokenReplies;
    private final Consumer<RefusedException> refusals;
    /** The body's element for each name that a stack has for an operation; null if operations are not checked. */
    private final Map<String, String> elements;

    /** Verifies with {@code provider}, and signs nothing. */
    public Responder(Provider provider) {
        this(Objects.requireNonNull(provider, "provider"), null, null, Caller::reply, null,
            refused -> System.getLogger("dk.segl").log(System.Logger.Level.INFO, "refused: " + refused.getMessage()),
            Map.of());
    }

    private Responder(Provider provider, Signer signer, Supplier<IdCard> card, Function<Caller, Reply> replies,
            Function<CardOrTokenCaller, Reply> tokenReplies, Consumer<RefusedException> refusals,
            Map<String, String> elements) {
        this.provider = provider;
        this.signer = signer;
        this.card = card;
        this.replies = replies;
        this.tokenReplies = tokenReplies;
        this.refusals = refusals;
        this.elements = elements;
    }

    /** The service's key, which signs receipts, DGWS 1.1 replies and IDWS responses. */
    public Responder signer(Signer key) {
        Objects.requireNonNull(key, "key");
        return new Responder(provider, key, card, replies, tokenReplies, refusals, elements);
    }

    /** Gives the service's own DGWS 1.1 card, such as {@code session::card}. It is asked only for a 1.1 reply. */
    public Responder card(Supplier<IdCard> own) {
        Objects.requireNonNull(own, "own");
        return new Responder(provider, signer, own, replies, tokenReplies, refusals, elements);
    }

    /** Starts each reply to a card in place of {@link Caller#reply()}, such as to add a header. */
    public Responder replies(Function<Caller, Reply> start) {
        Objects.requireNonNull(start, "start");
        return new Responder(provider, signer, card, start, tokenReplies, refusals, elements);
    }

    /**
     * Lets IDWS calls reach the service too. They reach every operation whose policy accepts tokens, so each of those
     * must ask who called. The provider needs an audience. Give the {@link #signer} first.
     */
    public Responder acceptTokens() {
        return acceptTokens(CardOrTokenCaller::reply);
    }

    /** The same, and starts each IDWS response in place of {@link CardOrTokenCaller#reply()}. */
    public Responder acceptTokens(Function<CardOrTokenCaller, Reply> start) {
        Objects.requireNonNull(start, "start");
        if (signer == null) {
            // Otherwise the service would act on a call that it cannot answer.
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID,
                "every IDWS response is signed; give the service's key to Responder.signer before acceptTokens");
        }
        if (!provider.takesTokens()) {
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID, "no token can pass a provider that has no "
                + "audience; give it one with Provider.Builder.audience, or with `audiences` in its policy file");
        }
        return new Responder(provider, signer, card, replies, start, refusals, elements);
    }

    /** Is told of each refusal, which has an audit record. By default its cause goes to the logger {@code dk.segl}. */
    public Responder onRefusal(Consumer<RefusedException> observer) {
        Objects.requireNonNull(observer, "observer");
        return new Responder(provider, signer, card, replies, tokenReplies, observer, elements);
    }

    /**
     * Says which <code>{namespace}element</code> an operation takes, where the stack has another name for it: in
     * JAX-WS the WSDL's <code>{namespace}operation</code>, and in Spring-WS the method's name.
     */
    public Responder operation(String name, String element) {
        Map<String, String> more = new HashMap<>(elements == null ? Map.of() : elements);
        more.put(name, element);
        return new Responder(provider, signer, card, replies, tokenReplies, refusals, Map.copyOf(more));
    }

    /** For a service with one policy for all operations, or one that acts only on {@link Caller#operation()}. */
    public Responder withoutOperationCheck() {
        return new Responder(provider, signer, card, replies, tokenReplies, refusals, null);
    }

    /** {@link #DGWS_HEADERS} and those that the provider declares, for a stack that wants them by name. */
    public Set<QName> headers() {
        return Stream.concat(DGWS_HEADERS.stream(), provider.declaredHeaders().stream().map(Responder::parse))
            .collect(Collectors.toUnmodifiableSet());
    }

    /** Whether the provider lets {@code header} be marked {@code mustUnderstand}. */
    public boolean understands(QName header) {
        return UnderstoodHeaders.contains(header) || headers().contains(header);
    }

    /**
     * Verifies a request, and reports a refusal before it throws it. {@code names} are those of the operation that
     * the stack is about to run. With none, the stack may still choose one later: if operations have policies of their
     * own, only an element that {@link #operation} names then passes. No token does.
     */
    public Caller verify(Input request, Set<String> names) {
        return admit(request, names, false).cardCaller().orElseThrow();
    }

    /** The same, but after {@link #acceptTokens()} an IDWS call passes too. */
    public CardOrTokenCaller verifyCardOrToken(Input request, Set<String> names) {
        return admit(request, names, tokenReplies != null);
    }

    /** For an adapter whose service asks for a caller with a card: it throws if {@code caller} has a token. */
    public static Caller requireCard(CardOrTokenCaller caller) {
        return caller.cardCaller().orElseThrow(() ->
            caller.refuse(ErrorCode.NOT_AUTHORISED, "this call needs an ID card, and was made with an IDWS token"));
    }

    /** As {@link Provider#spool}, but it reports a refusal before it throws it. */
    public Spool spool(String contentType, Spool.Source request) {
        try {
            return provider.spool(contentType, request);
        } catch (RefusedException refused) {
            refusals.accept(refused);
            throw refused;
        }
    }

    /** The stack's reply with the DGWS headers, signed if the request called for that. */
    public Message answer(Caller caller, Input envelope) {
        return finish(reply(caller), envelope);
    }

    /** The first half of {@link #answer}, for an adapter that must know what the reply adds. */
    public Reply reply(Caller caller) {
        return replies.apply(caller);
    }

    /** The same for a caller with a card or a token. */
    public Reply reply(CardOrTokenCaller caller) {
        return caller.token().isPresent() && tokenReplies != null
            ? tokenReplies.apply(caller) : reply(requireCard(caller));
    }

    /** The second half. */
    public Message finish(Reply reply, Input envelope) {
        return (reply.needsCard() && card != null ? reply.card(card.get()) : reply).insertInto(envelope).finish(signer);
    }

    /** {@code QName} refuses the braces around an empty namespace. */
    private static QName parse(String name) {
        return QName.valueOf(name.startsWith("{}") ? name.substring(2) : name);
    }

    private CardOrTokenCaller admit(Input request, Set<String> names, boolean allowsToken) {
        try {
            CardOrTokenCaller caller =
                allowsToken ? provider.verifyCardOrToken(request) : CardOrTokenCaller.of(provider.verify(request));
            if (elements != null) {
                checkOperation(caller, names);
            }
            return caller;
        } catch (RefusedException refused) {
            refusals.accept(refused);
            throw refused;
        }
    }

    /** The policy was chosen by the body's element, and a stack may choose by an action that says otherwise. */
    private void checkOperation(CardOrTokenCaller caller, Set<String> names) {
        String element = caller.operation().orElse("");
        if (names.isEmpty()) {
            if (provider.mayHaveOperationPolicies() && !elements.containsValue(element)) {
                throw caller.refuse(ErrorCode.ENVELOPE_INVALID, "the SOAP stack names no operation for this request; "
                    + "check the action and the body's element, or have the service name it with Responder.operation");
            }
        } else if (names.stream().map(name -> elements.getOrDefault(name, name)).noneMatch(element::equals)) {
            throw caller.refuse(ErrorCode.ENVELOPE_INVALID, "the body's element is not that of the operation "
                + names + "; check the action, or have the service name the element with Responder.operation");
        }
    }
}
