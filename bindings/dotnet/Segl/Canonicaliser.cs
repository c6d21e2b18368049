using Segl.Interop;

namespace Segl;

/// <summary>How to canonicalise XML. It is immutable: each method gives a new one.</summary>
public sealed class Canonicaliser
{
    private readonly string form;
    private readonly Fields fields;

    private Canonicaliser(string form, Fields fields)
    {
        this.form = form;
        this.fields = fields;
    }

    /// <summary>Canonical XML 1.0, without comments.</summary>
    public static Canonicaliser Inclusive { get; } = Of("c14n");

    /// <summary>Exclusive XML Canonicalization 1.0, without comments.</summary>
    public static Canonicaliser Exclusive { get; } = Of("exc-c14n");

    /// <summary>Keeps comments.</summary>
    public Canonicaliser WithComments() => With(Field.Canonicalisation, form + "-with-comments");

    /// <summary>
    /// Sets the <c>InclusiveNamespaces</c> prefix list, such as <c>xs #default</c>. Only the exclusive form has one.
    /// </summary>
    public Canonicaliser Prefixes(string list) => With(Field.Prefixes, Need.Value(list));

    /// <summary>Takes only the first element with this name, written as <c>{namespace}name</c>.</summary>
    public Canonicaliser Element(string name) => With(Field.Element, Need.Value(name));

    /// <summary>The canonical form of a document.</summary>
    public byte[] Canonicalise(Input document) =>
        Native.Read(Operation.Canonicalise, document, fields).Bytes(Field.Bytes) ?? [];

    private static Canonicaliser Of(string form) => new(form, Fields.None.Set(Field.Canonicalisation, form));

    private Canonicaliser With(Field field, string value) => new(form, fields.Set(field, value));
}
