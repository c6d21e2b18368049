using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>Whether certificates are checked against certificate revocation lists (CRLs).</summary>
public enum Revocation
{
    /// <summary>Every certificate but the root needs a current CRL from its issuer.</summary>
    Require,

    /// <summary>Nothing is checked: a stolen key stays good until its certificate expires.</summary>
    Off,
}

/// <summary>
/// The settings of a <see cref="Federation"/>, which needs at least one root and one signer rule. It is immutable:
/// each method gives a new one.
/// </summary>
public sealed class FederationBuilder
{
    private readonly Fields fields;

    internal FederationBuilder(Fields fields) => this.fields = fields;

    /// <summary>Trusts a root certificate.</summary>
    public FederationBuilder Root(X509Certificate2 root) => Root(Need.Value(root).RawData);

    /// <summary>Trusts the root certificates of a file in DER or PEM.</summary>
    public FederationBuilder Root(byte[] root) => new(fields.Add(Field.Root, Need.Copy(root)));

    /// <summary>Adds an issuing CA. It is trusted only as far as it chains to a root.</summary>
    public FederationBuilder Intermediate(X509Certificate2 issuingCa) => Intermediate(Need.Value(issuingCa).RawData);

    /// <summary>Adds the issuing CAs of a file in DER or PEM.</summary>
    public FederationBuilder Intermediate(byte[] issuingCa) =>
        new(fields.Add(Field.Intermediate, Need.Copy(issuingCa)));

    /// <summary>Adds a rule for who may sign as the federation. One matching rule is enough.</summary>
    public FederationBuilder Signer(SignerRule rule) => new(fields.Add(Field.Signer, Need.Value(rule).Fields));

    /// <summary>Adds a CRL, in DER or PEM.</summary>
    public FederationBuilder Crl(byte[] list) => new(fields.Add(Field.Crl, Need.Copy(list)));

    /// <summary>Adds an address to fetch a CRL from.</summary>
    public FederationBuilder CrlUrl(string url) => new(fields.Add(Field.CrlUrl, Need.Value(url)));

    /// <summary>Keeps the last good CRL from each address in a folder, so that a restart needs no network.</summary>
    public FederationBuilder CrlCache(string folder) => new(fields.Set(Field.CrlCache, Need.Value(folder)));

    /// <summary>Keeps using a CRL for this long after it should have been replaced. None by default.</summary>
    public FederationBuilder CrlGrace(TimeSpan grace) => new(fields.Set(Field.CrlGrace, grace));

    /// <summary>The longest time between two downloads of a CRL. An hour by default.</summary>
    public FederationBuilder CrlRefresh(TimeSpan interval) => new(fields.Set(Field.CrlRefresh, interval));

    /// <summary>Whether revocation is checked. It is by default.</summary>
    public FederationBuilder Revocation(Revocation revocation) =>
        new(fields.Set(Field.Revocation, Spelling.Revocation.Of(revocation)));

    /// <summary>Accepts signatures made with SHA-1.</summary>
    public FederationBuilder AllowSha1(bool allow = true) => new(fields.Set(Field.AllowSha1, allow));

    /// <summary>The shortest RSA key accepted: 2,048 bits by default, and never under 1,024.</summary>
    public FederationBuilder MinRsaBits(int bits) => new(fields.Set(Field.MinRsaBits, bits));

    /// <summary>Sets a limit on messages, named as under <c>[limits]</c> in a federation's file.</summary>
    public FederationBuilder Limit(string name, long value) =>
        new(fields.Add(Field.Limit, Fields.None.Set(Field.Name, Need.Value(name)).Set(Field.Count, value)));

    /// <summary>The size of the cache of verified cards. 64 MiB by default; 0 turns it off.</summary>
    public FederationBuilder CardMemoryBytes(long bytes) => new(fields.Set(Field.CardMemory, bytes));

    /// <summary>Checks the settings and the CRLs' signatures.</summary>
    public Federation Build() => new(Native.Invoke(Operation.FederationNew, fields));
}

/// <summary>
/// Matches the company and system certificates of one organisation, and never a person's certificate.
/// </summary>
public sealed class SignerRule
{
    /// <summary>
    /// Certificates under <paramref name="cvr"/> whose common name starts with <paramref name="commonNamePrefix"/>.
    /// </summary>
    public SignerRule(string cvr, string commonNamePrefix)
        : this(Fields.None.Set(Field.Cvr, Need.Value(cvr)).Set(Field.CommonNamePrefix, Need.Value(commonNamePrefix)))
    {
    }

    private SignerRule(Fields fields) => Fields = fields;

    internal Fields Fields { get; }

    /// <summary>
    /// Certificates under <paramref name="cvr"/> whose common name is just <paramref name="commonName"/>.
    /// </summary>
    public static SignerRule Exact(string cvr, string commonName) =>
        new(Fields.None.Set(Field.Cvr, Need.Value(cvr)).Set(Field.CommonName, Need.Value(commonName)));

    /// <summary>
    /// The same rule, narrowed to the holder with this <see cref="CertificateHolder.SubjectSerial"/>.
    /// </summary>
    public SignerRule WithSubjectSerial(string subjectSerial) =>
        new(Fields.Set(Field.SubjectSerial, Need.Value(subjectSerial)));
}
