namespace Segl.Tests;

/// <summary>Reading, issuing and receiving tokens, which needs no server.</summary>
public sealed class TokenTests
{
    private static string SamlResponse => File.ReadAllText(Case("start_up.txt"));

    public void A_token_says_what_its_draft_said()
    {
        var token = DoctorsToken.Assurance(Assurance.High).Audience("https://sts.example/").NameId("åse")
            .Lifetime(TimeSpan.FromSeconds(30)).Sign(IdpKey, Now);

        var said = Token.Parse(token.Xml).Unverified!;
        Equal((TokenKind.Bootstrap, BootstrapProfile.Oioh3), (token.Kind, said.Profile));
        Equal(("https://idp.example", "https://sts.example/"), (said.Issuer, said.Audiences.Single()));
        Equal(("åse", Assurance.High), (said.NameId, said.Assurance));
        Equal((Uuid, null, Cvr, "Lægehuset"), (said.Uuid, said.Cpr, said.Cvr, said.Organisation));
        Equal((Now, Now.AddSeconds(30), Now.AddSeconds(30)), (said.IssuedAt, said.NotOnOrAfter, said.ConditionsEnd));
        Equal(SystemKey.Certificate.Thumbprint, said.Holder!.Thumbprint);
        Equal(IdpKey.Certificate.Thumbprint, token.UnverifiedSigner!.Thumbprint);
        Equal(Cvr, said.Attributes["https://data.gov.dk/model/core/eid/professional/cvr"].Single());
        Equal("Segl.Token Segl.Assertion", $"{token} {said}");
    }

    public void Privileges_are_typed_and_can_be_handed_on()
    {
        var read = Token.Parse(File.ReadAllBytes(Case("token.txt"))).Unverified!.GetPrivileges().Single();
        var token = DoctorsToken.Privileges(read.WithConstraint("urn:ward", "8"))
            .Privileges(new PrivilegeGroup("urn:region").WithPrivilege("urn:a").WithPrivilege("urn:b"))
            .Privileges(PrivilegeGroup.ForOrganisation("DK 33 33 33 33").WithPrivilege("urn:c"))
            .Sign(IdpKey, Now);

        Equal(
            $"{Cvr} urn:read [urn:ward, 7] [urn:ward, 8]; urn:region urn:a urn:b; 33333333 urn:c",
            string.Join("; ", token.Unverified!.GetPrivileges().Select(Describe)));
    }

    public void A_list_of_privileges_that_cannot_be_read_is_never_taken_for_an_empty_one()
    {
        var token = DoctorsToken.NationalRole("urn:role").Sign(IdpKey, Now);
        string list = token.Unverified!.Attributes.Single(pair => pair.Key.Contains("privileges")).Value.Single();

        var said = Token.Parse(token.Xml.Replace(list, "PGEvPg==")).Unverified!;
        Equal(Uuid, said.Uuid);
        Fails(ErrorCode.TokenInvalid, () => said.GetPrivileges());
    }

    public void A_key_elsewhere_signs_in_one_step_or_in_two()
    {
        using var certificate = StoredCertificate();
        var signer = Signer.From(certificate);
        Equal(certificate.Thumbprint, DoctorsToken.Sign(signer).UnverifiedSigner!.Thumbprint);
        Fails(ErrorCode.SigningFailed, () => DoctorsToken.Sign(new SmartCard { IsRemoved = true }));

        var pending = DoctorsToken.Algorithm(Algorithm.RsaSha1).Prepare();
        byte[] signature = signer.Sign(pending.Algorithm, pending.BytesToSign);
        Fails(ErrorCode.SigningMismatch, () => pending.Complete(signature, IdpKey.Certificate));
        Contains("#rsa-sha1", pending.Complete(signature, certificate).Xml);
        pending.Dispose();
        Throws<ObjectDisposedException>(() => pending.Complete(signature, certificate));
    }

    public void An_encrypted_token_says_nothing()
    {
        var token = DoctorsToken.Sign(IdpKey, Now);
        var encrypted = token.Encrypt(WebKey.Certificate);
        Equal((TokenKind.Encrypted, null, null), (encrypted.Kind, encrypted.Unverified, encrypted.UnverifiedSigner));
        Contains("-cbc", encrypted.Xml);
        Contains("-gcm", token.Encrypt(WebKey.Certificate, Encryption.RsaOaepAesGcm).Xml);
    }

    public void A_UUID_is_checked_where_it_is_given()
    {
        Equal(Uuid, User.FromUuid("11111111-1111-4111-8111-111111111111").WithRole("7170").Uuid);
        Fails(ErrorCode.InvalidArgument, () => User.FromUuid(Cpr));
        Fails(ErrorCode.InvalidArgument, () => TokenDraft.Oioh3("urn:idp", Cpr, Cvr, "x", SystemKey.Certificate));
    }

    public void A_receiver_tries_each_key_and_outlives_them()
    {
        var key = SigningKey.Load(Case("web.pem"));
        var renewing = StartUpReceiver.Builder(Trust, WebAudience, WebRecipient, UserKey).Clock(() => Now);
        var receiver = renewing.OtherKey(key).OtherKey(SystemKey).Build();
        key.Dispose();

        Fails(ErrorCode.DecryptionFailed, () => renewing.Build().Receive(SamlResponse));
        var visitor = receiver.Receive(SamlResponse);
        Equal((Cpr, WebRecipient), (visitor.Cpr, visitor.Recipient));
        Equal(StsKey.Certificate.Thumbprint, visitor.Signer.Thumbprint);
        receiver.Dispose();
        Throws<ObjectDisposedException>(() => receiver.Receive(SamlResponse));
    }

    public void An_application_that_is_registered_for_it_gets_the_users_card()
    {
        using var receiver = WebApplication.Build();
        var card = receiver.Receive(File.ReadAllText(Case("start_up_with_card.txt"))).Card!;
        Equal(Cpr, Service.Build().Verify(card.CreateRequest(Body, Now)).User!.Cpr);
        Equal(null, WebApplication.Build().Receive(SamlResponse).Card);
    }

    public async Task Replicas_share_the_programs_replay_store()
    {
        var store = new SharedStore { IsDown = true };
        var replicas = WebApplication.ReplayStore(store);
        using StartUpReceiver first = replicas.Build(), second = replicas.Build();

        var outage = await FailsAsync(ErrorCode.StoreUnavailable, () => first.ReceiveAsync(SamlResponse));
        That(outage.InnerException is IOException, "the store's own exception");
        store.IsDown = false;
        await ThrowsAsync<OperationCanceledException>(() => first.ReceiveAsync(SamlResponse, new(canceled: true)));
        Equal(Cpr, (await first.ReceiveAsync(SamlResponse)).Cpr);
        Fails(ErrorCode.Replay, () => second.Receive(SamlResponse));
    }

    private static string Describe(PrivilegeGroup group) => string.Join(
        " ", group.Privileges.Prepend(group.Cvr ?? group.Scope).Concat(group.Constraints.Select(pair => $"{pair}")));
}
