package dk.segl.boot;

import dk.segl.Provider;

/** A bean that adds to what the properties say of the provider, such as an operation's policy or a clock. */
@FunctionalInterface
public interface ProviderCustomizer {
    /** Gives the builder to go on with. */
    Provider.Builder customize(Provider.Builder builder);
}
