package dk.segl;

import dk.segl.internal.Field;
import dk.segl.internal.Fields;
import dk.segl.internal.Operation;

/** How to canonicalise XML. */
public final class Canonicaliser {
    private final String method;
    private final Fields settings;

    private Canonicaliser(String method, Fields settings) {
        this.method = method;
        this.settings = settings;
    }

    /** Canonical XML 1.0, without comments. */
    public static Canonicaliser inclusive() {
        return named("c14n");
    }

    /** Exclusive XML Canonicalization 1.0, without comments. */
    public static Canonicaliser exclusive() {
        return named("exc-c14n");
    }

    /** Keeps comments. */
    public Canonicaliser withComments() {
        return new Canonicaliser(method, settings.with(Field.CANONICALISATION, method + "-with-comments"));
    }

    /** Sets the {@code InclusiveNamespaces} list, such as {@code xs #default}. Only the exclusive form has one. */
    public Canonicaliser prefixes(String list) {
        return new Canonicaliser(method, settings.with(Field.PREFIXES, list));
    }

    /** Takes only the subtree of the first element with this name, written as <code>{namespace}name</code>. */
    public Canonicaliser element(String name) {
        return new Canonicaliser(method, settings.with(Field.ELEMENT, name));
    }

    /** The canonical form of {@code document}. */
    public byte[] canonicalise(Input document) {
        Fields result = Library.call(Operation.CANONICALISE, Library.ANY_TIME, settings, document);
        return result.bytes(Field.BYTES).orElseThrow();
    }

    private static Canonicaliser named(String method) {
        return new Canonicaliser(method, Fields.NONE.with(Field.CANONICALISATION, method));
    }
}
