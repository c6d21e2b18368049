package dk.segl.boot;

import dk.segl.Federation;
import dk.segl.IdCard;
import dk.segl.KeyFile;
import dk.segl.Provider;
import dk.segl.Signer;
import dk.segl.SigningKey;
import dk.segl.servlet.CallObserver;
import dk.segl.servlet.SeglFilter;
import jakarta.servlet.DispatcherType;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.function.Supplier;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.Ordered;

/** The filter, and what it answers with. The key and the card go by name, as an application may have a client's too. */
@Configuration(proxyBeanMethods = false)
class FilterConfiguration {
    static final String KEY = "seglKey";
    static final String CARD = "seglCard";

    /** After Spring's filters that observe a request or take its forwarded headers, and before any that reads it. */
    private static final int ORDER = Ordered.HIGHEST_PRECEDENCE + 10;

    @Bean
    @Lazy(false)
    @ConditionalOnBean(Federation.class)
    Crls seglCrls(SeglProperties properties, Federation federation, BeanFactory beans) {
        return new Crls(federation, properties.crl(), beans.containsBean(ProviderConfiguration.FEDERATION));
    }

    /** Null if no property speaks of a key. */
    @Bean(KEY)
    @ConditionalOnMissingBean(name = KEY)
    SigningKey seglKey(SeglProperties properties) {
        SeglProperties.Key key = properties.key();
        // A password alone may be the variable SEGL_KEY_PASSWORD, meant for the command line.
        if (key.file() == null && key.alias() == null) {
            return null;
        }
        String path = Setting.require("segl.key.file", key.file(), "name the file with the service's key");
        return Setting.use("segl.key.file", () -> {
            KeyFile file = KeyFile.of(Path.of(path));
            file = key.password() == null ? file : file.password(key.password().toCharArray());
            return (key.alias() == null ? file : file.alias(key.alias())).signingKey();
        });
    }

    /** Null if no property speaks of a card. */
    @Bean(CARD)
    @ConditionalOnMissingBean(name = CARD)
    OwnCard seglCard(SeglProperties properties, ObjectProvider<Federation> federation,
            @Qualifier(KEY) ObjectProvider<Signer> key) {
        SeglProperties.Card card = properties.card();
        if (card.sts().isEmpty() && card.system() == null && card.careProvider() == null) {
            return null;
        }
        Setting.require("segl.card.sts", String.join("", card.sts()), "name the token service that issues the card");
        Signer signer = Setting.require("segl.key.file", key.getIfAvailable(), "segl.card needs the service's key");
        return Setting.use("segl.card", () -> new OwnCard(card, federation.getObject(), signer));
    }

    @Bean
    @ConditionalOnMissingBean
    SeglFilter seglFilter(SeglProperties properties, Provider provider, ObjectProvider<CallObserver> observers,
            @Qualifier(KEY) ObjectProvider<Signer> key, @Qualifier(CARD) ObjectProvider<Supplier<IdCard>> card,
            ObjectProvider<ActuatorRequests> actuator) {
        SeglFilter filter = new SeglFilter(provider);
        filter = key.getIfAvailable() == null ? filter : filter.signer(key.getObject());
        filter = card.getIfAvailable() == null ? filter : filter.card(card.getObject());
        filter = actuator.getIfAvailable() == null ? filter : filter.unprotected(actuator.getObject());
        if (properties.acceptTokens()) {
            Setting.require("segl.key.file", key.getIfAvailable(), "segl.accept-tokens needs a key to sign with");
            if (!provider.takesTokens()) {
                Setting.require("segl.audiences", null, "segl.accept-tokens needs one, here or in the policy file");
            }
            filter = filter.acceptTokens();
        } else if (!properties.audiences().isEmpty()) {
            throw new Setting.Invalid("segl.audiences has no effect; set segl.accept-tokens=true, or remove it", null);
        }
        for (String pattern : properties.open()) {
            SeglFilter before = filter;
            filter = Setting.use("segl.open", () -> before.open(pattern));
        }
        for (String pattern : properties.unprotected()) {
            SeglFilter before = filter;
            filter = Setting.use("segl.unprotected", () -> before.unprotected(pattern));
        }
        for (CallObserver observer : observers.orderedStream().toList()) {
            filter = filter.observer(observer);
        }
        return filter;
    }

    @Bean
    FilterRegistrationBean<SeglFilter> seglFilterRegistration(SeglFilter filter) {
        FilterRegistrationBean<SeglFilter> registration = new FilterRegistrationBean<>(filter);
        registration.setOrder(ORDER);
        registration.setDispatcherTypes(EnumSet.allOf(DispatcherType.class));
        return registration;
    }
}
