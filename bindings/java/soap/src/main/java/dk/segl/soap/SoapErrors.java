package dk.segl.soap;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** SOAP stacks wrap what a handler throws in exceptions of their own. This finds Segl's again. */
public final class SoapErrors {
    private static final int DEEPEST_CAUSE = 16;

    private SoapErrors() {}

    /** Segl's error behind {@code thrown}, if there is one. */
    public static Optional<SeglException> find(Throwable thrown) {
        return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause).limit(DEEPEST_CAUSE)
            .filter(SeglException.class::isInstance).map(SeglException.class::cast).findFirst();
    }

    /** Makes a call, and repeats it once if the service wanted a fresher card or token, which the handler then got. */
    public static <T, E extends Exception> T repeatOnFreshCard(PortCall<T, E> call) throws E {
        try {
            return call.call();
        } catch (RuntimeException thrown) {
            if (find(thrown).filter(error -> error.code() == ErrorCode.FRESH_CARD_REQUIRED).isEmpty()) {
                throw thrown;
            }
            return call.call();
        }
    }

    /**
     * A call on a generated client.
     *
     * @param <T> its result
     * @param <E> its declared fault
     */
    @FunctionalInterface
    public interface PortCall<T, E extends Exception> {
        /** Makes the call. */
        T call() throws E;
    }
}
