using Segl.Testing;

namespace Segl.Tests;

public sealed class TestFederationTests : IDisposable
{
    private readonly TestFederation test = new();

    public void Dispose() => test.Dispose();

    public void A_nurse_may_not_prescribe()
    {
        using var provider = test.Provider().Operation("{}Prescribe", new Policy().AllowedRoles("7170")).Build();
        Fails(ErrorCode.NotAuthorised, () => provider.Verify(test.Request(TestFederation.Nurse, "<Prescribe/>")));
        Equal("5166", provider.Verify(test.Request(TestFederation.Nurse, "<Read/>")).User!.Role);
        Equal("J0184", provider.Verify(test.Request(TestFederation.Doctor, "<Prescribe/>")).User!.AuthorisationCode);
    }

    public void An_expired_card_and_an_old_one_are_refused()
    {
        using var provider = test.Provider().MaxCardAge(TimeSpan.FromMinutes(30)).Build();
        Caller After(double hours) =>
            provider.Verify(test.LoggedInAgo(TimeSpan.FromHours(hours)).Request(TestFederation.Doctor, Body));

        Equal(4, After(0.25).Level);
        Fails(ErrorCode.CardTooOld, () => After(1));
        Fails(ErrorCode.CardExpired, () => After(25));
    }

    public void A_signed_message_gets_a_signed_reply()
    {
        using var provider = test.Provider().Policy(new Policy().SignedMessage()).Build();
        Fails(ErrorCode.SignatureMissing, () => provider.Verify(test.Request(TestFederation.Doctor, Body)));
        Equal(
            test.HolderKey(TestFederation.Nurse).Certificate,
            provider.Verify(test.Request(TestFederation.Nurse, TestFederation.Call.Level5(), Body)).MessageSigner);

        var request = test.Request(TestFederation.Doctor.Version(DgwsVersion.V11), Body);
        var reply = provider.Verify(request).Reply().Card(test.ServiceCard()).Wrap("<Done/>").Finish(test.ServiceKey());

        That(request.ReadReply(200, reply, test.Federation).Signer is not null, "a signed reply");
    }

    public void Any_user_and_any_system_has_a_card_at_any_time()
    {
        var clinic = new ItSystem("Tand", "44444444", "Tandklinikken");
        var dentist = new User("0707070000", "Bo", "Bæk").WithRole("5433").WithAuthorisationCode("T0002");
        using var later = new TestFederation(() => Now.AddYears(9));
        using var provider = later.Provider().Build();

        var user = provider.Verify(later.Request(CardDraft.ForUser(dentist, clinic), Body)).User!;
        var system = provider.Verify(later.Request(CardDraft.ForSystem(clinic), Body));

        Equal(("Bæk", "5433", "44444444", 3), (user.Surname, user.Role, system.System.Cvr, system.Level));
    }

    public void A_citizen_acts_for_her_child()
    {
        var mother = new IdwsDraft("0303030000", TestFederation.Audience)
            .OnBehalfOf(new Relation(RelationKind.ParentalCustody, Child));
        using var provider = test.Provider().Audience(TestFederation.Audience)
            .Policy(new Policy().MinimumAssurance(Assurance.High)).Build();

        Throws<RefusedException>(() => provider.VerifyCardOrToken(test.Request(mother, Body)));
        var caller = provider.VerifyCardOrToken(test.WithAssurance(Assurance.High).Request(mother, Body));
        That(caller.MayActFor(Child), "her to act for the child");
    }

    public void A_revoked_system_gets_no_card_and_a_revoked_token_services_cards_are_refused()
    {
        using var provider = test.Provider().Build();
        var request = test.Request(TestFederation.Doctor, Body);
        test.Revoke(test.SystemKey(TestFederation.Journal).Certificate);
        Fails(ErrorCode.CertificateRevoked, () => test.Card(CardDraft.ForSystem(TestFederation.Journal)));

        test.Revoke(provider.Verify(request).Card.Signer);
        Fails(ErrorCode.CertificateRevoked, () => provider.Verify(request));
    }
}
