package dk.segl.boot;

import java.time.Duration;
import java.util.List;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.util.unit.DataSize;

/**
 * The properties. Paths are text, since Spring looks for a {@code Path} among the application's resources first.
 *
 * @param federation Path of the federation.toml that says whose cards are trusted. Required without a Federation bean.
 * @param auditLog Path of the audit log, which is made if it is missing. Required without an AuditSink bean.
 * @param policyFile Path of a provider's policy file.
 * @param minimumLevel Lowest level of card: 3 lets systems call, and 4 demands an employee. 3 unless a policy says.
 * @param maxCardAge Longest time since login. The card's life unless a policy says.
 * @param addresses URLs by which callers know the service. DGWS 1.1 and IDWS need one.
 * @param acceptTokens Whether IDWS calls are served. It needs a key, an address and an audience.
 * @param audiences Names by which the token service knows the service, for IDWS.
 * @param maxAttachmentsSize Most that a request's attachments may have together.
 * @param open What anyone may GET, such as /journal?wsdl or /schemas/*.
 * @param unprotected Paths that Segl leaves alone, with any method. No SOAP stack may be mapped to them.
 * @param key The key that signs replies.
 * @param card The service's own card, for DGWS 1.1 replies.
 * @param replay The replay cache.
 * @param crl How revocation lists are kept current.
 */
@ConfigurationProperties(prefix = "segl", ignoreUnknownFields = false)
record SeglProperties(
    String federation,
    String auditLog,
    String policyFile,
    Integer minimumLevel,
    Duration maxCardAge,
    @DefaultValue List<String> addresses,
    @DefaultValue("false") boolean acceptTokens,
    @DefaultValue List<String> audiences,
    @DefaultValue("128MB") DataSize maxAttachmentsSize,
    @DefaultValue List<String> open,
    @DefaultValue List<String> unprotected,
    @DefaultValue Key key,
    @DefaultValue Card card,
    @DefaultValue Replay replay,
    @DefaultValue Crl crl) {

    /**
     * The key that signs replies.
     *
     * @param file Path of the PKCS#12, JKS or PEM file with the key that signs replies.
     * @param password Password of the key file.
     * @param alias Which key, if the file has several.
     */
    record Key(String file, String password, String alias) {
        @Override
        public String toString() {
            return "Key[file=" + file + "]";
        }
    }

    /**
     * The service's own card.
     *
     * @param sts URLs of the token services that issue the service's own card, for DGWS 1.1 replies.
     * @param system Name of the system on that card.
     * @param careProvider Name of the organisation on that card. Its CVR number is that of the key.
     */
    record Card(@DefaultValue List<String> sts, String system, String careProvider) {}

    /**
     * The replay cache.
     *
     * @param store Where accepted messages are remembered. Replicas need jdbc, which uses the application's DataSource.
     * @param perSigner Most entries for one signer. 500000 by default; give it together with the capacity.
     * @param capacity Most entries in all. 2000000 by default.
     * @param timeout Longest that a call waits for the database.
     */
    record Replay(
        @DefaultValue("memory") Store store,
        Integer perSigner,
        Integer capacity,
        @DefaultValue("5s") Duration timeout) {

        boolean hasBounds() {
            if (perSigner != null || capacity != null) {
                Setting.require("segl.replay.per-signer", perSigner, "give it together with segl.replay.capacity");
                Setting.require("segl.replay.capacity", capacity, "give it together with segl.replay.per-signer");
            }
            return capacity != null;
        }
    }

    /** Where accepted messages are remembered. */
    enum Store { MEMORY, JDBC }

    /**
     * How revocation lists are kept current.
     *
     * @param download Whether revocation lists are downloaded when they are due.
     * @param reload How often the files of revocation lists and issuing CAs that segl.federation names are read again.
     */
    record Crl(@DefaultValue("true") boolean download, @DefaultValue("1m") Duration reload) {}
}
