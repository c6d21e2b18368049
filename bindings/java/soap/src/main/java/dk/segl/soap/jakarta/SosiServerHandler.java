package dk.segl.soap.jakarta;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Reply;
import dk.segl.SeglException;
import dk.segl.soap.Responder;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPMessage;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.handler.MessageContext;
import jakarta.xml.ws.handler.soap.SOAPHandler;
import jakarta.xml.ws.handler.soap.SOAPMessageContext;
import jakarta.xml.ws.soap.SOAPFaultException;
import java.util.Objects;
import java.util.Set;
import javax.xml.namespace.QName;

/**
 * Lets only verified requests reach a JAX-WS service, answers the others with their faults, and puts Segl's headers
 * into the replies. It must be the last handler in the chain, which is the one nearest the wire. For a chain in XML,
 * extend it with a constructor that has no arguments.
 */
public class SosiServerHandler implements SOAPHandler<SOAPMessageContext> {
    private static final String CALLER = "dk.segl.caller";

    private final Responder responder;
    private final Set<QName> headers;

    /** For a service that signs no replies. */
    public SosiServerHandler(Provider provider) {
        this(new Responder(provider));
    }

    /** For any service. */
    public SosiServerHandler(Responder responder) {
        this.responder = Objects.requireNonNull(responder, "responder");
        headers = responder.headers();
    }

    /**
     * The verified caller of the request that is being served. It throws if the handler is not in the chain, and if the
     * caller has an IDWS token.
     */
    public static Caller caller(WebServiceContext context) {
        return Responder.requireCard(cardOrTokenCaller(context));
    }

    /** The same for an operation that also takes IDWS calls, after {@link Responder#acceptTokens()}. */
    public static CardOrTokenCaller cardOrTokenCaller(WebServiceContext context) {
        Object caller = context.getMessageContext().get(CALLER);
        if (caller instanceof CardOrTokenCaller) {
            return (CardOrTokenCaller) caller;
        }
        throw new SeglException(ErrorCode.CONFIGURATION_INVALID,
            "the request has not been verified; add SosiServerHandler to the endpoint's handler chain");
    }

    @Override
    public Set<QName> getHeaders() {
        return headers;
    }

    @Override
    public final boolean handleMessage(SOAPMessageContext context) {
        if (!Contexts.isOutbound(context)) {
            return admit(context);
        }
        CardOrTokenCaller caller = (CardOrTokenCaller) context.get(CALLER);
        if (caller != null) {
            Contexts.send(context, false, () -> {
                Reply reply = responder.reply(caller);
                return new Draft(reply::isSigned, reply.hasAttachments(), stacks -> responder.finish(reply, stacks));
            });
        }
        return true;
    }

    @Override
    public final boolean handleFault(SOAPMessageContext context) {
        // A request whose body is a fault must not pass unverified.
        return Contexts.isOutbound(context) || admit(context);
    }

    @Override
    public void close(MessageContext context) {}

    private boolean admit(SOAPMessageContext context) {
        try {
            Object operation = context.get(MessageContext.WSDL_OPERATION);
            Set<String> names = operation == null ? Set.of() : Set.of(operation.toString());
            Contexts.publish(context, CALLER, Contexts.verify(context, MessageContext.HTTP_REQUEST_HEADERS,
                responder::spool, request -> verify(context, request, names),
                caller -> caller.messageSigner().isPresent()));
            return true;
        } catch (RefusedException refused) {
            Contexts.discard(context, refused);
            // Metro sends no fault for what it takes for a one-way call, and would answer 202 Accepted.
            // CXF sends one, and answers 200 if it is given a status here.
            if (!Cxf.isStack(context)) {
                context.put(MessageContext.HTTP_RESPONSE_CODE, refused.fault().status());
            }
            // Returning false is not enough: CXF then answers with HTTP 200, and Metro goes on with a one-way call.
            SOAPMessage fault = SaajMessages.parse(refused.fault());
            context.setMessage(fault);
            try {
                throw new SOAPFaultException(fault.getSOAPBody().getFault());
            } catch (SOAPException unreadable) {
                throw refused;
            }
        }
    }

    private CardOrTokenCaller verify(SOAPMessageContext context, Input request, Set<String> names) {
        CardOrTokenCaller caller = responder.verifyCardOrToken(request, names);
        if (!caller.unsignedHeaders().isEmpty()) {
            SaajMessages.dropUnsignedHeaders(context.getMessage(), caller);
            Cxf.forgetHeaders(context);
        }
        return caller;
    }
}
