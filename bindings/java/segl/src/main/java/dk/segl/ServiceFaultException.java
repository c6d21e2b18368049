package dk.segl;

import dk.segl.internal.Fields;

/** A service or a token service answered with a SOAP fault. */
public final class ServiceFaultException extends SeglException {
    private static final long serialVersionUID = 1;

    /** Not serialised, since its text may hold personal data. */
    private final transient Fault fault;

    ServiceFaultException(Fields failure) {
        super(failure);
        fault = new Fault(failure);
    }

    /** The fault. */
    public Fault fault() {
        return fault;
    }
}
