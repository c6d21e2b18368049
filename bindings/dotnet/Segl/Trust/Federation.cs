using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// Whom a program trusts to issue cards. Make one and share it between threads. It downloads nothing by itself: see
/// <see cref="CrlRefresher"/>.
/// </summary>
public sealed class Federation : IDisposable
{
    internal Federation(Record made)
    {
        Handle = new Handle(made, nameof(Federation));
        MaxMessageBytes = (int)Math.Min(int.MaxValue, Describe().Number(Field.MaxMessageBytes)!.Value);
    }

    /// <summary>Whether revocation is checked.</summary>
    public Revocation Revocation => Spelling.Revocation.Parse(Describe().Text(Field.Revocation))!.Value;

    /// <summary>The size of the largest message that is read.</summary>
    public int MaxMessageBytes { get; }

    /// <summary>How many verified cards are cached, so that their next use skips the RSA operation.</summary>
    public long RememberedCards => Describe().Number(Field.RememberedCards) ?? 0;

    internal Handle Handle { get; }

    /// <summary>Reads a federation's file, such as <c>federation.toml</c>, and the files that it names.</summary>
    public static Federation Load(string path) =>
        new(Native.Invoke(Operation.FederationLoad, Fields.None.Set(Field.Path, Need.Value(path))));

    /// <summary>Starts with nothing trusted, and the safe defaults.</summary>
    public static FederationBuilder Builder() => new(Fields.None);

    /// <summary>
    /// Verifies the card in any message, or on its own. It applies no policy and remembers no message IDs: a service
    /// should use a <see cref="Provider"/>.
    /// </summary>
    public VerifiedCard Verify(Input message, DateTimeOffset? at = null) =>
        new(Native.Read(Operation.FederationVerify, message, handle: Handle, now: at));

    /// <summary>
    /// Verifies an IDWS token for <paramref name="audience"/>: on its own, in a token service's response, or in a call,
    /// whose signature is checked too. As <see cref="Verify"/>, it applies no policy and remembers no message IDs.
    /// </summary>
    public VerifiedToken VerifyToken(Input message, string audience, DateTimeOffset? at = null) =>
        VerifyFor(audience, message, acceptsCards: false, at).Token!;

    /// <summary><see cref="Verify"/> or <see cref="VerifyToken"/>, by what the message holds.</summary>
    public Credential VerifyCardOrToken(Input message, string audience, DateTimeOffset? at = null) =>
        VerifyFor(audience, message, acceptsCards: true, at);

    /// <summary>
    /// Checks that <paramref name="provider"/> signed an IDWS response whose request is not at hand, such as a stored
    /// one. <see cref="Headers.InResponseTo"/> says which request it answers.
    /// </summary>
    public Response VerifyResponse(Input response, SignerRule provider, DateTimeOffset? at = null)
    {
        var input = Fields.None.Set(Field.Provider, Need.Value(provider).Fields);
        return new(Native.Read(Operation.FederationVerifyResponse, response, input, Handle, at));
    }

    /// <summary>
    /// Verifies many messages on <paramref name="jobs"/> threads, or one for each core. Results are in input order.
    /// </summary>
    public IReadOnlyList<Result<VerifiedCard>> VerifyBatch(
        IEnumerable<Input> messages, DateTimeOffset? at = null, int jobs = 0) =>
    [
        .. Native.Invoke(Operation.FederationVerifyBatch, Input.Batch(Need.Value(messages), jobs), Handle, at)
            .Records(Field.Result)
            .Select(result => result.IsFailure
                ? new Result<VerifiedCard>(SeglException.From(result))
                : new(new VerifiedCard(result))),
    ];

    /// <summary>Checks a user's or a system's certificate: chain, dates and revocation.</summary>
    public void CheckCertificate(X509Certificate2 certificate, DateTimeOffset? at = null) =>
        Native.Invoke(
            Operation.FederationCheckCertificate,
            Fields.None.Set(Field.Certificate, Need.Value(certificate).RawData),
            Handle,
            at);

    /// <summary>The roots, and then the issuing CAs.</summary>
    public IReadOnlyList<X509Certificate2> CertificateAuthorities() =>
        [.. Describe().AllBytes(Field.Authority).Select(Certificates.FromDer)];

    /// <summary>The CRLs in use.</summary>
    public IReadOnlyList<CrlStatus> Crls() =>
        [.. Describe().Records(Field.CrlStatus).Select(status => new CrlStatus(status))];

    /// <summary>
    /// The addresses to fetch CRLs from now. Report each outcome to <see cref="UpdateCrl"/> or
    /// <see cref="CrlDownloadFailed"/>.
    /// </summary>
    public IReadOnlyList<string> CrlsDue(DateTimeOffset? now = null) =>
        Native.Invoke(Operation.CrlsDue, Fields.None, Handle, now).Texts(Field.CrlUrl);

    /// <summary>Takes a CRL into use, without pausing verification. After an error, the one in use stays.</summary>
    /// <param name="list">The CRL, in DER or PEM.</param>
    /// <param name="url">The address from <see cref="CrlsDue"/> that it came from, so that it stops being due.</param>
    /// <param name="now">The time, if not the machine's.</param>
    /// <returns>Whether it was newer than the one in use.</returns>
    public bool UpdateCrl(byte[] list, string? url = null, DateTimeOffset? now = null) =>
        Native.Invoke(
            Operation.CrlUpdate,
            Fields.None.Set(Field.Address, url),
            Handle,
            now,
            new ArraySegment<byte>(Need.Value(list))).Flag(Field.IsNew);

    /// <summary>Notes that a download failed. The address is due again in a minute.</summary>
    public void CrlDownloadFailed(string url, DateTimeOffset? now = null) =>
        Native.Invoke(Operation.CrlFailed, Fields.None.Set(Field.Address, Need.Value(url)), Handle, now);

    /// <summary>Reads again the issuing CAs and the CRLs that the federation's file names.</summary>
    public void ReloadCrls() => Native.Invoke(Operation.CrlsReload, Fields.None, Handle);

    /// <summary>Frees it. Calls under way end as usual, and providers that were built on it work on.</summary>
    public void Dispose() => Handle.Dispose();

    private Credential VerifyFor(string audience, Input message, bool acceptsCards, DateTimeOffset? at)
    {
        var input = Fields.None.Set(Field.Audience, Need.Value(audience)).Set(Field.AcceptCards, acceptsCards);
        return new(Native.Read(Operation.FederationVerify, message, input, Handle, at));
    }

    private Record Describe() => Native.Invoke(Operation.FederationDescribe, Fields.None, Handle);
}

/// <summary>A CRL that a <see cref="Federation"/> holds.</summary>
public sealed class CrlStatus
{
    private readonly Record record;

    internal CrlStatus(Record record) => this.record = record;

    /// <summary>The distinguished name of the CA that signed it.</summary>
    public string Issuer => record.Text(Field.Issuer)!;

    /// <summary>When it was made.</summary>
    public DateTimeOffset ThisUpdate => record.Time(Field.IssuedAt)!.Value;

    /// <summary>When it expires.</summary>
    public DateTimeOffset? NextUpdate => record.Time(Field.NotOnOrAfter);

    /// <summary>How many certificates it revokes.</summary>
    public long Entries => record.Number(Field.Count) ?? 0;
}
