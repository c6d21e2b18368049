using Segl.Testing;

namespace Segl.Tests;

/// <summary>The test kit, and what is kept in files: the audit log and the cards.</summary>
internal static class Records
{
    private const string Patient = "0202020000";

    public static async Task RunAsync(int thread)
    {
        using var test = new TestFederation();
        Audit(test, $"dotnet-audit-{thread}.jsonl");
        await CardStoreAsync(test.Card(Doctor), $"dotnet-cards-{thread}");
    }

    private static void Audit(TestFederation test, string file)
    {
        using var log = AuditLog.Open(file);
        using var provider = test.Provider().Audience(TestFederation.Audience).AuditLog(log).Build();
        string before = log.Head;
        var call = TestFederation.Call.Hsuid(new Hsuid("Journal").WithPatient(Patient));
        provider.Verify(test.Request(Doctor, call, Body)).AuditPatient(Cpr);
        var citizen = test.Request(new IdwsDraft(Patient, TestFederation.Audience), Body);
        var handed = provider.VerifyCardOrToken(citizen).ForService(citizen);
        Equal(("{}Read", false), (Envelope.Parse(handed).Operation, before == log.Head));
        using var strict = provider.AlsoRequiring(new Policy().MinimumLevel(5));
        IsRefused(ErrorCode.LevelTooLow, () => strict.Verify(test.Request(Doctor, Body)));

        test.Revoke(test.HolderKey(TestFederation.Nurse).Certificate);
        IsRefused(ErrorCode.CertificateRevoked, () => test.Card(TestFederation.Nurse));
    }

    private static async Task CardStoreAsync(IdCard card, string folder)
    {
        using var store = new FolderCardStore(folder);
        string key = Doctor.CacheKey()!;
        using (await store.LockAsync(key, default))
        {
            await store.SaveAsync(key, card, DateTimeOffset.UtcNow, default);
        }
        Equal(card.Xml, (await store.LoadAsync(key, default))!.Xml);
        await store.RemoveAsync(key, default);
        Equal(null, await store.LoadAsync(key, default));
    }
}
