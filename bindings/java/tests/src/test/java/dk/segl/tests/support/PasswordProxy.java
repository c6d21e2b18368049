package dk.segl.tests.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An HTTP proxy to this machine's ports that wants a password, as a hospital's does. */
public final class PasswordProxy implements AutoCloseable {
    public static final String USER = "clinic";
    public static final String PASSWORD = "let me out";
    public static final String CREDENTIALS =
        "Basic " + Base64.getEncoder().encodeToString((USER + ":" + PASSWORD).getBytes(ISO_8859_1));

    /** The head of each request. */
    public final List<String> heads = new CopyOnWriteArrayList<>();

    private final ServerSocket listener = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();

    public PasswordProxy() throws IOException {
        threads.submit(() -> {
            while (true) {
                Socket client = listener.accept();
                threads.submit(() -> serve(client));
            }
        });
    }

    public InetSocketAddress address() {
        return (InetSocketAddress) listener.getLocalSocketAddress();
    }

    @Override
    public void close() throws IOException {
        listener.close();
        threads.shutdownNow();
    }

    private long serve(Socket client) throws IOException {
        try (client) {
            InputStream in = client.getInputStream();
            String head = readHead(in);
            heads.add(head);
            byte[] body = in.readNBytes(number("(?i)content-length: (\\d+)", head));
            if (!head.contains("Proxy-Authorization: " + CREDENTIALS)) {
                write(client, "HTTP/1.1 407 Who\r\nProxy-Authenticate: Basic realm=\"Region\"\r\n"
                    + "Content-Length: 0\r\nConnection: close\r\n\r\n");
                return 0;
            }
            try (Socket server = new Socket(InetAddress.getLoopbackAddress(), number(":(\\d+)", head))) {
                if (head.startsWith("CONNECT")) {
                    write(client, "HTTP/1.1 200 OK\r\n\r\n");
                    threads.submit(() -> in.transferTo(server.getOutputStream()));
                } else {
                    write(server, head.replaceFirst("Proxy-Authorization: .*", "Connection: close"));
                    server.getOutputStream().write(body);
                }
                return server.getInputStream().transferTo(client.getOutputStream());
            }
        }
    }

    private static String readHead(InputStream in) throws IOException {
        StringBuilder head = new StringBuilder();
        while (head.indexOf("\r\n\r\n") < 0) {
            head.append((char) in.readNBytes(1)[0]);
        }
        return head.toString();
    }

    private static int number(String pattern, String head) {
        Matcher found = Pattern.compile(pattern).matcher(head);
        return found.find() ? Integer.parseInt(found.group(1)) : 0;
    }

    private static void write(Socket socket, String text) throws IOException {
        socket.getOutputStream().write(text.getBytes(ISO_8859_1));
    }
}
