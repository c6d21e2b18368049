package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;

/**
 * An assertion that logs the user in at one web application. Use it at once: it is accepted once, and perhaps for
 * only minutes. Whoever has it can log in as the user, so treat it as a secret.
 */
public final class StartUp {
    private final Fields fields;

    StartUp(Fields fields) {
        this.fields = fields;
    }

    /** The assertion. It is encrypted for the web application, so the client cannot read it. */
    public Token token() {
        return new Token(fields);
    }

    /** The end of its conditions, if the token service said when that is. */
    public Optional<Instant> expires() {
        return fields.time(Field.EXPIRES);
    }

    /** The assertion in an unsigned {@code samlp:Response}, in base64: the value of the field {@code SAMLResponse}. */
    public String samlResponse() {
        return fields.string(Field.SAML_RESPONSE);
    }

    /**
     * An HTML page that posts the assertion to {@code address}. Serve it once, in UTF-8, with
     * {@code Cache-Control: no-store}. That applications take it in the field {@code SAMLResponse} is unconfirmed:
     * ask each application's owner.
     */
    public String form(String address) {
        return form(address, Map.of());
    }

    /** The same with further fields, such as the patient's. */
    public String form(String address, Map<String, String> further) {
        Fields input = fields.only(Field.SAML_RESPONSE).with(Field.ADDRESS, address);
        for (Map.Entry<String, String> field : further.entrySet()) {
            input = input.plusPair(Field.FORM_FIELD, field.getKey(), field.getValue());
        }
        return Library.call(Operation.START_UP_FORM, input).string(Field.HTML);
    }
}
