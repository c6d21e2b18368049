package dk.segl.servlet;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.IdCard;
import dk.segl.Provider;
import dk.segl.RefusedException;
import dk.segl.SeglException;
import dk.segl.Signer;
import dk.segl.soap.Responder;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Lets only verified requests reach a servlet, answers the others with their faults, and puts Segl's headers into the
 * replies. Map it for every {@link DispatcherType}, before any filter that reads the body. Each setting returns a new
 * filter.
 */
public final class SeglFilter implements Filter {
    /** The request attribute that holds the {@link CardOrTokenCaller}. */
    public static final String CALLER = "dk.segl.caller";

    private final Service service;
    private final Predicate<HttpServletRequest> open;
    private final Predicate<HttpServletRequest> unprotected;
    private final List<CallObserver> observers;

    /** Verifies every request with {@code provider}, and signs nothing. */
    public SeglFilter(Provider provider) {
        this(new Service(provider), request -> false, request -> false, List.of());
    }

    private SeglFilter(Service service, Predicate<HttpServletRequest> open, Predicate<HttpServletRequest> unprotected,
            List<CallObserver> observers) {
        this.service = service;
        this.open = open;
        this.unprotected = unprotected;
        this.observers = observers;
    }

    /**
     * The verified caller of the request that is being served. It throws if the filter has not verified the request,
     * and if the caller has an IDWS token.
     */
    public static Caller caller(ServletRequest request) {
        try {
            return Responder.requireCard(cardOrTokenCaller(request));
        } catch (RefusedException refused) {
            throw refuse(request, refused);
        }
    }

    /** The same for an operation that also takes IDWS calls, after {@link #acceptTokens()}. */
    public static CardOrTokenCaller cardOrTokenCaller(ServletRequest request) {
        Object caller = request.getAttribute(CALLER);
        if (caller instanceof CardOrTokenCaller) {
            return (CardOrTokenCaller) caller;
        }
        throw new SeglException(ErrorCode.CONFIGURATION_INVALID, "the request has not been verified; map SeglFilter "
            + "to its path, and do not list that as open or unprotected");
    }

    /**
     * Has the call answered with this refusal's fault, whatever the SOAP stack makes of the exception. It gives the
     * refusal back, to be thrown.
     */
    public static RefusedException refuse(ServletRequest request, RefusedException refusal) {
        request.setAttribute(Exchange.REFUSAL, Objects.requireNonNull(refusal, "refusal"));
        return refusal;
    }

    /** The service's key, which signs receipts, DGWS 1.1 replies and IDWS responses. */
    public SeglFilter signer(Signer key) {
        return new SeglFilter(service.signer(key), open, unprotected, observers);
    }

    /** Gives the service's own DGWS 1.1 card, such as {@code session::card}. It is asked before the service runs. */
    public SeglFilter card(Supplier<IdCard> own) {
        return new SeglFilter(service.card(own), open, unprotected, observers);
    }

    /** As {@link Responder#acceptTokens()}. Give the {@link #signer} first. */
    public SeglFilter acceptTokens() {
        return new SeglFilter(service.acceptTokens(), open, unprotected, observers);
    }

    /**
     * Lets anyone {@code GET} this path within the application, with just this query: {@code /journal?wsdl},
     * {@code /journal?xsd=*} or <code>/schemas/&#42;</code>. The servlet gets no body.
     */
    public SeglFilter open(String pattern) {
        return new SeglFilter(service, open.or(UrlPatterns.withQuery(pattern)), unprotected, observers);
    }

    /**
     * Leaves a path alone, with any method and query. No SOAP stack may be mapped to it, since a stack may serve its
     * operations at every path that it gets.
     */
    public SeglFilter unprotected(String pattern) {
        return unprotected(UrlPatterns.anyQuery(pattern));
    }

    /** The same for the requests that {@code test} chooses. */
    public SeglFilter unprotected(Predicate<HttpServletRequest> test) {
        return new SeglFilter(service, open, unprotected.or(test), observers);
    }

    /** Adds one who is told how each call ends. */
    public SeglFilter observer(CallObserver observer) {
        return new SeglFilter(service, open, unprotected,
            Stream.concat(observers.stream(), Stream.of(observer)).collect(Collectors.toUnmodifiableList()));
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        HttpServletRequest http = (HttpServletRequest) request;
        DispatcherType dispatch = request.getDispatcherType();
        HttpServletRequest target = dispatch == DispatcherType.INCLUDE ? new IncludedRequest(http) : http;
        // A call is verified once, also if the service then forwards it.
        if (request.getAttribute(CALLER) instanceof CardOrTokenCaller || unprotected.test(target)) {
            chain.doFilter(request, response);
        } else if (dispatch == DispatcherType.ERROR
                || List.of("GET", "HEAD").contains(http.getMethod()) && open.test(target)) {
            // An error page gets no body either, since a SOAP stack that is mapped to every path would serve it.
            try (ReplacedBody empty = ReplacedBody.empty(http)) {
                chain.doFilter(empty, response);
            }
        } else if (dispatch == DispatcherType.INCLUDE) {
            // An include cannot set the status and headers of a reply.
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID, "a request that has not been verified includes a "
                + "protected path; forward to it, or list it as unprotected if it is a part of a page");
        } else {
            new Exchange(service, observers, http, (HttpServletResponse) response).run(chain);
        }
    }
}
