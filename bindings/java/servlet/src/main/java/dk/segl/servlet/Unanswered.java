package dk.segl.servlet;

import dk.segl.ErrorCode;
import dk.segl.SeglException;

/** The service gave no answer that can be sent. The caller is told the message, and never the cause. */
final class Unanswered extends SeglException {
    private static final long serialVersionUID = 1;

    Unanswered(String message, Throwable cause) {
        super(ErrorCode.INTERNAL, message, cause);
    }

    static Unanswered asynchronous() {
        return new Unanswered("the service tried to answer asynchronously, which SeglFilter does not allow; "
            + "have it answer before it returns", null);
    }

    static Unanswered status(int status) {
        return new Unanswered("the service answered with HTTP " + status + " and no SOAP envelope; check the address "
            + "and the operation", null);
    }
}
