package dk.segl.interop;

import dk.segl.Caller;
import dk.segl.CardDraft;
import dk.segl.DgwsVersion;
import dk.segl.Federation;
import dk.segl.ItSystem;
import dk.segl.Provider;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.soap.Responder;
import dk.segl.soap.jakarta.SosiServerHandler;
import ihe.iti.xds_b._2007.DocumentRepositoryPortType;
import ihe.iti.xds_b._2007.ProvideAndRegisterDocumentSetRequest;
import jakarta.annotation.Resource;
import jakarta.jws.WebService;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.soap.SOAPBinding;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import oasis.names.tc.ebxml_regrep.xsd.rs._3.RegistryResponse;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.ws.addressing.WSAddressingFeature;

/** A service that answers with who sent a document, and its hash. It runs {@link Hospital} against itself. */
@WebService(endpointInterface = "ihe.iti.xds_b._2007.DocumentRepositoryPortType", targetNamespace = Repository.IHE,
    serviceName = "DocumentRepository_Service", portName = "DocumentRepository_Port_Soap12")
public final class Repository implements DocumentRepositoryPortType {
    static final String IHE = "urn:ihe:iti:xds-b:2007";

    @Resource
    private WebServiceContext context;

    @Override
    public RegistryResponse documentRepositoryProvideAndRegisterDocumentSetB(
            ProvideAndRegisterDocumentSetRequest body) {
        Caller caller = SosiServerHandler.caller(context);
        String user = caller.headers().hsuid().orElseThrow().get("ActingUserCivilRegistrationNumber").orElseThrow();
        try (InputStream document = body.getDocument().getInputStream()) {
            MessageDigest hash = MessageDigest.getInstance("SHA-256");
            document.transferTo(new DigestOutputStream(OutputStream.nullOutputStream(), hash));
            RegistryResponse response = new RegistryResponse();
            response.setStatus(user + (caller.messageSigner().isPresent() ? " signed " : " unsigned ")
                + HexFormat.of().formatHex(hash.digest()));
            return response;
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        } catch (NoSuchAlgorithmException error) {
            throw new AssertionError(error);
        }
    }

    public static void main(String[] arguments) throws Exception {
        Path work = Path.of(arguments[0]);
        String sts = arguments[1];
        String address;
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            address = "http://127.0.0.1:" + free.getLocalPort() + "/lpr3";
        }
        EndpointImpl endpoint = (EndpointImpl) Endpoint.create(SOAPBinding.SOAP12HTTP_MTOM_BINDING, new Repository());
        endpoint.setHandlers(List.of(new SosiServerHandler(responder(work.resolve("dev"), sts, address))));
        endpoint.getFeatures().add(new WSAddressingFeature());
        endpoint.publish(address);

        runHospital(work, sts, address, DgwsVersion.V1_0_1);
        runHospital(work, sts, address, DgwsVersion.V1_1);
        try (Stream<Path> files = Files.walk(work.resolve("tmp"))) {
            files.filter(Files::isRegularFile).forEach(file -> System.out.println("left behind: " + file));
        }
        System.exit(0);
    }

    private static Responder responder(Path dev, String sts, String address) {
        Federation federation = Federation.load(dev.resolve("federation.toml"));
        SigningKey key = SigningKey.load(dev.resolve("provider.pem"));
        CardDraft own = CardDraft.forSystem(ItSystem.of("Medicinservice", "33333333", "Apoteket"));
        Session session = SosiClient.builder(federation).sts(sts).systemKey(key).build()
            .session(own.version(DgwsVersion.V1_1)).signer(key);
        return new Responder(Provider.builder(federation).address(address).build()).signer(key).card(session::card)
            .operation("{" + IHE + "}DocumentRepository_ProvideAndRegisterDocumentSet-b",
                "{" + IHE + "}ProvideAndRegisterDocumentSetRequest");
    }

    private static void runHospital(Path work, String sts, String address, DgwsVersion version)
            throws IOException, InterruptedException {
        new ProcessBuilder("java", "-Xmx48m", "-XX:TieredStopAtLevel=1", "-cp", System.getProperty("java.class.path"),
            "-Dsegl.library.path=" + System.getProperty("segl.library.path"), Hospital.class.getName(),
            work.toString(), sts, address, version.name()).inheritIO().start().waitFor();
    }
}
