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

    /** The only roles that may call: education codes such as {@code 7170}, and national roles. None lets nobody in. */
    public Policy allowedRoles(Collection<String> roles) {
        return only(Field.RESTRICT_ROLES, Field.ALLOWED_ROLE, roles);
    }

    /** The same, with each role as an argument. */
    public Policy allowedRoles(String... roles) {
        return allowedRoles(List.of(roles));
    }

    /** Whether the acting user of an HSUID header must be the card's user. */
    public Policy actingUserMustMatch(boolean mustMatch) {
        return new Policy(fields.with(Field.ACTING_USER_MUST_MATCH, mustMatch));
    }

    /** The SOAP actions that lead to an operation: see {@link Input#soapAction}. Only an operation's policy has any. */
    public Policy actions(Collection<String> actions) {
        return only(Field.RESTRICT_ACTIONS, Field.ALLOWED_ACTION, actions);
    }

    /** The same, with each action as an argument. */
    public Policy actions(String... actions) {
        return actions(List.of(actions));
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

    /** Whether ID cards may make the call. By default they may. */
    public Policy acceptCards(boolean isAccepted) {
        return new Policy(fields.with(Field.ACCEPT_CARDS, isAccepted));
    }

    /**
     * Whether IDWS tokens may make the call, where {@link Provider#verifyCardOrToken} is asked. By default they may,
     * unless the policy demands what only a card can show: level 4 or more, a recent login, a CVR number or an
     * attribute.
     */
    public Policy acceptTokens(boolean isAccepted) {
        return new Policy(fields.with(Field.ACCEPT_TOKENS, isAccepted));
    }

    /** The least assurance of a token; substantial by default. */
    public Policy minimumAssurance(Assurance assurance) {
        return new Policy(fields.with(Field.MINIMUM_ASSURANCE, assurance.toString()));
    }

    /** Requires an attribute of a token, by its whole name or as {@code cpr}, which keeps foreign clinicians out. */
    public Policy requireInToken(String attribute) {
        return new Policy(fields.plus(Field.REQUIRE_IN_TOKEN, attribute));
    }

    /** Requires that a token has this privilege, in any scope and without a constraint. */
    public Policy requirePrivilege(String privilege) {
        return new Policy(fields.plus(Field.REQUIRE_PRIVILEGE, privilege));
    }

    /** The only grounds on which a token may act for another; by default, all. An empty list allows none. */
    public Policy allowedRelations(Collection<RelationKind> kinds) {
        List<String> names = kinds.stream().map(RelationKind::toString).collect(Collectors.toList());
        return only(Field.RESTRICT_RELATIONS, Field.ALLOWED_RELATION, names);
    }

    /** Requires this privilege of each procuration in a token. It asks nothing of who acts for herself or a child. */
    public Policy procurationPrivilege(String privilege) {
        return new Policy(fields.plus(Field.PROCURATION_PRIVILEGE, privilege));
    }

    /**
     * Names the element of the body, as <code>{namespace}name</code>, that holds the patient's CPR number. A call with
     * a token must have one, and the token must be allowed to act for the person in each. With a card it only
     * names the patient in the audit record.
     */
    public Policy patientElement(String name) {
        return new Policy(fields.with(Field.PATIENT_ELEMENT, name));
    }

    Fields fields() {
        return fields;
    }

    private Policy only(int restriction, int field, Collection<String> values) {
        return new Policy(fields.with(restriction, true).without(field).plusEach(field, values));
    }
}
