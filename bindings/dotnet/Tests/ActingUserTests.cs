using Segl.Testing;

namespace Segl.Tests;

/// <summary>Who may do what, and for whom.</summary>
public sealed class ActingUserTests : IDisposable
{
    private const string NursesCpr = "0505050001";
    private const string Patient = "0202020000";

    private readonly TestFederation test = new();

    public void Dispose() => test.Dispose();

    public void A_nurse_acts_for_a_doctor()
    {
        var hsuid = new Hsuid("Journal").WithActingUser(NursesCpr).WithResponsibleUser(Cpr, "J0184")
            .WithPatient(Patient);
        var call = TestFederation.Call.Hsuid(hsuid).OnBehalfOf(OnBehalfOf.Authorisation("J0184"));
        var strict = test.Provider().Policy(new Policy().ActingUserMustMatch());

        var caller = strict.Build().Verify(test.Request(TestFederation.Nurse, call, Body));

        foreach (var header in new[] { hsuid, caller.Headers.Hsuid! })
        {
            Equal(
                (NursesCpr, Cpr, "J0184", Patient, false),
                (header.ActingUser, header.ResponsibleUser, header.ResponsibleAuthorisationCode, header.Patient,
                    header.ConsentOverride));
        }
        Equal("J0184", caller.Headers.OnBehalfOf!.AuthorisationCode);
        var record = caller.AuditRecord.Fields;
        Equal((Cpr, "hsuid"), (record["responsible_user"], record["patient_source"]));

        var anothers = test.Request(TestFederation.Doctor, call, Body);
        Fails(ErrorCode.NotAuthorised, () => strict.Build().Verify(anothers));
        strict.Operation("{}Read", new Policy().ActingUserMustMatch(false)).Build().Verify(anothers);
    }

    public void Typed_values_and_attributes_are_the_same_thing()
    {
        var hsuid = new Hsuid("Journal").WithConsentOverride().With("CitizenCivilRegistrationNumber", Patient);
        Equal((Patient, "true"), (hsuid.Patient, hsuid.Get("ConsentOverride")));
        Equal((Child, false), (hsuid.WithPatient(Child).Patient, hsuid.WithConsentOverride(false).ConsentOverride));

        var call = TestFederation.Call.Hsuid(hsuid)
            .OnBehalfOf(OnBehalfOf.Person(Cpr).Namespace("http://vaccinationsregister.dk/schemas/2013/12/01"));
        var headers = test.Provider().Build().Verify(test.Request(TestFederation.Nurse, call, Body)).Headers;

        Equal((true, Cpr), (headers.Hsuid!.ConsentOverride, headers.OnBehalfOf!.Cpr));
    }

    public void No_roles_let_nobody_in()
    {
        using var provider = test.Provider().Policy(new Policy().AllowedRoles("7170").AllowedRoles()).Build();
        Fails(ErrorCode.NotAuthorised, () => provider.Verify(test.Request(TestFederation.Doctor, Body)));
    }

    public void An_action_must_be_the_operations_own()
    {
        using var provider = test.Provider().Operation("{}Read", new Policy().Actions("urn:read")).Build();
        Input request = test.Request(TestFederation.Doctor, new Call(), Body);

        provider.Verify(request.SoapAction("\"urn:read\""));
        provider.Verify(request.SoapAction(null));
        Fails(ErrorCode.NotAuthorised, () => provider.Verify(request.SoapAction("\"urn:delete\"")));
        Equal(ErrorCode.NotAuthorised, provider.VerifyBatch([request.SoapAction("urn:delete")])[0].Error!.Code);
    }
}
