using System.Collections.Concurrent;

namespace Segl.Tests;

/// <summary>A service on loopback that takes the development federation's IDWS tokens.</summary>
internal sealed class IdwsService : IDisposable
{
    private readonly Provider provider;
    private readonly Provider late;

    public IdwsService()
    {
        Wire = new Loopback(Serve);
        provider = Dev.IdwsServiceAt(Address).Build();
        late = Dev.IdwsServiceAt(Address).Clock(() => DateTimeOffset.UtcNow.AddHours(2)).Build();
    }

    public Loopback Wire { get; }

    public string Address => Wire.Address;

    public Call Call => new Call().To(Address).Action("urn:read").Provider(Dev.Provider);

    /// <summary>Who called last.</summary>
    public CardOrTokenCaller Caller { get; private set; } = null!;

    /// <summary>What the next calls are refused with. A token expires by the clock.</summary>
    public ConcurrentQueue<ErrorCode> Refusals { get; } = new();

    public void Dispose()
    {
        Wire.Dispose();
        provider.Dispose();
        late.Dispose();
    }

    private Message Serve(Input request)
    {
        bool refuses = Refusals.TryDequeue(out var code);
        Caller = (code == ErrorCode.TokenExpired ? late : provider).VerifyCardOrToken(request);
        return refuses
            ? Caller.Refuse(code, "the service says no").Fault
            : Caller.Reply().Wrap("<ReadResponse xmlns='urn:medicine'><ReadResult>Panodil</ReadResult></ReadResponse>")
                .Finish(Dev.ProviderKey);
    }
}
