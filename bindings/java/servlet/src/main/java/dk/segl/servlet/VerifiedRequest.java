package dk.segl.servlet;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.Spool;
import dk.segl.User;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpUpgradeHandler;
import java.security.Principal;

/** What the service gets: the verified message and its caller, for as long as the filter waits for the answer. */
final class VerifiedRequest extends ReplacedBody {
    private final CallerPrincipal principal;

    VerifiedRequest(HttpServletRequest request, Spool body, String contentType, CardOrTokenCaller caller) {
        super(request, body.reader(), body.size(), contentType);
        principal = new CallerPrincipal(caller);
    }

    @Override
    public Principal getUserPrincipal() {
        return principal;
    }

    @Override
    public String getRemoteUser() {
        return principal.getName();
    }

    @Override
    public String getAuthType() {
        return principal.caller().token().isPresent() ? "IDWS" : "DGWS";
    }

    @Override
    public boolean isUserInRole(String role) {
        return principal.caller().cardCaller().flatMap(Caller::user).flatMap(User::role)
            .filter(held -> held.equals(role)).isPresent();
    }

    @Override
    public boolean isAsyncSupported() {
        return false;
    }

    @Override
    public AsyncContext startAsync() {
        throw Unanswered.asynchronous();
    }

    @Override
    public AsyncContext startAsync(ServletRequest request, ServletResponse response) {
        throw Unanswered.asynchronous();
    }

    @Override
    public <T extends HttpUpgradeHandler> T upgrade(Class<T> handler) {
        throw Unanswered.asynchronous();
    }
}
