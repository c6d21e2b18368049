package dk.segl.boot;

import dk.segl.SeglException;
import java.nio.file.InvalidPathException;
import java.util.function.Supplier;

/** Names the property that stops the application from starting. */
final class Setting {
    private Setting() {}

    static <T> T require(String property, T value, String cure) {
        if (value == null || value.toString().isBlank()) {
            throw new Invalid(property + " is not set; " + cure, null);
        }
        return value;
    }

    static <T> T use(String property, Supplier<T> use) {
        try {
            return use.get();
        } catch (SeglException | InvalidPathException error) {
            throw new Invalid(property + " cannot be used: " + error.getMessage(), error);
        }
    }

    /** A property is missing or wrong. */
    static final class Invalid extends RuntimeException {
        private static final long serialVersionUID = 1;

        Invalid(String message, Throwable cause) {
            super(message, cause);
        }
    }
}
