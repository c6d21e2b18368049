package dk.segl.internal;

import dk.segl.ErrorCode;
import dk.segl.SeglException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Collectors;

/** An immutable record of the native library's numbered fields. A field is decoded when it is asked for. */
public final class Fields {
    public static final Fields NONE = new Fields(new byte[0]);

    private static final VarHandle INT = MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle LONG = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    /** A field's number and its length. */
    private static final int HEAD = 8;

    private final byte[] data;
    private final int start;
    private final int end;

    public Fields(byte[] data) {
        this(data, 0, data.length);
    }

    private Fields(byte[] data, int start, int end) {
        this.data = data;
        this.start = start;
        this.end = end;
    }

    public static Fields join(List<Fields> parts) {
        byte[] joined = new byte[parts.stream().mapToInt(Fields::size).reduce(0, Math::addExact)];
        int at = 0;
        for (Fields part : parts) {
            System.arraycopy(part.data, part.start, joined, at, part.size());
            at += part.size();
        }
        return new Fields(joined);
    }

    public static SeglException unknown(String word) {
        return new SeglException(ErrorCode.INTERNAL,
            "this jar does not know `" + word + "`; use its own native library");
    }

    public boolean startsWith(int field) {
        return start < end && numberAt(start) == field;
    }

    public boolean has(int field) {
        return find(field, start) >= 0;
    }

    public Optional<Fields> record(int field) {
        int at = find(field, start);
        return at < 0 ? Optional.empty() : Optional.of(valueAt(at));
    }

    public <T> List<T> all(int field, Function<Fields, T> read) {
        List<T> values = new ArrayList<>();
        for (int at = find(field, start); at >= 0; at = find(field, next(at))) {
            values.add(read.apply(valueAt(at)));
        }
        return Collections.unmodifiableList(values);
    }

    /** The first value under each name, in order. */
    public Map<String, String> pairs(int field) {
        Map<String, String> pairs = new LinkedHashMap<>();
        all(field, pair -> pair).forEach(pair -> pairs.putIfAbsent(pair.string(Field.NAME), pair.string(Field.VALUE)));
        return Collections.unmodifiableMap(pairs);
    }

    public Optional<String> text(int field) {
        return record(field).map(Fields::asText);
    }

    /** Empty if the field is left out. */
    public String string(int field) {
        return text(field).orElse("");
    }

    /** The one of an enum's {@code constants} whose {@code toString} is the field's text. */
    public <T> Optional<T> constant(int field, T[] constants) {
        return text(field).map(text -> Arrays.stream(constants).filter(constant -> constant.toString().equals(text))
            .findFirst().orElseThrow(() -> unknown(text)));
    }

    public Optional<byte[]> bytes(int field) {
        return record(field).map(Fields::asBytes);
    }

    /** Zero if the field is left out. */
    public long number(int field) {
        int at = find(field, start);
        return at < 0 ? 0 : (long) LONG.get(data, at + HEAD);
    }

    public OptionalInt optionalInt(int field) {
        return has(field) ? OptionalInt.of((int) number(field)) : OptionalInt.empty();
    }

    public boolean flag(int field) {
        return number(field) != 0;
    }

    public Optional<Instant> time(int field) {
        return has(field) ? Optional.of(Instant.ofEpochMilli(number(field))) : Optional.empty();
    }

    public String asText() {
        return new String(data, start, size(), StandardCharsets.UTF_8);
    }

    public long asNumber() {
        return (long) LONG.get(data, start);
    }

    public byte[] asBytes() {
        return Arrays.copyOfRange(data, start, end);
    }

    public ByteBuffer asBuffer() {
        return ByteBuffer.wrap(data, start, size());
    }

    /** The record from its first byte, without a copy where it can be. */
    public byte[] array() {
        return start == 0 ? data : asBytes();
    }

    public int size() {
        return end - start;
    }

    public Fields with(int field, String value) {
        return without(field).plus(field, value);
    }

    public Fields with(int field, long value) {
        byte[] bytes = new byte[Long.BYTES];
        LONG.set(bytes, 0, value);
        return without(field).plus(field, bytes);
    }

    public Fields with(int field, boolean value) {
        return with(field, value ? 1 : 0);
    }

    public Fields with(int field, Duration value) {
        return with(field, TimeUnit.MILLISECONDS.convert(value));
    }

    public Fields with(int field, Fields value) {
        return without(field).plus(field, value);
    }

    public Fields with(int field, Path value) {
        if (value.getFileSystem() != FileSystems.getDefault()) {
            throw new SeglException(ErrorCode.INVALID_ARGUMENT, "the path is not the machine's; give the file's bytes");
        }
        return with(field, value.toAbsolutePath().toString());
    }

    public Fields plus(int field, String value) {
        return plus(field, Utf8.encode(value));
    }

    public Fields plus(int field, byte[] value) {
        return plus(field, new Fields(value));
    }

    public Fields plus(int field, Fields value) {
        byte[] head = new byte[HEAD];
        INT.set(head, 0, field);
        INT.set(head, Integer.BYTES, value.size());
        return join(List.of(this, new Fields(head), value));
    }

    public Fields plus(Fields others) {
        return join(List.of(this, others));
    }

    public Fields plusPair(int field, String name, String value) {
        return plus(field, NONE.with(Field.NAME, name).with(Field.VALUE, value));
    }

    public Fields plusEach(int field, Collection<String> values) {
        return plus(join(values.stream().map(value -> NONE.plus(field, value)).collect(Collectors.toList())));
    }

    public Fields without(int field) {
        int at = find(field, start);
        if (at < 0) {
            return this;
        }
        List<Fields> kept = new ArrayList<>(List.of(new Fields(data, start, at)));
        for (; at < end; at = next(at)) {
            if (numberAt(at) != field) {
                kept.add(new Fields(data, at, next(at)));
            }
        }
        return join(kept);
    }

    /** The first value of each of these fields, in this order. */
    public Fields only(int... fields) {
        return join(Arrays.stream(fields).map(field -> find(field, start)).filter(at -> at >= 0)
            .mapToObj(at -> new Fields(data, at, next(at))).collect(Collectors.toList()));
    }

    /** Zeroes a record that held a secret, and that nothing else refers to. */
    public void wipe() {
        Arrays.fill(data, start, end, (byte) 0);
    }

    @Override
    public boolean equals(Object other) {
        if (!(other instanceof Fields)) {
            return false;
        }
        Fields that = (Fields) other;
        return Arrays.equals(data, start, end, that.data, that.start, that.end);
    }

    @Override
    public int hashCode() {
        return Arrays.hashCode(asBytes());
    }

    private int find(int field, int from) {
        for (int at = from; at < end; at = next(at)) {
            if (numberAt(at) == field) {
                return at;
            }
        }
        return -1;
    }

    private int numberAt(int at) {
        return (int) INT.get(data, at);
    }

    private int next(int at) {
        return at + HEAD + (int) INT.get(data, at + Integer.BYTES);
    }

    private Fields valueAt(int at) {
        return new Fields(data, at + HEAD, next(at));
    }
}
