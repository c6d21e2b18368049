package dk.segl;

import dk.segl.internal.Certificates;
import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;
import dk.segl.internal.TestIssuer;
import java.security.cert.X509Certificate;
import java.time.Instant;

/** Made by {@link TestIssuer#create}. */
final class NativeTestIssuer implements TestIssuer {
    private final Handle handle = new Handle(Library.call(Operation.TEST_FEDERATION_NEW, Fields.NONE));
    private final Federation federation = new Federation(handle.call(Operation.TEST_FEDERATION_TRUST, Fields.NONE));

    @Override
    public Federation federation() {
        return federation;
    }

    @Override
    public IdCard card(CardDraft draft, Instant now) {
        return new IdCard(handle.call(Operation.TEST_CARD, now, draft.fields(), Input.NONE));
    }

    @Override
    public SigningKey key(CardDraft draft, boolean isHolders) {
        return new SigningKey(handle.call(Operation.TEST_KEY, draft.fields().with(Field.SIGNED_BY_HOLDER, isHolders)));
    }

    @Override
    public Token token(IdwsDraft draft, SigningKey holder, Assurance assurance, Instant now) {
        Fields input =
            draft.fields().with(Field.KEY, holder.handle().number()).with(Field.ASSURANCE, assurance.toString());
        return new Token(Library.keeping(holder, () -> handle.call(Operation.TEST_TOKEN, now, input, Input.NONE)));
    }

    @Override
    public void revoke(X509Certificate certificate) {
        handle.call(Operation.TEST_REVOKE, Certificates.field(certificate));
    }

    @Override
    public void close() {
        federation.close();
        handle.close();
    }
}
