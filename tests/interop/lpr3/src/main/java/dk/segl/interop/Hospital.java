package dk.segl.interop;

import dk.segl.Call;
import dk.segl.CardDraft;
import dk.segl.DgwsVersion;
import dk.segl.Federation;
import dk.segl.Hsuid;
import dk.segl.ItSystem;
import dk.segl.Session;
import dk.segl.SignerRule;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.soap.jakarta.SosiClientHandler;
import ihe.iti.xds_b._2007.DocumentRepositoryPortType;
import ihe.iti.xds_b._2007.DocumentRepositoryService;
import ihe.iti.xds_b._2007.ProvideAndRegisterDocumentSetRequest;
import jakarta.activation.DataHandler;
import jakarta.activation.FileDataSource;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.soap.AddressingFeature;
import jakarta.xml.ws.soap.MTOMFeature;
import java.nio.file.Path;
import oasis.names.tc.ebxml_regrep.xsd.lcm._3.SubmitObjectsRequest;

/** Sends a document through the generated client, with a system's card and an HSUID header, and prints the answer. */
public final class Hospital {
    private Hospital() {}

    public static void main(String[] arguments) {
        Path work = Path.of(arguments[0]);
        SigningKey key = SigningKey.load(work.resolve("dev/system.pem"));
        CardDraft draft = CardDraft.forSystem(ItSystem.of("Journal", "22222222", "Lægehuset"));
        Session session = SosiClient.builder(Federation.load(work.resolve("dev/federation.toml"))).sts(arguments[1])
            .systemKey(key).build().session(draft.version(DgwsVersion.valueOf(arguments[3]))).signer(key);
        Call call = new Call().provider(SignerRule.of("33333333", "Medicinservice"))
            .hsuid(Hsuid.of("Journal").with("ActingUserCivilRegistrationNumber", "0101010000"));

        DocumentRepositoryPortType port =
            new DocumentRepositoryService().getDocumentRepositoryPortSoap12(new MTOMFeature(), new AddressingFeature());
        ((BindingProvider) port).getRequestContext().put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, arguments[2]);
        new SosiClientHandler(session, call).addTo(port);

        ProvideAndRegisterDocumentSetRequest request = new ProvideAndRegisterDocumentSetRequest();
        request.setSubmitObjectsRequest(new SubmitObjectsRequest());
        request.setDocument(new DataHandler(new FileDataSource(work.resolve("document").toFile())));
        System.out.println(port.documentRepositoryProvideAndRegisterDocumentSetB(request).getStatus());
        System.exit(0);
    }
}
