package dk.segl.servlet;

import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.Message;
import dk.segl.RefusedException;
import dk.segl.Reply;
import dk.segl.SeglException;
import dk.segl.Spool;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.System.Logger.Level;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.zip.GZIPInputStream;

/** One request to a protected path, from its first byte to the last of its answer. */
final class Exchange {
    static final System.Logger LOG = System.getLogger("dk.segl");
    /** The request attribute with the service's own refusal. */
    static final String REFUSAL = "dk.segl.refusal";

    private static final String PROCESSING_PROBLEM = "processing_problem";

    private final Service service;
    private final List<CallObserver> observers;
    private final HttpServletRequest request;
    private final HttpServletResponse response;

    Exchange(Service service, List<CallObserver> observers, HttpServletRequest request, HttpServletResponse response) {
        this.service = service;
        this.observers = observers;
        this.request = request;
        this.response = response;
    }

    void run(FilterChain chain) throws IOException {
        try (Spool received = receive()) {
            Input input = Input.of(received);
            CardOrTokenCaller caller =
                service.responder.verifyCardOrToken(input.soapAction(header("SOAPAction")), Set.of());
            Reply reply = service.reply(caller);
            Message verified = forService(caller, input);
            try (Spool body = verified.spool();
                ReplacedBody passed = new VerifiedRequest(request, body, verified.contentType(), caller)) {
                serve(chain, passed, caller, reply);
            }
        } catch (RefusedException refused) {
            refuse(refused, "refused: " + refused.getMessage());
        }
        if (request.isAsyncStarted()) {
            request.getAsyncContext().complete();
        }
    }

    private Spool receive() {
        if (!request.getMethod().equals("POST")) {
            throw service.provider.refuse(ErrorCode.METHOD_NOT_ALLOWED,
                "only POST is served here; a service can list what anyone may GET, such as its WSDL, as open");
        }
        try {
            return service.responder.spool(request.getContentType(), this::copyBody);
        } catch (RefusedException refused) {
            throw refused;
        } catch (SeglException error) {
            LOG.log(Level.ERROR, "a request cannot be spooled", error);
            throw service.provider.refuse(ErrorCode.STORE_UNAVAILABLE, "the service cannot store the request now");
        }
    }

    /** The provider makes a refusal of a syntax error, and counts the decoded bytes towards its limits. */
    private void copyBody(OutputStream target) {
        String coding = header("Content-Encoding").strip().toLowerCase(Locale.ROOT);
        if (!coding.matches("|identity|(x-)?gzip")) {
            throw new SeglException(ErrorCode.SYNTAX_ERROR,
                "the request's Content-Encoding is not supported; send it plain, or with gzip once");
        }
        try (InputStream raw = request.getInputStream();
            InputStream body = coding.endsWith("gzip") ? new GZIPInputStream(raw, 1 << 16) : raw) {
            body.transferTo(target);
        } catch (IOException error) {
            throw new SeglException(ErrorCode.SYNTAX_ERROR,
                "the request's body ends early, or is not what its Content-Encoding says; send it again");
        }
    }

    private static Message forService(CardOrTokenCaller caller, Input verified) {
        try {
            return caller.forService(verified);
        } catch (SeglException error) {
            throw caller.refuse(error.code(), "the request cannot be passed on: " + error.getMessage());
        }
    }

    private void serve(FilterChain chain, ReplacedBody passed, CardOrTokenCaller caller, Reply reply)
            throws IOException {
        HeldResponse held = new HeldResponse(response);
        Optional<Message> answer;
        request.setAttribute(SeglFilter.CALLER, caller);
        try (Spool written = Spool.fromAttachment(target -> invoke(chain, passed, caller, held, target))) {
            answer = held.message(written).map(envelope -> finish(reply, envelope));
        } catch (RefusedException refused) {
            response.reset();
            // The service's own text may name a patient.
            refuse(refused, "refused by the service: " + refused.code().id());
            return;
        } catch (Unanswered failure) {
            fail(caller, reply, failure);
            return;
        } catch (RuntimeException error) {
            fail(caller, reply, new Unanswered("the service's answer, with HTTP " + response.getStatus()
                + ", is no SOAP envelope or cannot be stored or signed; its log has the cause", error));
            return;
        } finally {
            request.removeAttribute(SeglFilter.CALLER);
        }
        boolean isFault = answer.isPresent() && answer.get().status() != 200;
        tell(isFault ? observer -> observer.faulted(caller) : observer -> observer.answered(caller));
        if (answer.isPresent()) {
            send(answer.get(), response.getStatus() == 200 ? answer.get().status() : response.getStatus());
        }
    }

    private void invoke(FilterChain chain, ReplacedBody passed, CardOrTokenCaller caller, HeldResponse held,
            OutputStream target) {
        Exception thrown = null;
        held.begin(target);
        try {
            chain.doFilter(passed, held);
        } catch (IOException | ServletException | RuntimeException error) {
            thrown = error;
        } finally {
            held.end();
        }
        Object refusal = request.getAttribute(REFUSAL);
        if (refusal instanceof RefusedException) {
            throw (RefusedException) refusal;
        }
        Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        for (Throwable cause = thrown; cause != null && seen.add(cause); cause = cause.getCause()) {
            if (cause instanceof RefusedException || cause instanceof Unanswered) {
                throw (SeglException) cause;
            }
        }
        if (thrown != null) {
            throw new Unanswered("the service failed; its log has the cause", thrown);
        }
        int status = held.getStatus();
        if (status == HttpServletResponse.SC_UNAUTHORIZED || status == HttpServletResponse.SC_FORBIDDEN) {
            LOG.log(Level.INFO, "the service answered a verified call with HTTP " + status + ". If that was Spring "
                + "Security, give it a SecurityFilterChain that permits such calls without a CSRF token");
            throw caller.refuse(ErrorCode.NOT_AUTHORISED, "the service's own rules do not allow this call");
        }
        if (request.isAsyncStarted()) {
            throw Unanswered.asynchronous();
        }
    }

    private Message finish(Reply reply, Spool envelope) {
        try (envelope) {
            return service.responder.finish(reply, Input.of(envelope));
        }
    }

    private void refuse(RefusedException refused, String logged) throws IOException {
        LOG.log(refused.code().family() == ErrorCode.Family.PEER ? Level.INFO : Level.WARNING, logged);
        tell(observer -> observer.refused(refused));
        send(refused.fault(), refused.fault().status());
    }

    private void fail(CardOrTokenCaller caller, Reply reply, Unanswered failure) throws IOException {
        LOG.log(Level.ERROR, failure.getMessage(), failure.getCause());
        tell(observer -> observer.failed(caller, failure));
        Message fault = reply.fault(PROCESSING_PROBLEM, failure.getMessage() + ". It may have carried out the call");
        response.reset();
        send(fault, fault.status());
    }

    private void send(Message message, int status) throws IOException {
        try (Spool body = message.spool(); InputStream bytes = body.reader()) {
            response.setStatus(status);
            response.setCharacterEncoding((String) null);
            response.setContentType(message.contentType());
            response.setContentLengthLong(body.size());
            bytes.transferTo(response.getOutputStream());
        }
    }

    private void tell(Consumer<CallObserver> news) {
        for (CallObserver observer : observers) {
            try {
                news.accept(observer);
            } catch (RuntimeException error) {
                LOG.log(Level.WARNING, "an observer failed", error);
            }
        }
    }

    /** A repeated header is joined, so that no value of it goes unchecked. */
    private String header(String name) {
        return String.join(", ", Collections.list(request.getHeaders(name)));
    }
}
