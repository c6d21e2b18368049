package dk.segl.soap.jakarta;

import dk.segl.Envelope;
import dk.segl.ErrorCode;
import dk.segl.Input;
import dk.segl.SeglException;
import dk.segl.Spool;
import jakarta.activation.DataHandler;
import jakarta.activation.DataSource;
import jakarta.activation.FileDataSource;
import jakarta.xml.soap.AttachmentPart;
import jakarta.xml.soap.SOAPMessage;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Gives a stack the content of attachments that Segl has read, since their own sources may open only once. */
final class Contents {
    /** The parts of a package of up to this size go to the heap. */
    private static final int MAX_ON_HEAP = 1 << 20;

    private Contents() {}

    static DataHandler of(byte[] bytes, int offset, int length, String type, String name) {
        return new DataHandler(new Source(() -> new ByteArrayInputStream(bytes, offset, length), null, type, name));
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
        return !Cxf.isReceived(content) && !(source instanceof Source && ((Source) source).loan == null);
    }

    /** Gives each wanted one of {@code parts} its content from {@code message}, which has the same parts. */
    static void fill(List<AttachmentPart> parts, Predicate<AttachmentPart> isWanted, Spool message) throws IOException {
        if (parts.stream().noneMatch(isWanted)) {
            return;
        }
        List<Optional<Spool>> contents = Envelope.parse(Input.of(message)).spooledAttachments();
        Loan loan = message.size() > MAX_ON_HEAP ? new Loan() : null;
        for (int at = 0; at < parts.size(); at++) {
            if (isWanted.test(parts.get(at))) {
                Spool content = contents.get(at).orElseThrow(() -> new IOException("a part cannot be decoded"));
                give(parts.get(at), content.detach(), loan);
            }
        }
    }

    /** Refuses a repeated call whose first attempt has emptied a stream. It must read the parts to see that. */
    static void requireUnused(List<AttachmentPart> parts) {
        Loan loan = new Loan();
        for (AttachmentPart part : parts) {
            DataHandler given = MimePackage.content(part);
            if (isUsedUp(part) && !Cxf.isArray(given) && !(given.getDataSource() instanceof FileDataSource)) {
                Spool content = Spool.fromAttachment(given::writeTo);
                give(part, content, loan);
                if (content.size() == 0) {
                    loan.end();
                    throw new SeglException(ErrorCode.INVALID_ARGUMENT, "an attachment is empty in a repeated call, "
                        + "as when the first attempt has read its stream; open the stream anew for each attempt");
                }
            }
        }
    }

    /** What frees the large parts of a message at once. It does not keep the message reachable. */
    static Runnable release(SOAPMessage message) {
        Set<Loan> loans = MimePackage.parts(message).stream().map(part -> MimePackage.content(part).getDataSource())
            .filter(Source.class::isInstance).map(source -> ((Source) source).loan).filter(Objects::nonNull)
            .collect(Collectors.toSet());
        return () -> loans.forEach(Loan::end);
    }

    /** Takes over {@code content}. Without a loan it goes to the heap. */
    private static void give(AttachmentPart part, Spool content, Loan loan) {
        String type = part.getContentType();
        String name = MimePackage.content(part).getName();
        if (loan != null) {
            loan.add(content);
            part.setDataHandler(new DataHandler(new Source(() -> loan.open(content), loan, type, name)));
            return;
        }
        try (content) {
            byte[] bytes = content.reader().readAllBytes();
            part.setDataHandler(of(bytes, 0, bytes.length, type, name));
        } catch (IOException error) {
            throw SaajMessages.unreadable(error);
        }
    }

    private interface Opener {
        InputStream open() throws IOException;
    }

    private static final class Source implements DataSource {
        private final Opener opener;
        /** Null if the content is on the heap. */
        private final Loan loan;
        private final String type;
        private final String name;

        Source(Opener opener, Loan loan, String type, String name) {
            this.opener = opener;
            this.loan = loan;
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
