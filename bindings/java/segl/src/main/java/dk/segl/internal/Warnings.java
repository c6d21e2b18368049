package dk.segl.internal;

import dk.segl.SeglException;
import java.util.Objects;
import java.util.function.Consumer;

/** Where failures go that Segl works around. */
public final class Warnings {
    /** Only the message is logged: a cause from the application's own code may hold personal data. */
    public static final Consumer<SeglException> TO_LOG = warning -> log(warning.getMessage());

    private Warnings() {}

    /** An observer that fails must not stop a login or a refresh. */
    public static Consumer<SeglException> guarded(Consumer<SeglException> observer) {
        Objects.requireNonNull(observer, "observer");
        return warning -> {
            try {
                observer.accept(warning);
            } catch (RuntimeException error) {
                log("the observer threw " + error.getClass().getName() + " at " + warning.getMessage());
            }
        };
    }

    private static void log(String text) {
        System.getLogger("dk.segl").log(System.Logger.Level.WARNING, text);
    }
}
