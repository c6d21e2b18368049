package dk.segl.soap.jakarta;

import dk.segl.Input;
import dk.segl.Message;
import java.util.function.BooleanSupplier;
import java.util.function.Function;

/** What Segl will make of a stack's request or reply. */
final class Draft {
    final BooleanSupplier isSigned;
    /** Whether it adds attachments to the stack's. */
    final boolean hasAttachments;
    final Function<Input, Message> compose;

    Draft(BooleanSupplier isSigned, boolean hasAttachments, Function<Input, Message> compose) {
        this.isSigned = isSigned;
        this.hasAttachments = hasAttachments;
        this.compose = compose;
    }
}
