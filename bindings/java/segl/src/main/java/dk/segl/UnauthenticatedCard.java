package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import java.util.Optional;

/** A card of level 1 or 2. Anyone can write one: nothing in it has been verified, not even the password. */
public final class UnauthenticatedCard {
    private final Fields caller;

    UnauthenticatedCard(Fields caller) {
        this.caller = caller;
    }

    /** What the sender claims. */
    public Claims unverified() {
        return new Claims(caller.record(Field.UNVERIFIED).orElseThrow());
    }

    /** The user name of a level 2 card. */
    public Optional<String> username() {
        return caller.text(Field.USERNAME);
    }

    /** The password of a level 2 card, for the provider to check. */
    public Optional<String> password() {
        return caller.text(Field.PASSWORD);
    }
}
