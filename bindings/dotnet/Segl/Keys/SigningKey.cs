using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>An RSA key from a file, held by the native library. It never prompts, and any thread may use it.</summary>
public sealed class SigningKey : Signer, IDisposable
{
    internal SigningKey(Record loaded)
    {
        Handle = new Handle(loaded, nameof(SigningKey));
        Certificate = loaded.Certificate(Field.Certificate)!;
    }

    /// <inheritdoc/>
    public override X509Certificate2 Certificate { get; }

    /// <inheritdoc/>
    public override bool MayPrompt => false;

    internal Handle Handle { get; }

    /// <summary>Opens a file in PKCS#12, JKS, PEM or DER. <see cref="KeyFile"/> has more choices.</summary>
    public static SigningKey Load(string path, string? password = null) =>
        (password is null ? KeyFile.Read(path) : KeyFile.Read(path).Password(password)).SigningKey();

    /// <inheritdoc/>
    public override byte[] Sign(Algorithm algorithm, byte[] bytes) =>
        Native.Invoke(
            Operation.KeySign,
            Fields.None.Set(Field.Algorithm, Spelling.Algorithm.Of(algorithm)),
            Handle,
            payload: new ArraySegment<byte>(Need.Value(bytes)))
            .Bytes(Field.Signature)!;

    /// <summary>Zeroes the key, once the calls under way have ended.</summary>
    public void Dispose() => Handle.Dispose();
}

/// <summary>
/// A key file in PKCS#12, JKS, PEM or DER, and how to open it. It is immutable: each method gives a new one.
/// </summary>
public sealed class KeyFile
{
    private readonly Fields fields;
    private readonly ArraySegment<byte> contents;

    private KeyFile(Fields fields, ArraySegment<byte> contents)
    {
        this.fields = fields;
        this.contents = contents;
    }

    /// <summary>The file at <paramref name="path"/>. It is read by <see cref="SigningKey"/>.</summary>
    public static KeyFile Read(string path) => new(Fields.None.Set(Field.Path, Need.Value(path)), default);

    /// <summary>A file's contents. They are not copied, so that the caller can zero them afterwards.</summary>
    public static KeyFile FromBytes(byte[] bytes) => new(Fields.None, new ArraySegment<byte>(Need.Value(bytes)));

    /// <summary>The file's password.</summary>
    public KeyFile Password(string password) => new(fields.Set(Field.Password, Need.Value(password)), contents);

    /// <summary>The key's own password, where it differs from the file's.</summary>
    public KeyFile KeyPassword(string password) => new(fields.Set(Field.KeyPassword, Need.Value(password)), contents);

    /// <summary>Chooses among the file's keys, by alias or as <c>#1</c>, <c>#2</c> and so on.</summary>
    public KeyFile Alias(string alias) => new(fields.Set(Field.Alias, Need.Value(alias)), contents);

    /// <summary>The key's certificate in DER or PEM, if the file has none.</summary>
    public KeyFile Certificates(byte[] bytes) => new(fields.Set(Field.Certificate, Need.Copy(bytes)), contents);

    /// <summary>A file with the key's certificate, if the key file has none.</summary>
    public KeyFile CertificateFile(string path) => new(fields.Set(Field.CertificatePath, Need.Value(path)), contents);

    /// <summary>Opens the key.</summary>
    public SigningKey SigningKey() => new(Native.Invoke(Operation.KeyLoad, fields, payload: contents));
}
