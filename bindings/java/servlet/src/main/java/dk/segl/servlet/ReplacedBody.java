package dk.segl.servlet;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.Part;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.util.Collection;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** A request with another body, in UTF-8, and with the headers that describe that. */
class ReplacedBody extends HttpServletRequestWrapper implements AutoCloseable {
    private final Body body;
    private final long size;
    /** The headers that differ from the request's. An empty list hides one. */
    private final Map<String, List<String>> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

    private BufferedReader reader;

    ReplacedBody(HttpServletRequest request, InputStream content, long size, String contentType) {
        super(request);
        this.size = size;
        body = new Body(content, size);
        headers.put("Content-Type", contentType == null ? List.of() : List.of(contentType));
        headers.put("Content-Length", List.of(Long.toString(size)));
        // Without Accept-Encoding, a stack writes an answer that Segl can read. The container may still compress it.
        for (String hidden : List.of("Content-Encoding", "Transfer-Encoding", "Accept-Encoding")) {
            headers.put(hidden, List.of());
        }
    }

    static ReplacedBody empty(HttpServletRequest request) {
        return new ReplacedBody(request, InputStream.nullInputStream(), 0, null);
    }

    @Override
    public ServletInputStream getInputStream() {
        return body;
    }

    @Override
    public BufferedReader getReader() {
        if (reader == null) {
            reader = new BufferedReader(new InputStreamReader(body, UTF_8));
        }
        return reader;
    }

    @Override
    public String getCharacterEncoding() {
        return UTF_8.name();
    }

    @Override
    public String getContentType() {
        return getHeader("Content-Type");
    }

    @Override
    public int getContentLength() {
        return size > Integer.MAX_VALUE ? -1 : (int) size;
    }

    @Override
    public long getContentLengthLong() {
        return size;
    }

    /** A SOAP message is no form. Spring MVC asks for the parts of any multipart request. */
    @Override
    public Collection<Part> getParts() {
        return List.of();
    }

    @Override
    public Part getPart(String name) {
        return null;
    }

    @Override
    public String getHeader(String name) {
        return headers.containsKey(name) ? headers.get(name).stream().findFirst().orElse(null) : super.getHeader(name);
    }

    @Override
    public Enumeration<String> getHeaders(String name) {
        return headers.containsKey(name) ? Collections.enumeration(headers.get(name)) : super.getHeaders(name);
    }

    @Override
    public int getIntHeader(String name) {
        String value = getHeader(name);
        return value == null ? -1 : Integer.parseInt(value);
    }

    @Override
    public Enumeration<String> getHeaderNames() {
        Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        names.addAll(headers.keySet());
        names.addAll(Collections.list(super.getHeaderNames()));
        names.removeIf(name -> getHeader(name) == null);
        return Collections.enumeration(names);
    }

    @Override
    public void close() throws IOException {
        body.content.close();
    }

    private static final class Body extends ServletInputStream {
        private final InputStream content;
        private long left;

        Body(InputStream content, long size) {
            this.content = content;
            left = size;
        }

        @Override
        public int read() throws IOException {
            int value = content.read();
            left -= value < 0 ? 0 : 1;
            return value;
        }

        @Override
        public int read(byte[] target, int offset, int length) throws IOException {
            int count = content.read(target, offset, length);
            left -= Math.max(count, 0);
            return count;
        }

        @Override
        public boolean isFinished() {
            return left == 0;
        }

        @Override
        public boolean isReady() {
            return true;
        }

        @Override
        public void setReadListener(ReadListener listener) {
            throw Unanswered.asynchronous();
        }
    }
}
