package dk.segl.boot;

import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.Map;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Health and metrics, each only if its library is there. */
@Configuration(proxyBeanMethods = false)
class MonitoringConfiguration {
    private static final String INDICATOR = "seglHealthIndicator";

    @Bean
    HealthCheck seglHealthCheck(ObjectProvider<Crls> crls, ObjectProvider<Stores> stores) {
        return new HealthCheck(crls.getIfAvailable(), stores.getIfAvailable());
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(HealthIndicator.class)
    static class Boot4Health {
        @Bean(INDICATOR)
        @ConditionalOnMissingBean(name = INDICATOR)
        HealthIndicator seglHealthIndicator(HealthCheck check) {
            return () -> {
                Map<String, String> parts = check.parts();
                return (HealthCheck.isUp(parts) ? Health.up() : Health.down()).withDetails(parts).build();
            };
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(org.springframework.boot.actuate.health.HealthIndicator.class)
    static class Boot3Health {
        @Bean(INDICATOR)
        @ConditionalOnMissingBean(name = INDICATOR)
        org.springframework.boot.actuate.health.HealthIndicator seglHealthIndicator(HealthCheck check) {
            return () -> {
                Map<String, String> parts = check.parts();
                var health = new org.springframework.boot.actuate.health.Health.Builder().withDetails(parts);
                return (HealthCheck.isUp(parts) ? health.up() : health.down()).build();
            };
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(MeterBinder.class)
    static class Micrometer {
        @Bean
        Metrics seglMetrics(ObjectProvider<Crls> crls) {
            return new Metrics(crls.getIfAvailable());
        }
    }
}
