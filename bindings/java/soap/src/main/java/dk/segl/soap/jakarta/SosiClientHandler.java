package dk.segl.soap.jakarta;

import dk.segl.AnySession;
import dk.segl.Call;
import dk.segl.ErrorCode;
import dk.segl.IdwsSession;
import dk.segl.Message;
import dk.segl.Response;
import dk.segl.SeglException;
import dk.segl.Session;
import dk.segl.soap.Responder;
import dk.segl.soap.SoapErrors;
import jakarta.xml.soap.SOAPConstants;
import jakarta.xml.ws.Binding;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPHandler;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import java.util.ArrayList;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.xml.namespace.QName;

/**
 * Puts the card or IDWS token and its headers into a JAX-WS client's requests, signs them if need be, and checks the
 * replies. It must be the last handler in the chain. {@link SoapErrors} finds its errors behind the stack's own.
 */
public final class SosiClientHandler implements SOAPHandler<SOAPMessageContext> {
    /** The property of the request context that holds the {@link AnySession}, in place of the handler's own. */
    public static final String SESSION = "dk.segl.session";
    /** The property of the request context that holds the {@link Call}, in place of the handler's own. */
    public static final String CALL = "dk.segl.call";
    /** The property of the response context that holds the checked {@link Response}. */
    public static final String RESPONSE = "dk.segl.response";

    private static final String REPLY_CHECK = "dk.segl.reply-check";
    /** With MTOM the action is inside another parameter, where its quotes are escaped. */
    private static final Pattern ACTION_PARAMETER = Pattern.compile("action=\\\\?\"([^\"\\\\]*)");
    /** After these the application is meant to repeat its call. */
    private static final Set<ErrorCode> REPEATED =
        Set.of(ErrorCode.FRESH_CARD_REQUIRED, ErrorCode.LOGIN_REQUIRED, ErrorCode.ACKNOWLEDGEMENT_REQUIRED);
    /** Is set from such an answer until the thread has sent its next request. */
    private static final ThreadLocal<Boolean> IS_TO_REPEAT = new ThreadLocal<>();

    private final Supplier<AnySession> sessions;
    private final Supplier<Call> calls;

    /** Takes the user from the property {@link #SESSION} of each call. */
    public SosiClientHandler() {
        this(() -> null, Call::new);
    }

    /** Calls as one user. The address and action are the port's, unless {@code call} names them. */
    public SosiClientHandler(AnySession session, Call call) {
        this(() -> session, () -> call);
        Objects.requireNonNull(session, "session");
        Objects.requireNonNull(call, "call");
    }

    /** Asks for the user and the headers at each call, so that users can share a port. */
    public SosiClientHandler(Supplier<AnySession> sessions, Supplier<Call> calls) {
        this.sessions = Objects.requireNonNull(sessions, "sessions");
        this.calls = Objects.requireNonNull(calls, "calls");
    }

    /** Makes this the last handler of {@code port}, in place of any other of its kind, and gives the port back. */
    public <T> T addTo(T port) {
        Binding binding = ((BindingProvider) port).getBinding();
        var chain = new ArrayList<>(binding.getHandlerChain());
        chain.removeIf(SosiClientHandler.class::isInstance);
        chain.add(this);
        binding.setHandlerChain(chain);
        return port;
    }

    @Override
    public Set<QName> getHeaders() {
        return Responder.DGWS_HEADERS;
    }

    @Override
    public boolean handleMessage(SOAPMessageContext context) {
        if (Contexts.isOutbound(context)) {
            send(context);
        } else {
            Contexts.publish(context, RESPONSE, check(context));
        }
        return true;
    }

    @Override
    public boolean handleFault(SOAPMessageContext context) {
        try {
            if (context.containsKey(REPLY_CHECK) && !Contexts.isOutbound(context)) {
                check(context);
            }
        } catch (SeglException error) {
            // The stack makes the service's own faults into the exceptions that its WSDL declares.
            if (error.code() != ErrorCode.SERVICE_FAULT) {
                throw error;
            }
        }
        return true;
    }

    @Override
    public void close(MessageContext context) {}

    private void send(SOAPMessageContext context) {
        AnySession session = context.get(SESSION) == null ? sessions.get() : (AnySession) context.get(SESSION);
        if (session == null) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT,
                "the call has no user; put a session in the request context under SosiClientHandler.SESSION");
        }
        Call call = call(context);
        Draft draft = new Draft(
            () -> signs(session, call, context), call.hasAttachments(), envelope -> session.request(call, envelope));
        Message request = Contexts.send(context, IS_TO_REPEAT.get() != null, () -> draft).orElseThrow();
        IS_TO_REPEAT.remove();
        if (request.contentType().contains(SOAPConstants.SOAP_1_2_CONTENT_TYPE)) {
            Cxf.readFaultsWithHttp400(context);
        }
        context.put(REPLY_CHECK, new ReplyCheck(session, request));
    }

    /** Whether the request will be signed, found without a signature or a PIN. A gateway's client never signs. */
    private static boolean signs(AnySession session, Call call, SOAPMessageContext context) {
        return session instanceof IdwsSession || session instanceof Session
            && call.isSigned(((Session) session).card(), SaajMessages.envelope(context.getMessage()));
    }

    private Call call(SOAPMessageContext context) {
        Call call = context.get(CALL) == null ? calls.get() : (Call) context.get(CALL);
        Object address = context.get(BindingProvider.ENDPOINT_ADDRESS_PROPERTY);
        if (call.address().isEmpty() && address != null) {
            call = call.to(address.toString());
        }
        return call.action().isPresent() ? call : action(context).map(call::action).orElse(call);
    }

    /** Metro has the standard property. CXF has only the HTTP headers that it has made of it. */
    private static Optional<String> action(MessageContext context) {
        Matcher inType = ACTION_PARAMETER.matcher(Cxf.outgoingType(context));
        return Stream.of(context.get(BindingProvider.SOAPACTION_URI_PROPERTY),
                Contexts.header(context, MessageContext.HTTP_REQUEST_HEADERS, "SOAPAction"),
                inType.find() ? inType.group(1) : null)
            .filter(Objects::nonNull).map(action -> action.toString().replace("\"", ""))
            .filter(action -> !action.isEmpty()).findFirst();
    }

    private static Response check(SOAPMessageContext context) {
        Object status = context.get(MessageContext.HTTP_RESPONSE_CODE);
        ReplyCheck check = (ReplyCheck) context.get(REPLY_CHECK);
        int code = status instanceof Integer ? (Integer) status : 200;
        Contexts.releaseRequest(context);
        try {
            return Contexts.verify(context, MessageContext.HTTP_RESPONSE_HEADERS, check.session::spool,
                reply -> check.session.readReply(check.request, code, reply), checked -> checked.signer().isPresent());
        } catch (SeglException error) {
            if (REPEATED.contains(error.code())) {
                IS_TO_REPEAT.set(true);
            }
            throw error;
        }
    }

    private static final class ReplyCheck {
        private final AnySession session;
        private final Message request;

        ReplyCheck(AnySession session, Message request) {
            this.session = session;
            this.request = request;
        }
    }
}
