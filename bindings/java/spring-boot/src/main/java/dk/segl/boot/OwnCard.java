package dk.segl.boot;

import dk.segl.CardDraft;
import dk.segl.CertificateHolder;
import dk.segl.DgwsVersion;
import dk.segl.Federation;
import dk.segl.IdCard;
import dk.segl.ItSystem;
import dk.segl.Session;
import dk.segl.Signer;
import dk.segl.SosiClient;
import java.util.function.Supplier;

/** The service's DGWS 1.1 card. It logs in at the first call that needs one, so a start needs no token service. */
final class OwnCard implements Supplier<IdCard>, AutoCloseable {
    private final SosiClient client;
    private final Session session;

    OwnCard(SeglProperties.Card settings, Federation federation, Signer key) {
        String cvr = CertificateHolder.of(key.certificate()).cvr().orElseThrow(() -> new Setting.Invalid(
            "segl.card needs a key whose certificate has a CVR number; give segl.key.file a system's", null));
        ItSystem system = ItSystem.of(
            Setting.require("segl.card.system", settings.system(), "name the system as the token service knows it"),
            cvr, Setting.require("segl.card.care-provider", settings.careProvider(), "name the organisation"));
        SosiClient.Builder builder = SosiClient.builder(federation).systemKey(key);
        for (String sts : settings.sts()) {
            builder = builder.sts(sts);
        }
        client = builder.build();
        session = client.session(CardDraft.forSystem(system).version(DgwsVersion.V1_1)).signer(key).allowPrompts();
    }

    @Override
    public IdCard get() {
        return session.card();
    }

    @Override
    public void close() {
        client.close();
    }
}
