package dk.segl.tests.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dk.segl.Call;
import dk.segl.Message;
import dk.segl.servlet.SeglFilter;
import dk.segl.tests.support.Dev;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.security.web.util.matcher.RequestMatcher;

/** The filter in front of Spring Security. */
class SpringSecurityTest {
    private static final String SECURED = "spring.profiles.active=secured";

    @Test
    @ExtendWith(OutputCaptureExtension.class)
    void itsDefaultsRefuseACallAndTheLogSaysSo(CapturedOutput output) throws IOException {
        try (Clinic.Running clinic = Clinic.start(List.of(), SECURED)) {
            Message request = read();
            clinic.http().post("/ws", request).assertFault("not_authorised");
            assertThat(clinic.records(request.messageId().orElseThrow())).last().asString().contains("call_refused");
            assertThat(output).contains("HTTP 403", "SecurityFilterChain that permits");
        }
    }

    @Test
    void theManualsChainLetsVerifiedCallsInAndGuardsTheRest() {
        try (Clinic.Running clinic = Clinic.start(List.of(Chain.class), SECURED, "segl.unprotected=/raw/public/*")) {
            Http http = clinic.http();
            Clinic.script = (request, response) -> response.getWriter().write(Dev.envelope("<Done>"
                + request.getUserPrincipal() + " " + SeglFilter.caller(request).system().name() + "</Done>"));

            assertThat(http.post("/ws", read()).body()).contains(Dev.CPR + " takes 1");
            assertThat(http.post("/mvc", read()).body()).contains("Åse");
            assertThat(http.post("/raw", read()).body()).contains("null Journal");
            http.get("/patients").assertFault("method_not_allowed");
            assertEquals(401, http.get("/raw/public/a").status());
            assertEquals(401, http.get("/actuator/metrics").status());
        }
    }

    private static Message read() {
        return new Call().wrap(Dev.doctorsCard(), Clinic.read("1")).finish();
    }

    static class Chain {
        @Bean
        SecurityFilterChain security(HttpSecurity http) throws Exception {
            RequestMatcher verified = request -> request.getAttribute(SeglFilter.CALLER) != null;
            return http.csrf(csrf -> csrf.ignoringRequestMatchers(verified))
                .authorizeHttpRequests(all -> all.requestMatchers(verified).permitAll().anyRequest().authenticated())
                .httpBasic(Customizer.withDefaults()).build();
        }
    }
}
