package dk.segl.soap.jakarta;

import dk.segl.Input;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.AclEntry;
import java.nio.file.attribute.AclEntryPermission;
import java.nio.file.attribute.AclEntryType;
import java.nio.file.attribute.AclFileAttributeView;
import java.util.List;

/** Holds a message while it is verified: a small one on the heap, and a large one in a temporary file. */
final class Spool extends OutputStream {
    private static final int MAX_HEAP_BYTES = 1 << 20;

    private final ByteArrayOutputStream heap = new ByteArrayOutputStream();
    private OutputStream target = heap;
    private FileChannel file;

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        if (file == null && length > MAX_HEAP_BYTES - heap.size()) {
            Path path = Files.createTempFile("segl-", null);
            file = FileChannel.open(path,
                StandardOpenOption.READ, StandardOpenOption.WRITE, StandardOpenOption.DELETE_ON_CLOSE);
            // On Windows a new file has its folder's ACL. Elsewhere it is private already, and has no ACL.
            AclFileAttributeView acl = Files.getFileAttributeView(path, AclFileAttributeView.class);
            if (acl != null) {
                acl.setAcl(List.of(AclEntry.newBuilder().setType(AclEntryType.ALLOW).setPrincipal(acl.getOwner())
                    .setPermissions(AclEntryPermission.values()).build()));
            }
            target = new BufferedOutputStream(Channels.newOutputStream(file), 1 << 16);
            heap.writeTo(target);
        }
        target.write(bytes, offset, length);
    }

    /** What was written. It must not be read after {@link #release}. */
    Input input() throws IOException {
        target.flush();
        return file == null ? Input.of(heap.toByteArray())
            : Input.of(file.map(FileChannel.MapMode.READ_ONLY, 0, file.size()));
    }

    /** Truncates the file, since its mapping would hold the disk space until it is garbage collected. */
    void release() {
        try (FileChannel closing = file) {
            if (closing != null) {
                closing.truncate(0);
            }
        } catch (IOException stillMapped) {
            // Windows does not shorten a mapped file, and deletes it when the mapping goes.
        }
    }
}
