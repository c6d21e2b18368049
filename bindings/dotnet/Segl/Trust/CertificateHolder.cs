using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>Who holds an OCES certificate.</summary>
public enum CertificateKind
{
    /// <summary>An employee (MOCES).</summary>
    Employee,

    /// <summary>A company (VOCES). Under OCES3, also its systems.</summary>
    Company,

    /// <summary>A function or system (FOCES), under OCES1 and OCES2.</summary>
    Function,

    /// <summary>A citizen.</summary>
    Citizen,
}

/// <summary>
/// The holder of a certificate, as its subject states it. Use it to find a user's certificate in a store.
/// </summary>
public sealed class CertificateHolder
{
    private readonly Record record;

    private CertificateHolder(Record record) => this.record = record;

    /// <summary>The kind of holder, or null if the subject is not in the form of OCES.</summary>
    public CertificateKind? Kind => Spelling.CertificateKind.Parse(record.Text(Field.CertificateKind));

    /// <summary>The organisation's CVR number.</summary>
    public string? Cvr => record.Text(Field.Cvr);

    /// <summary>The subject's common name. It may name a person.</summary>
    public string? CommonName => record.Text(Field.CommonName);

    /// <summary>The subject's <c>serialNumber</c>, which names the holder and outlives a renewal.</summary>
    public string? SubjectSerial => record.Text(Field.SubjectSerial);

    /// <summary>Reads the subject of a certificate with an RSA key. It verifies nothing.</summary>
    public static CertificateHolder Of(X509Certificate2 certificate) =>
        new(Native.Invoke(
            Operation.CertificateDescribe, Fields.None.Set(Field.Certificate, Need.Value(certificate).RawData)));
}
