package dk.segl.tests.support;

import dk.segl.AnySession;
import dk.segl.Call;
import dk.segl.DgwsVersion;
import dk.segl.Provider;
import dk.segl.SoapVersion;
import dk.segl.soap.Responder;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;

/** The table of documents that every adapter must carry whole, in a request and in its reply. */
public final class Documents {
    public static final String TABLE = "dk.segl.tests.support.Documents#table";
    public static final String NAMESPACE = "urn:archive:documents:2007";
    /** What callers know the service as, wherever it listens. */
    public static final String ADDRESS = "https://archive.example/documents";

    /**
     * Zero, and a size on each side of: CXF's first HTTP chunk, the buffers of Metro and SAAJ, and the sizes above
     * which CXF, Metro and Segl spool to disk. The property {@code segl.largest} leaves out the larger.
     */
    public static final List<Integer> SIZES =
        Stream.of(0, 4096, 4097, 8192, 8193, 102_400, 102_401, 1_048_576, 1_048_577)
            .filter(size -> size <= Integer.getInteger("segl.largest", Integer.MAX_VALUE)).toList();

    private Documents() {}

    public enum Signing {
        /** IDWS is Liberty in SOAP 1.1, and XUA in SOAP 1.2. */
        UNSIGNED, LEVEL_5, DGWS_1_1, IDWS;

        public AnySession session() {
            return this == IDWS ? Citizens.mother()
                : Dev.doctor(this == DGWS_1_1 ? DgwsVersion.V1_1 : DgwsVersion.V1_0_1);
        }

        public Call call() {
            Call call = new Call().to(ADDRESS).provider(Dev.SERVICE);
            return this == LEVEL_5 ? call.level5().requireReceipt() : call;
        }
    }

    public static Stream<Arguments> table() {
        return Arrays.stream(SoapVersion.values())
            .flatMap(soap -> Arrays.stream(Signing.values()).map(signing -> Arguments.of(soap, signing)));
    }

    public static byte[] request(int size) {
        return random(size, 1);
    }

    /** Differs from the request, so that neither direction can stand in for the other. */
    public static byte[] reply(int size) {
        return random(size, 2);
    }

    public static Responder responder() {
        Provider provider =
            Provider.builder(Dev.FEDERATION).address(ADDRESS).audience(Citizens.AUDIENCE).signsReceipts().build();
        return new Responder(provider).signer(Dev.SERVICE_KEY).card(Dev::servicesCard).acceptTokens();
    }

    private static byte[] random(int size, long seed) {
        byte[] bytes = new byte[size];
        new Random(seed).nextBytes(bytes);
        return bytes;
    }
}
