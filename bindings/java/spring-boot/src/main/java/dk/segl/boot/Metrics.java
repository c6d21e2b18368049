package dk.segl.boot;

import dk.segl.Caller;
import dk.segl.CardOrTokenCaller;
import dk.segl.ErrorCode;
import dk.segl.RefusedException;
import dk.segl.SeglException;
import dk.segl.servlet.CallObserver;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** No tag has a value that a caller chooses. */
final class Metrics implements MeterBinder, CallObserver {
    private static final String NO_ERROR = "none";

    /** Null if the application has no federation among its beans. */
    private final Crls crls;
    private final List<MeterRegistry> registries = new CopyOnWriteArrayList<>();

    Metrics(Crls crls) {
        this.crls = crls;
    }

    @Override
    public void bindTo(MeterRegistry registry) {
        registries.add(registry);
        calls(registry, "answered", NO_ERROR);
        glass(registry);
        if (crls != null) {
            Gauge.builder("segl.crl.expiry", crls,
                    lists -> lists.firstExpiry().map(time -> (double) time.getEpochSecond()).orElse(Double.NaN))
                .description("When the first revocation list expires, in Unix time").baseUnit("seconds")
                .register(registry);
            FunctionCounter.builder("segl.crl.failures", crls, Crls::failures)
                .description("Downloads and reloads of revocation lists that failed").register(registry);
        }
    }

    @Override
    public void answered(CardOrTokenCaller caller) {
        served(caller, "answered", NO_ERROR);
    }

    @Override
    public void faulted(CardOrTokenCaller caller) {
        served(caller, "faulted", ErrorCode.SERVICE_FAULT.id());
    }

    @Override
    public void failed(CardOrTokenCaller caller, SeglException failure) {
        served(caller, "failed", failure.code().id());
    }

    @Override
    public void refused(RefusedException refusal) {
        registries.forEach(registry -> calls(registry, "refused", refusal.code().id()).increment());
    }

    private void served(CardOrTokenCaller caller, String outcome, String error) {
        for (MeterRegistry registry : registries) {
            calls(registry, outcome, error).increment();
            caller.cardCaller().flatMap(Caller::glassReason).ifPresent(reason -> glass(registry).increment());
        }
    }

    private static Counter calls(MeterRegistry registry, String outcome, String error) {
        return Counter.builder("segl.calls").description("Calls to protected paths, by how they ended")
            .tag("outcome", outcome).tag("error", error).register(registry);
    }

    private static Counter glass(MeterRegistry registry) {
        return Counter.builder("segl.glass.broken").description("Calls served because the user broke the glass")
            .register(registry);
    }
}
