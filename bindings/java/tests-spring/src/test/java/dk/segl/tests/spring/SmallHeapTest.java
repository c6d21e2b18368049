package dk.segl.tests.spring;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dk.segl.Answer;
import dk.segl.AuditLog;
import dk.segl.Call;
import dk.segl.DgwsVersion;
import dk.segl.Federation;
import dk.segl.Provider;
import dk.segl.Session;
import dk.segl.SigningKey;
import dk.segl.SosiClient;
import dk.segl.Spool;
import dk.segl.servlet.SeglFilter;
import dk.segl.tests.support.Dev;
import dk.segl.tests.support.Scan;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletContext;
import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumSet;
import org.apache.catalina.Context;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.startup.Tomcat;
import org.junit.jupiter.api.Test;

/** The filter without Spring, in a JVM whose heap is smaller than the attachment. */
class SmallHeapTest {
    private static final long SIZE = 50L << 20;
    private static final String ECHO = "<Echo xmlns='urn:journal'><Scan><xop:Include href='cid:scan' "
        + "xmlns:xop='http://www.w3.org/2004/08/xop/include'/></Scan></Echo>";

    @Test
    void fiftyMegabytesPassBothWaysUnsignedAndSigned() throws IOException {
        Process server = new ProcessBuilder(Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx32m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", System.getProperty("java.class.path"),
            Server.class.getName(), Dev.FOLDER.toString(), Clinic.newFile("audit.jsonl").toString())
            .redirectError(Path.of("target", "small-heap.log").toFile()).start();
        try (SosiClient client = Dev.client().maxAttachmentsSize(2 * SIZE).build();
            Spool scan = Spool.fromAttachment(new Scan(SIZE))) {
            String url = server.inputReader().lines().filter(line -> line.startsWith("http")).findFirst().orElseThrow();
            Session session = client.session(Dev.DOCTOR.version(DgwsVersion.V1_0_1)).signer(Dev.USER_KEY);
            Call plain = new Call().to(url).action("urn:Echo").spooledAttachment("scan", "image/tiff", scan);
            for (Call call : new Call[] {plain, plain.level5().requireReceipt().provider(Dev.SERVICE)}) {
                Answer answer = session.call(call, ECHO);
                try (Spool copy = answer.envelope().spooledAttachments().get(0).orElseThrow()) {
                    assertEquals(Scan.checksum(new Scan(SIZE)), Scan.checksum(copy.reader()));
                    assertEquals(call != plain, answer.response().signer().isPresent());
                } finally {
                    answer.spool().close();
                }
            }
        } finally {
            server.destroyForcibly();
        }
    }

    /** CXF on Tomcat, until its standard input ends. */
    static final class Server {
        public static void main(String[] arguments) throws IOException, LifecycleException {
            Path log = Path.of(arguments[1]);
            Tomcat tomcat = new Tomcat();
            tomcat.setBaseDir(log.getParent().toString());
            tomcat.setPort(0);
            tomcat.getConnector().setProperty("address", "127.0.0.1");
            Context application = tomcat.addContext("/hospital", null);
            application.addServletContainerInitializer((classes, context) -> {
                context.addServlet("cxf", new Archive.Servlet()).addMapping("/*");
                protect(context, Path.of(arguments[0]), log);
            }, null);
            tomcat.start();
            System.out.println("http://127.0.0.1:" + tomcat.getConnector().getLocalPort() + "/hospital/archive");
            System.in.read();
            System.exit(0);
        }

        private static void protect(ServletContext context, Path dev, Path log) {
            Federation federation = Federation.load(dev.resolve("federation.toml"));
            SigningKey serviceKey = SigningKey.load(dev.resolve("provider.pem"));

            Provider provider = Provider.builder(federation).auditLog(AuditLog.open(log))
                .maxAttachmentsSize(128 << 20).signsReceipts().build();
            SeglFilter filter = new SeglFilter(provider).signer(serviceKey).open("/archive?wsdl");
            context.addFilter("segl", filter)
                .addMappingForUrlPatterns(EnumSet.allOf(DispatcherType.class), false, "/*");
        }
    }
}
