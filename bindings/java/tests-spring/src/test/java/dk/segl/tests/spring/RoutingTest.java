package dk.segl.tests.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dk.segl.tests.spring.Http.Answer;
import dk.segl.tests.support.Dev;
import jakarta.servlet.Filter;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;

/** Requests that end at another path than they name: behind a proxy, through a wrapper, or by a dispatch. */
class RoutingTest {
    private static final String PREFIX = "X-Forwarded-Prefix";
    private static final byte[] NONE = new byte[0];
    private static final byte[] CARDLESS = Dev.envelope(Clinic.read("1")).getBytes(UTF_8);

    private static Clinic.Running clinic;
    private static Http http;

    @BeforeAll
    static void start() {
        clinic = Clinic.start(List.of(Detours.class), "server.forward-headers-strategy=framework",
            "server.request.header.forwarded.use-prefix=true", "server.servlet.context-path=/clinic",
            "segl.open=/raw/schemas/*", "segl.unprotected=/api/*,/raw/public/*,/raw/bl%C3%A5");
        http = clinic.http();
    }

    @AfterAll
    static void stop() {
        clinic.close();
    }

    @BeforeEach
    void tellWhatTheServletSees() {
        Clinic.script = (request, response) -> response.getOutputStream().write(
            Dev.envelope("<Served at='" + request.getRequestURI() + "'/>").getBytes(UTF_8));
    }

    @Test
    void aForwardedPrefixOpensNothing() {
        for (String prefix : List.of("/clinic/api", "/clinic/raw/schemas", "/clinic/actuator", "/api")) {
            assertNotServed(() -> post("/raw", PREFIX, prefix).assertFault("missing"));
            for (String path : List.of("/raw", "/patients", "/health")) {
                assertNotServed(() -> get(path, PREFIX, prefix).assertFault("method_not_allowed"));
            }
        }
    }

    @Test
    void aForwardedPrefixClosesNothing() {
        assertThat(get("/raw/schemas/a", PREFIX, "/region").body()).contains("/region/raw/schemas/a");
        assertThat(post("/raw/public/a", PREFIX, "/region").body()).contains("/region/raw/public/a");
        assertEquals(200, get("/actuator/health", PREFIX, "/region").status());
    }

    @Test
    void thePathMustBeListedBothForTheContainerAndForSpring() {
        assertNotServed(() -> post("/raw", "Rewrite", "/clinic/api/a").assertFault("missing"));
        get("/raw/public/a", "Rewrite", "/clinic/patients").assertFault("method_not_allowed");
    }

    @ParameterizedTest
    @ValueSource(strings = {"forward", "async"})
    void aDispatchIsJudgedByItsTarget(String kind) {
        String detour = "/api/" + kind + "?/raw";
        assertNotServed(() -> post(detour).assertFault("missing"));
        assertNotServed(() -> post(detour, PREFIX, "/clinic/api").assertFault("missing"));
        assertThat(post(detour + "/public/a").body()).contains("Served");
        assertThat(http.send("POST", "/clinic" + detour, Dev.request(), "Content-Type", "text/xml").text())
            .contains("Served", "medcom");
    }

    @Test
    void onlyAVerifiedCallIncludesAProtectedPath() {
        assertNotServed(() -> assertEquals(500, post("/api/include?/raw").status()));
        assertThat(post("/api/include?/raw/public/a").body()).contains("Served");
        assertThat(http.send("POST", "/clinic/detour/include?/raw", Dev.request(), "Content-Type", "text/xml").body())
            .contains("Served");
    }

    @Test
    void theErrorPageIsShownButGetsNoBody() {
        Answer answer = post("/api/unknown");
        assertEquals(List.of(404, "read 0"), List.of(answer.status(), answer.text()));
    }

    @Test
    void aPathMayHaveSpacesAndLettersBeyondAscii() {
        for (String path : List.of("/raw/public/s%C3%B8g", "/raw/public/a%20b", "/raw/bl%c3%a5")) {
            assertThat(post(path).body()).contains(path);
        }
        for (String path : List.of("/raw/public/%2e%2e/a", "/raw/public/%25", "/raw/public/%3B", "/raw/%70ublic/a")) {
            assertNotServed(() -> post(path).assertFault("missing"));
        }
    }

    private static Answer get(String path, String... headers) {
        return http.send("GET", "/clinic" + path, NONE, headers);
    }

    private static Answer post(String path, String... headers) {
        return http.send("POST", "/clinic" + path, CARDLESS, headers);
    }

    private static void assertNotServed(Runnable call) {
        int runs = Archive.RUNS.get();
        call.run();
        assertEquals(runs, Archive.RUNS.get());
    }

    /** A servlet that dispatches to the path in its query, and a filter that rewrites the path before Segl's. */
    static class Detours {
        @Bean
        ServletRegistrationBean<HttpServlet> detour() {
            return new ServletRegistrationBean<>(new Detour(), "/api/*", "/detour/*", "/error");
        }

        @Bean
        FilterRegistrationBean<Filter> rewriter() {
            FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>((request, response, chain) ->
                chain.doFilter(new HttpServletRequestWrapper((HttpServletRequest) request) {
                    @Override
                    public String getRequestURI() {
                        return Objects.requireNonNullElse(getHeader("Rewrite"), super.getRequestURI());
                    }
                }, response));
            registration.setOrder(Ordered.HIGHEST_PRECEDENCE + 5);
            return registration;
        }
    }

    private static final class Detour extends HttpServlet {
        private static final long serialVersionUID = 1;

        @Override
        protected void service(HttpServletRequest request, HttpServletResponse response)
                throws IOException, ServletException {
            String target = request.getQueryString();
            switch (Objects.requireNonNullElse(request.getPathInfo(), request.getServletPath())) {
                case "/forward" -> request.getRequestDispatcher(target).forward(request, response);
                case "/include" -> request.getRequestDispatcher(target).include(request, response);
                case "/async" -> request.startAsync().dispatch(target);
                case "/error" -> response.getWriter().print("read " + request.getInputStream().readAllBytes().length);
                default -> response.sendError(404);
            }
        }
    }
}
