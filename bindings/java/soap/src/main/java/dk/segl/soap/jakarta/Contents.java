package dk.segl.soap.jakarta;

import dk.segl.Envelope;
import dk.segl.Input;
import dk.segl.Spool;
import jakarta.activation.DataHandler;
import jakarta.activation.DataSource;
import jakarta.xml.soap.AttachmentPart;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;

/** Gives a stack the content of attachments that Segl has read, since their own sources may open only once. */
final class Contents {
    /** The parts of a package of up to this size go to the heap. */
    private static final int MAX_ON_HEAP = 1 << 20;

    private Contents() {}

    static DataHandler of(byte[] bytes, int offset, int length, String type, String name) {
        return new DataHandler(new Source(() -> new ByteArrayInputStream(bytes, offset, length), true, type, name));
    }

    static DataHandler onHeap(DataHandler content) throws IOException {
        ByteArrayOutputStream copy = new ByteArrayOutputStream();
        content.writeTo(copy);
        return of(copy.toByteArray(), 0, copy.size(), content.getContentType(), content.getName());
    }

    /** Whether the stack may find it empty once Segl has read it. */
    static boolean isUsedUp(AttachmentPart part) {
        DataHandler content = MimePackage.content(part);
        DataSource source = content.getDataSource();
        return !Cxf.isReceived(content) && !(source instanceof Source && ((Source) source).isOnHeap);
    }

    /**
     * Gives each wanted one of {@code parts} its content from {@code message}, which has the same parts. A large one
     * can be read once, and its end frees the file: no stack tells a handler when it has sent a message.
     */
    static void fill(List<AttachmentPart> parts, Predicate<AttachmentPart> isWanted, Spool message) throws IOException {
        if (parts.stream().noneMatch(isWanted)) {
            return;
        }
        List<Optional<Spool>> contents = Envelope.parse(Input.of(message)).spooledAttachments();
        for (int at = 0; at < parts.size(); at++) {
            AttachmentPart part = parts.get(at);
            if (isWanted.test(part)) {
                InputStream reader =
                    contents.get(at).orElseThrow(() -> new IOException("a part cannot be decoded")).reader();
                String type = part.getContentType();
                String name = MimePackage.content(part).getName();
                byte[] bytes = message.size() > MAX_ON_HEAP ? null : reader.readAllBytes();
                part.setDataHandler(bytes == null ? once(reader, type, name) : of(bytes, 0, bytes.length, type, name));
            }
        }
    }

    private static DataHandler once(InputStream reader, String type, String name) {
        AtomicReference<InputStream> unread = new AtomicReference<>(reader);
        return new DataHandler(new Source(() -> Optional.ofNullable(unread.getAndSet(null)).orElseThrow(() ->
            new IOException("a large attachment can be read only once after Segl's handler; turn off what else reads "
                + "it, such as a dump of messages")), false, type, name));
    }

    private interface Opener {
        InputStream open() throws IOException;
    }

    private static final class Source implements DataSource {
        private final Opener opener;
        private final boolean isOnHeap;
        private final String type;
        private final String name;

        Source(Opener opener, boolean isOnHeap, String type, String name) {
            this.opener = opener;
            this.isOnHeap = isOnHeap;
            this.type = type;
            this.name = name;
        }

        @Override
        public InputStream getInputStream() throws IOException {
            return opener.open();
        }

        @Override
        public OutputStream getOutputStream() throws IOException {
            throw new IOException("an attachment cannot be changed");
        }

        @Override
        public String getContentType() {
            return type;
        }

        @Override
        public String getName() {
            return name;
        }
    }
}
