package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.Objects;
import java.util.OptionalInt;

/**
 * Something went wrong. Decide on its {@link #code()}. Its message names the cause and the likely cure, and holds no
 * CPR number, personal name, password, key or card, so it can be logged.
 */
public class SeglException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** What kind of error it is. */
    private final ErrorCode code;
    /** The line of the cause, or 0. */
    private final int line;
    /** The column of the cause, or 0. */
    private final int column;

    /** For a store, signer or transport of your own. Keep personal data out of {@code message}. */
    public SeglException(ErrorCode code, String message) {
        this(code, message, 0, 0);
    }

    /** The same, with what caused it. */
    public SeglException(ErrorCode code, String message, Throwable cause) {
        this(code, message);
        initCause(cause);
    }

    SeglException(Fields failure) {
        this(codeOf(failure), failure.string(Field.ERROR_MESSAGE),
            (int) failure.number(Field.LINE), (int) failure.number(Field.COLUMN));
    }

    private SeglException(ErrorCode code, String message, int line, int column) {
        super(message);
        this.code = Objects.requireNonNull(code, "code");
        this.line = line;
        this.column = column;
    }

    static SeglException from(Fields failure) {
        if (failure.has(Field.BYTES)) {
            return new RefusedException(failure);
        }
        if (codeOf(failure) == ErrorCode.LOGIN_REQUIRED) {
            return new LoginRequiredException(failure.string(Field.ERROR_MESSAGE));
        }
        return failure.has(Field.FAULT_CODE) ? new ServiceFaultException(failure) : new SeglException(failure);
    }

    /** Wraps an exception from the application's code. Its message may hold personal data, and so is left out. */
    static SeglException wrapping(Throwable cause, ErrorCode code, String what) {
        if (cause instanceof InterruptedException) {
            Thread.currentThread().interrupt();
        }
        return cause instanceof SeglException
            ? (SeglException) cause : new SeglException(code, what + " (" + cause.getClass().getName() + ")", cause);
    }

    /** What kind of error it is. */
    public ErrorCode code() {
        return code;
    }

    /** The line of the input where the cause is, from 1. */
    public OptionalInt line() {
        return line > 0 ? OptionalInt.of(line) : OptionalInt.empty();
    }

    /** The column of the input where the cause is, in characters from 1. */
    public OptionalInt column() {
        return column > 0 ? OptionalInt.of(column) : OptionalInt.empty();
    }

    /** The code's name, the place if there is one, and the cause and cure. */
    @Override
    public String getMessage() {
        return code.id() + ": " + super.getMessage();
    }

    SeglException as(ErrorCode other) {
        return new SeglException(other, super.getMessage(), this);
    }

    Fields fields() {
        return Fields.NONE.with(Field.ERROR, code.number()).with(Field.ERROR_MESSAGE, "" + super.getMessage());
    }

    private static ErrorCode codeOf(Fields failure) {
        return ErrorCode.fromNumber((int) failure.number(Field.ERROR));
    }
}
