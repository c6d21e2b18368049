package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.stream.Collectors;

/** What a provider demands: in general, for an operation, or of a client system. What is not set is inherited. */
public final class Policy {
    private final Fields fields;

    /** A policy that sets nothing. */
    public Policy() {
        this(Fields.NONE);
    }

    private Policy(Fields fields) {
        this.fields = fields;
    }

    /** The least level, 1 to 5; 3 by default. Level 4 is an employee's card; at 5 she also signs the envelope. */
    public Policy minimumLevel(int level) {
        return new Policy(fields.with(Field.MINIMUM_LEVEL, level));
    }

    /** The greatest time since login. An older card gets the fault that makes a client log in again. */
    public Policy maxCardAge(Duration age) {
        return new Policy(fields.with(Field.MAX_CARD_AGE, age));
    }

    /** The only care providers that may call, by CVR number. An empty list lets nobody in. */
    public Policy allowedCvrs(Collection<String> cvrs) {
        return only(Field.RESTRICT_CVRS, Field.ALLOWED_CVR, cvrs);
    }

    /** The only DGWS versions that are accepted; by default, all. */
    public Policy versions(Collection<DgwsVersion> versions) {
        List<String> names = versions.stream().map(DgwsVersion::toString).collect(Collectors.toList());
        return only(Field.RESTRICT_VERSIONS, Field.ALLOWED_VERSION, names);
    }

    /** Whether the message itself must be signed, as in DGWS 1.1 or at level 5, so that a stolen card is useless. */
    public Policy signedMessage(boolean isRequired) {
        return new Policy(fields.with(Field.SIGNED_MESSAGE, isRequired));
    }

    /** Requires an attribute, such as {@code role}. Requiring {@code cpr} keeps system cards out. */
    public Policy require(String attribute) {
        return new Policy(fields.plus(Field.REQUIRE, attribute));
    }

    /** Requires an attribute that a register confirmed within {@code age}. */
    public Policy requireVerifiedWithin(String attribute, Duration age) {
        Fields freshness = Fields.NONE.with(Field.NAME, attribute).with(Field.MAX_AGE, age);
        return new Policy(fields.plus(Field.REQUIRE_VERIFIED, freshness));
    }

    /** Lets a user whose role or authorisation is unverified break the glass. Only an operation's policy can. */
    public Policy allowBreakGlass() {
        return new Policy(fields.with(Field.ALLOW_BREAK_GLASS, true));
    }

    Fields fields() {
        return fields;
    }

    private Policy only(int restriction, int field, Collection<String> values) {
        return new Policy(fields.with(restriction, true).without(field).plusEach(field, values));
    }
}
