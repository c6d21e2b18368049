package dk.segl.servlet;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Matches the URLs that need no verification. A path matches only if the container and every framework must read it
 * alike, so one with an escape, a parameter or a dot segment never does.
 */
final class UrlPatterns {
    private static final Pattern PLAIN_PATH = Pattern.compile("(?!.*(//|/\\.\\.?(/|$)))/[\\w.~@:,=+/-]*");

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
        Pattern wanted = Pattern.compile(glob(pattern, ".*"));
        return request -> {
            String uri = request.getRequestURI();
            String context = request.getServletContext().getContextPath();
            return PLAIN_PATH.matcher(uri).matches() && uri.startsWith(context)
                && wanted.matcher(uri.substring(context.length())).matches();
        };
    }

    private static String glob(String pattern, String star) {
        return Arrays.stream(pattern.split("\\*+", -1)).map(Pattern::quote).collect(Collectors.joining(star));
    }
}
