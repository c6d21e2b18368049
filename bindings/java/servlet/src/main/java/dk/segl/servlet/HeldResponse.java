package dk.segl.servlet;

import dk.segl.SeglException;
import dk.segl.Spool;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.util.Optional;

/** Holds back what the service writes, and commits nothing, so that the filter can change or replace the answer. */
final class HeldResponse extends HttpServletResponseWrapper {
    private final Body body = new Body();

    /** Null once the service has returned. */
    private volatile OutputStream target;
    private long size;
    /** Where the answer starts. A spool cannot be rewound, so what was reset is skipped. */
    private long start;
    private PrintWriter writer;
    private String writersCharset;
    /** Kept since a stack may swallow it, and a part of an answer must not be sent. */
    private SeglException failure;

    HeldResponse(HttpServletResponse response) {
        super(response);
    }

    void begin(OutputStream spool) {
        target = spool;
    }

    void end() {
        flushBuffer();
        target = null;
    }

    /** What the service wrote, as a message. A one-way call has none. */
    Optional<Spool> message(Spool written) {
        if (failure != null) {
            throw failure;
        }
        if (size == start) {
            if (getStatus() / 100 != 2) {
                throw Unanswered.status(getStatus());
            }
            return Optional.empty();
        }
        if (writer != null) {
            setCharacterEncoding(writersCharset);
        }
        return Optional.of(Spool.fromMessage(getContentType(), Long.MAX_VALUE, Long.MAX_VALUE, message -> {
            try (InputStream bytes = written.reader()) {
                if (bytes.skip(start) != start) {
                    throw new EOFException();
                }
                bytes.transferTo(message);
            }
        }));
    }

    @Override
    public ServletOutputStream getOutputStream() {
        return body;
    }

    @Override
    public PrintWriter getWriter() throws IOException {
        if (writer == null) {
            writersCharset = getCharacterEncoding();
            writer = new PrintWriter(new OutputStreamWriter(body, writersCharset));
        }
        return writer;
    }

    @Override
    public void flushBuffer() {
        if (writer != null) {
            writer.flush();
        }
    }

    @Override
    public void resetBuffer() {
        flushBuffer();
        start = size;
    }

    @Override
    public void reset() {
        resetBuffer();
        writer = null;
        super.reset();
    }

    @Override
    public boolean isCommitted() {
        return failure != null;
    }

    @Override
    public void sendError(int status) {
        setStatus(status);
        failure = Unanswered.status(status);
    }

    @Override
    public void sendError(int status, String message) {
        sendError(status);
    }

    @Override
    public void sendRedirect(String location) {
        sendError(SC_FOUND);
    }

    @Override
    public void sendRedirect(String location, int status) {
        sendError(status);
    }

    @Override
    public void sendRedirect(String location, boolean clearsBuffer) {
        sendError(SC_FOUND);
    }

    @Override
    public void sendRedirect(String location, int status, boolean clearsBuffer) {
        sendError(status);
    }

    @Override
    public void setContentLength(int length) {}

    @Override
    public void setContentLengthLong(long length) {}

    @Override
    public void setHeader(String name, String value) {
        if (!isFraming(name)) {
            super.setHeader(name, value);
        }
    }

    @Override
    public void addHeader(String name, String value) {
        if (!isFraming(name)) {
            super.addHeader(name, value);
        }
    }

    @Override
    public void setIntHeader(String name, int value) {
        setHeader(name, Integer.toString(value));
    }

    @Override
    public void addIntHeader(String name, int value) {
        addHeader(name, Integer.toString(value));
    }

    private static boolean isFraming(String header) {
        return "Content-Length".equalsIgnoreCase(header) || "Transfer-Encoding".equalsIgnoreCase(header);
    }

    private final class Body extends ServletOutputStream {
        @Override
        public void write(int value) throws IOException {
            write(new byte[] {(byte) value}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            OutputStream spool = target;
            if (spool == null) {
                throw new IOException("the call has been answered; behind SeglFilter, write before you return");
            }
            try {
                spool.write(bytes, offset, length);
                size += length;
            } catch (SeglException error) {
                failure = error;
                throw new IOException("the answer cannot be spooled", error);
            }
        }

        @Override
        public boolean isReady() {
            return true;
        }

        @Override
        public void setWriteListener(WriteListener listener) {
            throw Unanswered.asynchronous();
        }
    }
}
