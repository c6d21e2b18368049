package journal;

import dk.segl.Caller;
import java.io.InputStream;
import java.io.OutputStream;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.Iterator;
import javax.xml.parsers.DocumentBuilderFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.util.unit.DataSize;
import org.springframework.ws.context.MessageContext;
import org.springframework.ws.mime.Attachment;
import org.springframework.ws.mime.MimeMessage;
import org.springframework.ws.server.EndpointInvocationChain;
import org.springframework.ws.server.EndpointMapping;
import org.springframework.ws.server.endpoint.MethodEndpoint;
import org.springframework.ws.server.endpoint.annotation.ResponsePayload;
import org.springframework.ws.soap.saaj.SaajSoapMessageFactory;
import org.w3c.dom.Element;

/** A Spring-WS service that says who called, and what it read of the first attachment. */
@SpringBootApplication
public class Journal {
    public static void main(String[] arguments) {
        SpringApplication.run(Journal.class, arguments);
    }

    /** Spring-WS itself refuses a message of over 10 MB unless it is told otherwise. */
    @Bean
    SaajSoapMessageFactory messageFactory() {
        SaajSoapMessageFactory factory = new SaajSoapMessageFactory();
        factory.setMaxMessageSize(DataSize.ofMegabytes(128));
        return factory;
    }

    /** Sends every operation to one method. A real service has an {@code @Endpoint} with {@code @PayloadRoot}s. */
    @Bean
    EndpointMapping anyOperation() throws NoSuchMethodException {
        MethodEndpoint method = new MethodEndpoint(this, "answer", Caller.class, MessageContext.class);
        return context -> new EndpointInvocationChain(method);
    }

    @ResponsePayload
    public Element answer(Caller caller, MessageContext context) throws Exception {
        Element done = DocumentBuilderFactory.newDefaultNSInstance().newDocumentBuilder().newDocument()
            .createElementNS("urn:journal", "Done");
        caller.user().ifPresent(user -> done.setAttribute("cpr", user.cpr()));

        Iterator<Attachment> attachments = ((MimeMessage) context.getRequest()).getAttachments();
        if (attachments.hasNext()) {
            MessageDigest hash = MessageDigest.getInstance("SHA-256");
            try (InputStream content = new DigestInputStream(attachments.next().getInputStream(), hash)) {
                done.setAttribute("size", Long.toString(content.transferTo(OutputStream.nullOutputStream())));
            }
            done.setAttribute("sha256", HexFormat.of().formatHex(hash.digest()));
        }
        return done;
    }
}
