package dk.segl.interop;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayInputStream;
import java.io.StringReader;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URL;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import javax.xml.ws.BindingProvider;
import javax.xml.ws.BindingType;
import javax.xml.ws.Dispatch;
import javax.xml.ws.Provider;
import javax.xml.ws.Service;
import javax.xml.ws.WebServiceProvider;
import javax.xml.ws.handler.MessageContext;
import javax.xml.ws.soap.SOAPBinding;
import org.apache.cxf.BusFactory;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.transport.http_jetty.JettyHTTPDestination;
import org.apache.cxf.transport.http_jetty.JettyHTTPServerEngine;
import org.apache.cxf.ws.addressing.AddressingProperties;
import org.apache.cxf.ws.addressing.EndpointReferenceUtils;
import org.apache.cxf.ws.addressing.JAXWSAConstants;
import org.apache.cxf.ws.security.SecurityConstants;
import org.apache.cxf.ws.security.tokenstore.SecurityToken;
import org.apache.wss4j.dom.WSConstants;
import org.eclipse.jetty.server.ServerConnector;
import org.w3c.dom.Element;

/** A CXF service and a CXF client, which both enforce the policy in medicine.wsdl. They speak HTTP on loopback. */
final class Cxf {
    /** Answers with what it was sent. */
    @WebServiceProvider(targetNamespace = "urn:medicine", serviceName = "Medicine", portName = "Xua",
        wsdlLocation = "medicine.wsdl")
    @BindingType(SOAPBinding.SOAP12HTTP_BINDING)
    public static final class Echo implements Provider<Source> {
        @Override
        public Source invoke(Source request) {
            String read = new String(Xml.write(request), StandardCharsets.UTF_8);
            return new StreamSource(new StringReader(read.replace("<Read", "<Card").replace("</Read", "</Card")));
        }
    }

    private static final URL WSDL = Cxf.class.getResource("/medicine.wsdl");

    private final URI service;
    private final Dispatch<Source> client;
    private CompletableFuture<HttpExchange> arrival;
    private CompletableFuture<Source> outcome;

    Cxf(Keys keys, Element token) throws Exception {
        EndpointImpl endpoint = new EndpointImpl(BusFactory.getDefaultBus(), new Echo());
        endpoint.setProperties(settings(keys, "service", "sts"));
        endpoint.getProperties().put(SecurityConstants.AUDIENCE_RESTRICTIONS, Receiver.AUDIENCE);
        endpoint.getProperties().put(SecurityConstants.RETURN_SECURITY_ERROR, true);
        endpoint.publish("http://127.0.0.1:0/medicine");
        JettyHTTPDestination destination = (JettyHTTPDestination) endpoint.getServer().getDestination();
        ServerConnector connector = (ServerConnector) ((JettyHTTPServerEngine) destination.getEngine()).getConnector();
        service = URI.create("http://127.0.0.1:" + connector.getLocalPort() + "/medicine");

        HttpServer relay = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
        relay.createContext("/", exchange -> arrival.complete(exchange));
        relay.start();
        SecurityToken issued = new SecurityToken(token.getAttribute("ID"), token, null, null);
        issued.setTokenType(WSConstants.WSS_SAML2_TOKEN_TYPE);
        issued.setX509Certificate(keys.certificate("system"), keys.signingAs("system"));
        client = Service.create(WSDL, name("Medicine")).createDispatch(name("Xua"), Source.class, Service.Mode.PAYLOAD);
        client.getRequestContext().putAll(settings(keys, "system", "service"));
        client.getRequestContext().putAll(Map.of(
            SecurityConstants.TOKEN, issued,
            MessageContext.WSDL_OPERATION, name("Read"),
            BindingProvider.ENDPOINT_ADDRESS_PROPERTY, "http://127.0.0.1:" + relay.getAddress().getPort() + "/"));
    }

    /** Gives the service's response. A fault is thrown. */
    byte[] serve(byte[] call, String contentType) throws Exception {
        HttpRequest request = HttpRequest.newBuilder(service).version(HttpClient.Version.HTTP_1_1)
            .header("Content-Type", contentType).POST(HttpRequest.BodyPublishers.ofByteArray(call)).build();
        HttpResponse<byte[]> response =
            HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofByteArray());
        if (response.statusCode() != 200) {
            throw new SecurityException(new String(response.body(), StandardCharsets.UTF_8));
        }
        return response.body();
    }

    /** Gives the call that the client sends, with {@code to} as its wsa:To. The client then waits for its response. */
    byte[] beginCall(byte[] body, String to) throws Exception {
        AddressingProperties addressing = new AddressingProperties();
        addressing.setTo(EndpointReferenceUtils.getEndpointReference(to));
        client.getRequestContext().put(JAXWSAConstants.CLIENT_ADDRESSING_PROPERTIES, addressing);
        arrival = new CompletableFuture<>();
        outcome = CompletableFuture.supplyAsync(() -> client.invoke(new StreamSource(new ByteArrayInputStream(body))));
        CompletableFuture.anyOf(arrival, outcome).get();
        return arrival.get().getRequestBody().readAllBytes();
    }

    /** Gives the body that the waiting client takes from this response. */
    byte[] endCall(byte[] response, String contentType) throws Exception {
        try (HttpExchange exchange = arrival.get()) {
            exchange.getResponseHeaders().set("Content-Type", contentType);
            exchange.sendResponseHeaders(200, response.length);
            exchange.getResponseBody().write(response);
        }
        return Xml.write(outcome.get());
    }

    private static Map<String, Object> settings(Keys keys, String own, String trusted) throws Exception {
        return new HashMap<>(Map.of(
            SecurityConstants.SIGNATURE_CRYPTO, keys.signingAs(own),
            SecurityConstants.SIGNATURE_USERNAME, own,
            SecurityConstants.SIGNATURE_PASSWORD, Keys.PASSWORD,
            // CXF checks signatures by this one, where it has both.
            SecurityConstants.ENCRYPT_CRYPTO, keys.trusting(trusted),
            // The suite Basic256Sha256 would otherwise sign with SHA-1.
            SecurityConstants.ASYMMETRIC_SIGNATURE_ALGORITHM, WSConstants.RSA_SHA256));
    }

    private static QName name(String local) {
        return new QName("urn:medicine", local);
    }
}
