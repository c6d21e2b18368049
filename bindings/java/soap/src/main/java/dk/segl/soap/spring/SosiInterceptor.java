package dk.segl.soap.spring;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.Reply;
import dk.segl.SeglException;
import dk.segl.soap.Responder;
import dk.segl.soap.jakarta.SaajMessages;
import jakarta.xml.soap.SOAPMessage;
import java.lang.reflect.Method;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.ws.WebServiceMessage;
import org.springframework.ws.context.MessageContext;
import org.springframework.ws.server.endpoint.MethodEndpoint;
import org.springframework.ws.server.endpoint.annotation.PayloadRoot;
import org.springframework.ws.soap.SoapHeaderElement;
import org.springframework.ws.soap.saaj.SaajSoapMessage;
import org.springframework.ws.soap.server.SoapEndpointInterceptor;

/**
 * Lets only verified requests reach a Spring-WS endpoint, answers the others with their faults, and puts Segl's
 * headers into the replies. It must be the first interceptor, and needs SAAJ messages, which are the default.
 *
 * <p>A policy is chosen by the body's element, so that must be the endpoint's {@code @PayloadRoot}, or be named with
 * {@link Responder#operation}.
 */
public final class SosiInterceptor implements SoapEndpointInterceptor {
    private static final String CALLER = "dk.segl.caller";

    private final Responder responder;

    /** For a service that signs no replies. */
    public SosiInterceptor(Provider provider) {
        this(new Responder(provider));
    }

    /** For any service. */
    public SosiInterceptor(Responder responder) {
        this.responder = Objects.requireNonNull(responder, "responder");
    }

    /**
     * The verified caller of the request that is being served. It throws if the interceptor has not run, and if the
     * caller has an IDWS token.
     */
    public static Caller caller(MessageContext context) {
        return Responder.requireCard(cardOrTokenCaller(context));
    }

    /** The same for an endpoint that also takes IDWS calls, after {@link Responder#acceptTokens()}. */
    public static CardOrTokenCaller cardOrTokenCaller(MessageContext context) {
        Object caller = context.getProperty(CALLER);
        if (caller instanceof CardOrTokenCaller) {
            return (CardOrTokenCaller) caller;
        }
        throw new SeglException(ErrorCode.CONFIGURATION_INVALID,
            "the request has not been verified; add SosiInterceptor to the endpoint's interceptors");
    }

    @Override
    public boolean understands(SoapHeaderElement header) {
        return responder.understands(header.getName());
    }

    @Override
    public boolean handleRequest(MessageContext context, Object endpoint) {
        try {
            SOAPMessage request = saaj(context.getRequest());
            context.setProperty(CALLER, SaajMessages.verifyCardOrToken(request, responder, names(endpoint)));
            return true;
        } catch (RefusedException refused) {
            SaajMessages.write(refused.fault(), saaj(context.getResponse()));
            return false;
        }
    }

    @Override
    public boolean handleResponse(MessageContext context, Object endpoint) {
        SOAPMessage reply = saaj(context.getResponse());
        Reply draft = responder.reply(cardOrTokenCaller(context));
        SaajMessages.compose(reply, draft::isSigned, envelope -> responder.finish(draft, envelope));
        // Spring keeps the envelope that it last saw.
        ((SaajSoapMessage) context.getResponse()).setSaajMessage(reply);
        return true;
    }

    @Override
    public boolean handleFault(MessageContext context, Object endpoint) {
        return true;
    }

    @Override
    public void afterCompletion(MessageContext context, Object endpoint, Exception failure) {}

    private static Set<String> names(Object endpoint) {
        if (!(endpoint instanceof MethodEndpoint)) {
            return Set.of(endpoint.getClass().getName());
        }
        Method method = ((MethodEndpoint) endpoint).getMethod();
        Set<String> roots = AnnotatedElementUtils.findMergedRepeatableAnnotations(method, PayloadRoot.class).stream()
            .map(root -> "{" + root.namespace() + "}" + root.localPart()).collect(Collectors.toSet());
        return roots.isEmpty() ? Set.of(method.getName()) : roots;
    }

    private static SOAPMessage saaj(WebServiceMessage message) {
        if (message instanceof SaajSoapMessage) {
            return ((SaajSoapMessage) message).getSaajMessage();
        }
        throw new SeglException(ErrorCode.CONFIGURATION_INVALID, "SosiInterceptor needs SaajSoapMessageFactory");
    }
}
