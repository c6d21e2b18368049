package dk.segl.boot;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication.Type;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;

/** Protects every path of a servlet application. A bean of the application's own replaces Segl's. */
@AutoConfiguration(afterName = {
    "org.springframework.boot.autoconfigure.webservices.WebServicesAutoConfiguration",
    "org.springframework.boot.webservices.autoconfigure.WebServicesAutoConfiguration"})
public final class SeglAutoConfiguration {
    SeglAutoConfiguration() {}

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = Type.SERVLET)
    @EnableConfigurationProperties(SeglProperties.class)
    @Import({
        ProviderConfiguration.class, FilterConfiguration.class, MvcConfiguration.class, WsConfiguration.class,
        MonitoringConfiguration.class})
    static class Servlet {}

    /** Otherwise the application would start, and serve everybody. */
    @Configuration(proxyBeanMethods = false)
    @ConditionalOnWebApplication(type = Type.REACTIVE)
    static class Reactive {
        @Bean
        @Lazy(false)
        Object seglNeedsServlets() {
            throw new Setting.Invalid("Segl's starter cannot protect a reactive application; use a servlet "
                + "container, or put `segl serve guard` in front", null);
        }
    }
}
