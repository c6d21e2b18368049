using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Segl.Tests;

public sealed class CardTests
{
    public void A_card_says_what_its_draft_said()
    {
        var user = new User("010101-0000", "Åse", "S<ø>&]]>😀").WithRole("7170").WithAuthorisationCode("J0184")
            .WithEmail("a@example.org").WithOccupation("Læge");
        var draft = CardDraft.ForUser(user, ItSystem.IdentifiedBy("Journal", "medcom:ynumber", "012345", "Lægehuset"))
            .Id("one").Issuer("Us").NameId("medcom:other", "aase").Lifetime(TimeSpan.FromHours(2))
            .Attribute("our:Ward", "7");

        var card = Trust.Verify(draft.Sign(StsKey, Now).Xml, Now);

        Equal(
            ("one", "Us", "aase", "medcom:other", 4, DgwsVersion.V101),
            (card.Id, card.Issuer, card.NameId, card.NameIdFormat, card.Level, card.Version));
        Equal((Cpr, "Åse", "S<ø>&]]>😀"), (card.User!.Cpr, card.User.GivenName, card.User.Surname));
        Equal(
            ("7170", "J0184", "a@example.org", "Læge"),
            (card.User.Role, card.User.AuthorisationCode, card.User.Email, card.User.Occupation));
        Equal(
            ("012345", null, "Lægehuset"), (card.System.CareProviderId, card.System.Cvr, card.System.CareProviderName));
        Equal((Now.AddMinutes(-5), Now.AddMinutes(115)), (card.NotBefore, card.NotOnOrAfter));
        Equal("7", card.Attributes["our:Ward"]);
        Equal(StsKey.Certificate.Thumbprint, card.Signer.Thumbprint);
    }

    public void A_certificate_signs_the_same_card_as_its_key_file()
    {
        using var certificate = StoredCertificate();
        using var key = SigningKey.Load("dev/user.p12", "test");
        foreach (var algorithm in new[] { Algorithm.RsaSha256, Algorithm.RsaSha1 })
        {
            var draft = Doctor.Id("same").Algorithm(algorithm);
            Equal(draft.Sign(key, Now).Xml, draft.Sign(Signer.From(certificate), Now).Xml);
        }
        Equal(
            (CertificateKind.Employee, Cvr),
            (CertificateHolder.Of(certificate).Kind, CertificateHolder.Of(certificate).Cvr));
        Fails(ErrorCode.KeyInvalid, () => Signer.From(key.Certificate));
    }

    public void A_wrong_signature_is_refused_and_the_right_one_can_follow()
    {
        using var certificate = StoredCertificate();
        using var pending = Doctor.Prepare(certificate, Now);
        Equal(Cpr, pending.Claims.User!.Cpr);

        Fails(
            ErrorCode.SigningMismatch,
            () => pending.Complete(UserKey.Sign(pending.Algorithm, pending.BytesToSign), certificate));

        byte[] signature = certificate.GetRSAPrivateKey()!.SignData(
            pending.BytesToSign, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        Equal(certificate.Thumbprint, pending.Complete(signature, certificate).UnverifiedSigner!.Thumbprint);
    }

    public void What_a_signer_throws_stays_out_of_the_message()
    {
        var error = Fails(ErrorCode.SigningFailed, () => Doctor.Sign(new SmartCard { IsRemoved = true }));
        That(
            error.InnerException is IOException && !error.Message.Contains(Cpr),
            "the cause to be the inner exception only");
    }

    public void A_string_is_already_decoded_and_bytes_are_not()
    {
        string xml = DoctorsCard().Xml;
        const string Declaration = "<?xml version='1.0' encoding='utf-16'?>";
        byte[] padded = Encoding.UTF8.GetBytes($"xx{xml}yy");
        Input[] forms =
        [
            "\uFEFF" + Declaration + xml,
            Encoding.Unicode.GetBytes("\uFEFF" + Declaration + xml),
            new Input(Encoding.GetEncoding("ISO-8859-1").GetBytes(xml), "text/xml; charset=ISO-8859-1"),
            new ArraySegment<byte>(padded, 2, padded.Length - 4),
        ];
        foreach (var form in forms)
        {
            Equal("Sørensen", Trust.Verify(form, Now).User!.Surname);
        }
    }

    public void Text_that_cannot_be_written_is_refused()
    {
        Fails(ErrorCode.InvalidArgument, () => _ = new User(Cpr, "\uD83D", "Sørensen"));
        Fails(
            ErrorCode.InvalidArgument,
            () => CardDraft.ForUser(new User(Cpr, "Å\0se", "Sørensen"), Journal).Sign(UserKey));
        Fails(ErrorCode.InvalidArgument, () => _ = new User("101010000", "Åse", "Sørensen"));
        Equal(2, Fails(ErrorCode.SyntaxError, () => IdCard.Parse("<a>\n<b></a>")).Line);
    }

    public void A_card_is_exported_and_imported_unchanged()
    {
        var card = DoctorsCard();
        Equal(card.Xml, IdCard.FromStored(card.ToStored()).Xml);
        Equal(card.Xml, IdCard.Parse(card.CreateRequest(Body, Now)).Xml);
    }

    public void A_federation_is_built_from_values()
    {
        var builder = Federation.Builder().Root(Trust.CertificateAuthorities()[0])
            .Intermediate(File.ReadAllBytes(Case("issuing.crt")))
            .Signer(new SignerRule("11111111", "Segl Test Federation"));
        string card = Doctor.Algorithm(Algorithm.RsaSha1).Sign(StsKey, Now).Xml;

        Fails(ErrorCode.Sha1NotAllowed, () => builder.Build().Verify(card, Now));
        That(
            Fails(ErrorCode.RevocationUnknown, () => builder.AllowSha1().Build().Verify(card, Now)).IsRetryable,
            "a missing CRL to be retryable");
        Equal(100, Provider.Builder(builder.Limit("message_bytes", 100).Build()).Build().MaxMessageBytes);
        Fails(ErrorCode.LimitExceeded, () => builder.Limit("message_bytes", 100).Build().Verify(card, Now));
        var results = builder.AllowSha1().Revocation(Revocation.Off).Build().VerifyBatch([card, "<a/>"], Now);
        Equal((Cpr, ErrorCode.EnvelopeInvalid), (results[0].Value.User!.Cpr, results[1].Error!.Code));
    }

    public void Xml_is_canonicalised()
    {
        const string Document = "<a xmlns:u='urn:u' xmlns:v='urn:v'><b z='1' y='2'><!--c--></b></a>";
        Equal("<b y=\"2\" z=\"1\"></b>", Text(Canonicaliser.Exclusive.Element("{}b").Canonicalise(Document)));
        Equal(
            "<b xmlns:u=\"urn:u\" y=\"2\" z=\"1\"><!--c--></b>",
            Text(Canonicaliser.Exclusive.WithComments().Prefixes("u").Element("{}b").Canonicalise(Document)));
        Contains("xmlns:v", Text(Canonicaliser.Inclusive.Element("{}b").Canonicalise(Document)));
    }

    public void An_unsigned_card_has_no_signer_and_is_never_verified()
    {
        IdCard anonymous = Doctor.WithoutCredentials(Now), placeholder = Doctor.Placeholder(Now);
        Equal(
            (1, Now.AddMinutes(-5), Cpr),
            (anonymous.Unverified.Level, anonymous.Unverified.IssuedAt, placeholder.Unverified.User!.Cpr));
        foreach (var card in new[] { anonymous, placeholder })
        {
            Equal(null, card.UnverifiedSigner);
            Throws<SeglException>(() => Trust.Verify(card.Xml, Now));
        }
    }

    public void A_bare_key_takes_its_certificate_from_elsewhere()
    {
        string base64 = File.ReadAllText(Case("user.pem")).Split(["-----"], StringSplitOptions.None)[2];
        var bare = KeyFile.FromBytes(Convert.FromBase64String(base64));

        Equal(
            "Åse Sørensen",
            CertificateHolder.Of(bare.CertificateFile(Case("user.crt")).SigningKey().Certificate).CommonName);
        Equal(
            UserKey.Certificate.Thumbprint,
            bare.Certificates(UserKey.Certificate.RawData).SigningKey().Certificate.Thumbprint);
        Fails(ErrorCode.KeyInvalid, () => bare.Certificates(SystemKey.Certificate.RawData).SigningKey());
    }

    public void One_of_a_files_keys_is_chosen_by_its_place()
    {
        var file = KeyFile.Read(Case("two-keys.pem"));
        Fails(ErrorCode.KeyAmbiguous, () => file.SigningKey());
        That(
            file.Alias("#1").SigningKey().Certificate.Thumbprint
                != file.Alias("#2").SigningKey().Certificate.Thumbprint,
            "two different keys");
    }
}
