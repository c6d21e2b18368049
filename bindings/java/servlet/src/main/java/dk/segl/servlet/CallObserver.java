package dk.segl.servlet;

import dk.segl.CardOrTokenCaller;
import dk.segl.RefusedException;
import dk.segl.SeglException;

/** Hears how each call ends, by one of these methods, before the answer is sent. What it throws is only logged. */
public interface CallObserver {
    /** The service answered, and not with a fault. */
    default void answered(CardOrTokenCaller caller) {}

    /** The service answered with a fault of its own, such as a SOAP stack makes of an exception. */
    default void faulted(CardOrTokenCaller caller) {}

    /** The provider, the filter or the service refused the call. */
    default void refused(RefusedException refusal) {}

    /** The service ran, but gave no answer that can be sent. */
    default void failed(CardOrTokenCaller caller, SeglException failure) {}
}
