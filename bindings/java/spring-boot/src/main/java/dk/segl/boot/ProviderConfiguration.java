package dk.segl.boot;

import dk.segl.AuditLog;
import dk.segl.AuditSink;
import dk.segl.Federation;
import dk.segl.Provider;
import dk.segl.ReplayStore;
import dk.segl.Signer;
import dk.segl.jdbc.JdbcReplayStore;
import java.nio.file.Path;
import javax.sql.DataSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The provider, and what it trusts and writes to. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnMissingBean(Provider.class)
class ProviderConfiguration {
    static final String FEDERATION = "seglFederation";

    @Bean(FEDERATION)
    @ConditionalOnMissingBean
    Federation seglFederation(SeglProperties properties) {
        String file = Setting.require("segl.federation", properties.federation(),
            "name a federation.toml, which `segl dev init` and `segl federation init` write");
        return Setting.use("segl.federation", () -> Federation.load(Path.of(file)));
    }

    @Bean
    @ConditionalOnMissingBean(AuditSink.class)
    AuditLog seglAuditLog(SeglProperties properties) {
        String file = Setting.require("segl.audit-log", properties.auditLog(),
            "name a file that lasts, such as /var/lib/journal/audit.jsonl");
        return Setting.use("segl.audit-log", () -> AuditLog.open(Path.of(file)));
    }

    @Bean
    @ConditionalOnMissingBean(ReplayStore.class)
    @ConditionalOnProperty(name = "segl.replay.store", havingValue = "jdbc")
    JdbcReplayStore seglReplayStore(SeglProperties properties, ObjectProvider<DataSource> sources) {
        DataSource source = sources.getIfUnique();
        if (source == null) {
            throw new Setting.Invalid("segl.replay.store is jdbc, which needs one DataSource; add "
                + "spring-boot-starter-jdbc and spring.datasource.url, or mark one as @Primary", null);
        }
        SeglProperties.Replay replay = properties.replay();
        return Setting.use("segl.replay", () -> {
            JdbcReplayStore.Builder builder = JdbcReplayStore.builder(source).timeout(replay.timeout());
            return (replay.hasBounds() ? builder.bounds(replay.perSigner(), replay.capacity()) : builder).build();
        });
    }

    @Bean
    Stores seglStores(AuditSink log, ObjectProvider<ReplayStore> replay) {
        return new Stores(log, replay.getIfAvailable());
    }

    @Bean
    Provider seglProvider(SeglProperties properties, Federation federation, Stores stores,
            @Qualifier(FilterConfiguration.KEY) ObjectProvider<Signer> key,
            ObjectProvider<ProviderCustomizer> customizers) {
        return Setting.use("the policy of segl.policy-file and the other segl.* properties", () -> {
            Provider.Builder builder = stores.addTo(policy(Provider.builder(federation), properties));
            if (key.getIfAvailable() != null) {
                builder = builder.signsReceipts();
            }
            SeglProperties.Replay replay = properties.replay();
            if (replay.hasBounds() && !stores.hasReplayStore()) {
                builder = builder.replayMemory(replay.perSigner(), replay.capacity());
            }
            for (ProviderCustomizer customizer : customizers.orderedStream().toList()) {
                builder = customizer.customize(builder);
            }
            return builder.build();
        });
    }

    private static Provider.Builder policy(Provider.Builder start, SeglProperties properties) {
        Provider.Builder builder = start.maxAttachmentsSize(properties.maxAttachmentsSize().toBytes());
        if (properties.policyFile() != null) {
            builder = builder.policyFile(Path.of(properties.policyFile()));
        }
        if (properties.minimumLevel() != null) {
            builder = builder.minimumLevel(properties.minimumLevel());
        }
        if (properties.maxCardAge() != null) {
            builder = builder.maxCardAge(properties.maxCardAge());
        }
        for (String address : properties.addresses()) {
            builder = builder.address(address);
        }
        for (String audience : properties.audiences()) {
            builder = builder.audience(audience);
        }
        return builder;
    }
}
