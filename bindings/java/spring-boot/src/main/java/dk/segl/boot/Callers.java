package dk.segl.boot;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.RefusedException;
import dk.segl.servlet.SeglFilter;
import jakarta.servlet.ServletRequest;
import org.springframework.core.MethodParameter;

/** What Spring MVC's and Spring-WS's methods have in common. */
final class Callers {
    private Callers() {}

    static boolean isCaller(MethodParameter parameter) {
        return parameter.getParameterType() == Caller.class || parameter.getParameterType() == CardOrTokenCaller.class;
    }

    static Object resolve(MethodParameter parameter, ServletRequest request) {
        return parameter.getParameterType() == Caller.class
            ? SeglFilter.caller(request) : SeglFilter.cardOrTokenCaller(request);
    }

    /** Gives the filter a refusal that a method threw, before a handler of all exceptions makes another fault of it. */
    static boolean passRefusal(Exception thrown, ServletRequest request) {
        if (thrown instanceof RefusedException refusal && request.getAttribute(SeglFilter.CALLER) != null) {
            SeglFilter.refuse(request, refusal);
            return true;
        }
        return false;
    }
}
