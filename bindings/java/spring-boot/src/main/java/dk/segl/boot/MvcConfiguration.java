package dk.segl.boot;

import jakarta.servlet.ServletRequest;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.MethodParameter;
import org.springframework.http.server.RequestPath;
import org.springframework.web.bind.support.WebDataBinderFactory;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.method.support.HandlerMethodArgumentResolver;
import org.springframework.web.method.support.ModelAndViewContainer;
import org.springframework.web.servlet.HandlerExceptionResolver;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;
import org.springframework.web.util.ServletRequestPathUtils;

/** Gives Spring MVC's methods their caller, and finds Actuator's requests. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(WebMvcConfigurer.class)
class MvcConfiguration implements WebMvcConfigurer {
    /** By name, since their classes moved in Spring Boot 4. */
    private static final List<String> ACTUATOR_MAPPINGS = List.of(
        "webEndpointServletHandlerMapping", "healthEndpointWebMvcHandlerMapping", "controllerEndpointHandlerMapping");

    /** Its paths would not do: a SOAP stack or a controller that is mapped to every path gets those too. */
    @Bean
    ActuatorRequests seglActuatorRequests(BeanFactory beans) {
        return request -> isForDispatcher(request) && ACTUATOR_MAPPINGS.stream().filter(beans::containsBean)
            .anyMatch(name -> handles(beans.getBean(name, HandlerMapping.class), request));
    }

    @Override
    public void addArgumentResolvers(List<HandlerMethodArgumentResolver> resolvers) {
        resolvers.add(new HandlerMethodArgumentResolver() {
            @Override
            public boolean supportsParameter(MethodParameter parameter) {
                return Callers.isCaller(parameter);
            }

            @Override
            public Object resolveArgument(MethodParameter parameter, ModelAndViewContainer model,
                    NativeWebRequest request, WebDataBinderFactory binders) {
                return Callers.resolve(parameter, request.getNativeRequest(ServletRequest.class));
            }
        });
    }

    @Override
    public void extendHandlerExceptionResolvers(List<HandlerExceptionResolver> resolvers) {
        resolvers.add(0,
            (request, response, handler, thrown) -> Callers.passRefusal(thrown, request) ? new ModelAndView() : null);
    }

    /** In MockMvc the servlet has no name. */
    private static boolean isForDispatcher(HttpServletRequest request) {
        return List.of("dispatcherServlet", "").contains(request.getHttpServletMapping().getServletName());
    }

    private static boolean handles(HandlerMapping mapping, HttpServletRequest request) {
        RequestPath earlier = (RequestPath) request.getAttribute(ServletRequestPathUtils.PATH_ATTRIBUTE);
        try {
            ServletRequestPathUtils.parseAndCache(request);
            return mapping.getHandler(request) != null;
        } catch (Exception wrongMethodOrType) {
            return false;
        } finally {
            ServletRequestPathUtils.setParsedRequestPath(earlier, request);
        }
    }
}
