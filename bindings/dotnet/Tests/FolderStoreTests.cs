namespace Segl.Tests;

public sealed class FolderStoreTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly string key = Doctor.CacheKey()!;

    public void Dispose() => scratch.Dispose();

    public async Task A_login_and_a_logout_are_shared_with_another_process()
    {
        using var store = new FolderCardStore(scratch["cards"]);
        using var client = ClientOf(store);
        await ThrowsAsync<LoginRequiredException>(() => client.Session(Doctor).GetCardAsync());

        scratch.Segl(
            $"login --cards cards --federation ../dev/federation.toml --sts {Dev.Sts} --key ../dev/user.pem " +
            $"--system Journal --cvr {Cvr} --organisation Klinik " +
            $"--cpr {Cpr} --given-name Aase --surname Holm --role 7170");

        Equal(Cpr, (await client.Session(Doctor).GetCardAsync()).Unverified.User!.Cpr);
        Equal("", scratch.OpenToOthers("cards"));
        await client.Session(Doctor).LogOutAsync();
        Equal(null, await store.LoadAsync(key, default));
    }

    public async Task A_second_client_needs_no_key()
    {
        using FolderCardStore one = new(scratch["kørt"]), other = new(scratch["kørt"]);
        using SosiClient first = ClientOf(one), second = ClientOf(other);
        using var userKey = Dev.Key("user");
        Equal((await first.GetCardAsync(Doctor, userKey)).Xml, (await second.Session(Doctor).GetCardAsync()).Xml);
    }

    public async Task A_lock_keeps_another_waiting_until_it_is_disposed()
    {
        using FolderCardStore one = new(scratch["cards"]), other = new(scratch["cards"]);
        var held = await one.LockAsync(key, default);
        using var impatient = new CancellationTokenSource(200);
        await ThrowsAsync<OperationCanceledException>(() => other.LockAsync(key, impatient.Token));

        held!.Dispose();

        using var patient = new CancellationTokenSource(20_000);
        using var taken = await other.LockAsync(key, patient.Token);
    }

    public async Task A_file_is_no_folder_and_a_path_is_no_key()
    {
        File.WriteAllText(scratch["file"], "");
        Throws<SeglException>(() => new FolderCardStore(scratch["file"]).Dispose());
        using var store = new FolderCardStore(scratch["cards"]);
        await ThrowsAsync<SeglException>(() => store.SaveAsync("../card", DoctorsCard(), Now, default));
    }

    private static SosiClient ClientOf(ICardStore store) =>
        new(Dev.Federation, new SosiClientOptions { Sts = { Dev.Sts }, Store = store });
}
