using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// What a local identity provider's bootstrap token will say. One draft can make any number of tokens, each with a new
/// ID and new times. It is immutable: each method gives a new one.
/// </summary>
/// <remarks>Whoever can use the issuer's key can log in as any of its users.</remarks>
public sealed class TokenDraft
{
    private readonly Fields fields;

    private TokenDraft(Fields fields) => this.fields = fields;

    /// <summary>A token of the profile OIOH3.</summary>
    /// <param name="issuer">The identity provider's name, as it is registered at the token service.</param>
    /// <param name="uuid">The employee's UUID in MitID Erhverv.</param>
    /// <param name="cvr">The employer's CVR number.</param>
    /// <param name="organisation">The employer's name.</param>
    /// <param name="holder">The certificate of the one system that may log in with the token.</param>
    public static TokenDraft Oioh3(
        string issuer, string uuid, string cvr, string organisation, X509Certificate2 holder) =>
        new(Fields.None
            .Set(Field.Issuer, Need.Value(issuer))
            .Set(Field.Uuid, Identifiers.Normalise(Field.Uuid, Need.Value(uuid)))
            .Set(Field.Cvr, Identifiers.NormaliseCvr(cvr))
            .Set(Field.Organisation, Need.Value(organisation))
            .Set(Field.Holder, Need.Value(holder).RawData));

    /// <summary>A citizen's token, which is exchanged for IDWS tokens.</summary>
    /// <param name="issuer">The identity provider's name, as it is registered at the token service.</param>
    /// <param name="cpr">The citizen's CPR number.</param>
    /// <param name="holder">The certificate of the one system that may exchange the token.</param>
    public static TokenDraft ForCitizen(string issuer, string cpr, X509Certificate2 holder) =>
        new(Fields.None
            .Set(Field.Issuer, Need.Value(issuer))
            .Set(Field.Cpr, Identifiers.NormaliseCpr(cpr))
            .Set(Field.Holder, Need.Value(holder).RawData));

    /// <summary>The assurance of the user's login. Substantial by default.</summary>
    public TokenDraft Assurance(Assurance assurance) =>
        new(fields.Set(Field.Assurance, Spelling.Assurance.Of(assurance)));

    /// <summary>The token service that it is for. By default the national one, as its profile names it.</summary>
    public TokenDraft Audience(string audience) => new(fields.Set(Field.Audience, Need.Value(audience)));

    /// <summary>The subject's <c>NameID</c>, such as a local account name. The UUID by default.</summary>
    public TokenDraft NameId(string nameId) => new(fields.Set(Field.NameId, Need.Value(nameId)));

    /// <summary>Grants a national role in the employer's organisation.</summary>
    public TokenDraft NationalRole(string role) => new(fields.Add(Field.NationalRole, Need.Value(role)));

    /// <summary>Adds a group of privileges.</summary>
    public TokenDraft Privileges(PrivilegeGroup group) =>
        new(fields.Add(Field.PrivilegeGroup, Need.Value(group).Fields));

    /// <summary>How long it lives: five minutes by default, and two hours at most.</summary>
    public TokenDraft Lifetime(TimeSpan lifetime) => new(fields.Set(Field.Lifetime, lifetime));

    /// <summary>How it is signed. With SHA-256 by default.</summary>
    public TokenDraft Algorithm(Algorithm algorithm) =>
        new(fields.Set(Field.Algorithm, Spelling.Algorithm.Of(algorithm)));

    /// <summary>
    /// Makes a token and signs it: <see cref="Prepare"/> and <see cref="PendingToken.Complete"/> in a row.
    /// </summary>
    public Token Sign(Signer signer, DateTimeOffset? now = null)
    {
        if (Need.Value(signer) is SigningKey key)
        {
            return new(Native.Invoke(Operation.TokenSign, fields.Set(Field.Key, key.Handle), now: now));
        }
        using var pending = Prepare(now);
        return pending.Complete(signer.SignOrThrow(pending.Algorithm, pending.BytesToSign), signer.Certificate);
    }

    /// <summary>Makes a token that waits for its signature.</summary>
    public PendingToken Prepare(DateTimeOffset? now = null) =>
        new(Native.Invoke(Operation.TokenPrepare, fields, now: now));
}

/// <summary>A token that waits for its signature from a key that is held elsewhere.</summary>
public sealed class PendingToken : IDisposable
{
    private readonly Record record;
    private readonly Handle handle;

    internal PendingToken(Record record) => (this.record, handle) = (record, new Handle(record, nameof(PendingToken)));

    /// <summary>How to sign.</summary>
    public Algorithm Algorithm => Spelling.Algorithm.Parse(record.Text(Field.Algorithm))!.Value;

    /// <summary>The bytes to hash and sign. They are not a hash themselves.</summary>
    public byte[] BytesToSign => record.Bytes(Field.BytesToSign)!;

    /// <summary>Verifies the signature and gives the signed token. After an error it can be called again.</summary>
    public Token Complete(byte[] signature, X509Certificate2 certificate) =>
        new(Native.Invoke(Operation.TokenComplete, Fields.Signed(signature, certificate), handle));

    /// <summary>Frees the native part now, and not when it is collected.</summary>
    public void Dispose() => handle.Dispose();
}
