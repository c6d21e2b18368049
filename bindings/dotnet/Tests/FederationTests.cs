namespace Segl.Tests;

public sealed class FederationTests
{
    private static readonly SignerRule Sts = new("11111111", "Segl Test Federation");

    public void Every_stricter_setting_refuses_what_it_should()
    {
        string card = DoctorsCard().Xml;
        using var pinned = Trusting(Sts.WithSubjectSerial(CertificateHolder.Of(StsKey.Certificate).SubjectSerial!))
            .CardMemoryBytes(0).Build();
        Equal((4, 0L, Revocation.Require), (pinned.Verify(card, Now).Level, pinned.RememberedCards, pinned.Revocation));

        Fails(
            ErrorCode.SignerNotFederation,
            () => Trusting(Sts.WithSubjectSerial("UI:DK-O:G:other")).Build().Verify(card, Now));
        Fails(ErrorCode.KeyTooShort, () => WithoutCrls(Sts).MinRsaBits(8192).Build().Verify(card, Now));
    }

    public void An_exact_signer_rule_takes_no_longer_name()
    {
        string card = DoctorsCard().Xml, name = CertificateHolder.Of(StsKey.Certificate).CommonName!;

        Equal(4, Trusting(SignerRule.Exact("11111111", name)).Build().Verify(card, Now).Level);
        Fails(
            ErrorCode.SignerNotFederation,
            () => Trusting(SignerRule.Exact("11111111", "Segl Test")).Build().Verify(card, Now));
    }

    public void An_expired_CRL_is_used_only_within_its_grace()
    {
        var late = Trust.Crls()[0].NextUpdate!.Value.AddMinutes(1);
        string card = Doctor.Sign(StsKey, late).Xml;

        Fails(ErrorCode.RevocationUnknown, () => Trust.Verify(card, late));
        Equal(4, Trusting(Sts).CrlGrace(TimeSpan.FromHours(1)).Build().Verify(card, late).Level);
    }

    public void A_downloaded_CRL_is_due_again_after_the_interval_and_survives_a_restart()
    {
        const string Url = "http://ca.example/issuing.crl";
        var settings = WithoutCrls(Sts).CrlUrl(Url).CrlRefresh(TimeSpan.FromMinutes(10)).CrlCache(NewFolder());
        using var federation = settings.Build();

        That(federation.UpdateCrl(Bytes("revoking.crl"), Url, Now), "the CRL to be new");

        Equal(
            (false, true),
            (federation.CrlsDue(Now.AddMinutes(9)).Contains(Url),
                federation.CrlsDue(Now.AddMinutes(11)).Contains(Url)));
        var status = settings.Build().Crls().Single();
        Contains("Issuing", status.Issuer);
        That(
            status.Entries == 1 && status.ThisUpdate <= Now && Now < status.NextUpdate,
            "a current CRL with one entry");
    }

    public void A_CRL_that_is_replaced_on_disk_revokes_once_it_is_reloaded()
    {
        string folder = NewFolder();
        foreach (string name in new[] { "federation.toml", "root.crt", "issuing.crt", "root.crl", "issuing.crl" })
        {
            File.Copy(Case(name), Path.Combine(folder, name));
        }
        using var federation = Federation.Load(Path.Combine(folder, "federation.toml"));
        File.WriteAllBytes(Path.Combine(folder, "issuing.crl"), Bytes("revoking.crl"));
        federation.CheckCertificate(StsKey.Certificate, Now);

        federation.ReloadCrls();

        Fails(ErrorCode.CertificateRevoked, () => federation.CheckCertificate(StsKey.Certificate, Now));
    }

    public void A_refresher_is_started_once()
    {
        using var network = new Network();
        using var federation = Trusting(Sts).Build();
        using var refresher = new CrlRefresher(federation, new ConnectionOptions { Transport = network }).Start();
        Throws<InvalidOperationException>(() => refresher.Start());
    }

    private static FederationBuilder Trusting(SignerRule signer) =>
        WithoutCrls(signer).Crl(Bytes("root.crl")).Crl(Bytes("issuing.crl"));

    private static FederationBuilder WithoutCrls(SignerRule signer) =>
        Federation.Builder().Root(Trust.CertificateAuthorities()[0])
            .Intermediate(Trust.CertificateAuthorities()[1]).Signer(signer);

    private static byte[] Bytes(string name) => File.ReadAllBytes(Case(name));

    private static string NewFolder() => Directory.CreateDirectory(Path.GetRandomFileName()).FullName;
}
