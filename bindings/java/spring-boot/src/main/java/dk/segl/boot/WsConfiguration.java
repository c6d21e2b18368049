package dk.segl.boot;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import jakarta.servlet.ServletRequest;
import java.util.List;
import java.util.Optional;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.MethodParameter;
import org.springframework.core.Ordered;
import org.springframework.ws.config.annotation.WsConfigurer;
import org.springframework.ws.context.MessageContext;
import org.springframework.ws.server.EndpointExceptionResolver;
import org.springframework.ws.server.endpoint.adapter.method.MethodArgumentResolver;
import org.springframework.ws.transport.context.TransportContext;
import org.springframework.ws.transport.context.TransportContextHolder;
import org.springframework.ws.transport.http.HttpServletConnection;

/** Gives Spring-WS's endpoints their caller. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(WsConfigurer.class)
class WsConfiguration implements WsConfigurer {
    /** Only beside others, since Spring-WS drops its default resolvers when it finds a bean. */
    @Bean
    @ConditionalOnBean(EndpointExceptionResolver.class)
    Refusals seglRefusals() {
        return new Refusals();
    }

    @Override
    public void addArgumentResolvers(List<MethodArgumentResolver> resolvers) {
        resolvers.add(new MethodArgumentResolver() {
            @Override
            public boolean supportsParameter(MethodParameter parameter) {
                return Callers.isCaller(parameter);
            }

            @Override
            public Object resolveArgument(MessageContext context, MethodParameter parameter) {
                return Callers.resolve(parameter, request().orElseThrow(() -> new SeglException(
                    ErrorCode.CONFIGURATION_INVALID, "only a call that came through a servlet has been verified")));
            }
        });
    }

    private static Optional<ServletRequest> request() {
        TransportContext transport = TransportContextHolder.getTransportContext();
        return transport != null && transport.getConnection() instanceof HttpServletConnection http
            ? Optional.of(http.getHttpServletRequest()) : Optional.empty();
    }

    /** Passes an endpoint's refusal to the filter. */
    static final class Refusals implements EndpointExceptionResolver, Ordered {
        @Override
        public boolean resolveException(MessageContext context, Object endpoint, Exception thrown) {
            return request().filter(request -> Callers.passRefusal(thrown, request)).isPresent();
        }

        @Override
        public int getOrder() {
            return HIGHEST_PRECEDENCE;
        }
    }
}
