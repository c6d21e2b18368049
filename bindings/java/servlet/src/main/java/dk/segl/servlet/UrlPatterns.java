package dk.segl.servlet;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.http.HttpServletRequest;
import java.net.URI;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Matches the URLs that need no verification. A path matches only if the container and every framework must read it
 * alike, so one with a parameter, a dot segment or an escape of ASCII other than a space never does.
 */
final class UrlPatterns {
    private static final Pattern PLAIN_PATH =
        Pattern.compile("(?!.*(//|/\\.\\.?(/|$)|%(?!20|[89a-fA-F]\\p{XDigit})))/[\\w.~@:,=+/%-]*");

    private UrlPatterns() {}

    static Predicate<HttpServletRequest> withQuery(String pattern) {
        String[] parts = pattern.split("\\?", 2);
        Pattern query = Pattern.compile(glob(parts.length == 1 ? "" : parts[1], "[^&;]*"), Pattern.CASE_INSENSITIVE);
        return anyQuery(parts[0])
            .and(request -> query.matcher(Objects.toString(request.getQueryString(), "")).matches());
    }

    static Predicate<HttpServletRequest> anyQuery(String pattern) {
        if (!PLAIN_PATH.matcher(pattern.replace('*', 'x')).matches()) {
            throw new SeglException(ErrorCode.CONFIGURATION_INVALID, "'" + pattern + "' is no plain path; write one "
                + "such as /status/*, or for what is open also /journal?wsdl");
        }
        Pattern wanted = Pattern.compile(glob(decode(pattern), ".*"));
        // The container chooses the servlet by its own path, and Spring MVC the method by a wrapper's. Both must match.
        return request -> {
            String uri = request.getRequestURI();
            String context = request.getContextPath();
            String path = uri.startsWith(context) ? uri.substring(context.length()) : "";
            return PLAIN_PATH.matcher(path).matches() && wanted.matcher(decode(path)).matches()
                && wanted.matcher(containersPath(request)).matches();
        };
    }

    /** In a dispatch, the target is in a wrapper of the container's own, and beneath it is the first path. */
    private static String containersPath(HttpServletRequest request) {
        HttpServletRequest own = request;
        while (request.getDispatcherType() == DispatcherType.REQUEST && own instanceof ServletRequestWrapper) {
            own = (HttpServletRequest) ((ServletRequestWrapper) own).getRequest();
        }
        return own.getServletPath() + Objects.toString(own.getPathInfo(), "");
    }

    private static String decode(String plainPath) {
        return URI.create(plainPath).getPath();
    }

    private static String glob(String pattern, String star) {
        return Arrays.stream(pattern.split("\\*+", -1)).map(Pattern::quote).collect(Collectors.joining(star));
    }
}
