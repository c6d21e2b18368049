using Segl.Interop;

namespace Segl;

/// <summary>
/// A web application's gatekeeper: what the browser posted in, a verified user out. Make one and share it between
/// threads, since it remembers which assertions are used.
/// </summary>
public sealed class StartUpReceiver : IDisposable
{
    private readonly Handle handle;
    private readonly Admission admission;
    private readonly Func<DateTimeOffset>? clock;

    internal StartUpReceiver(Record made, IReplayStore? store, Func<DateTimeOffset>? clock) =>
        (handle, admission, this.clock) = (new Handle(made, nameof(StartUpReceiver)), new(store), clock);

    /// <summary>Starts a receiver of the assertions that <paramref name="federation"/> signs.</summary>
    /// <param name="federation">Whom it trusts.</param>
    /// <param name="audience">The name by which the token service knows the application.</param>
    /// <param name="recipient">The application's login address.</param>
    /// <param name="key">The key that assertions are encrypted for. Use it for nothing else.</param>
    public static StartUpReceiverBuilder Builder(
        Federation federation, string audience, string recipient, SigningKey key) =>
        new(
            Need.Value(federation),
            Fields.None.Set(Field.Audience, Need.Value(audience)).Set(Field.Recipient, Need.Value(recipient)),
            Need.Value(key));

    /// <summary>Decrypts an assertion, and checks its signer, audience, recipient, time and single use.</summary>
    /// <param name="samlResponse">The value of the field <c>SAMLResponse</c>, or the encrypted assertion alone.</param>
    /// <exception cref="SeglException">It is refused.</exception>
    public VerifiedToken Receive(Input samlResponse)
    {
        var now = clock?.Invoke();
        return new(admission.Finish(Check(samlResponse, now), now));
    }

    /// <summary>As <see cref="Receive"/>, without blocking a thread on the replay store.</summary>
    public async Task<VerifiedToken> ReceiveAsync(Input samlResponse, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var now = clock?.Invoke();
        return new(await admission.FinishAsync(Check(samlResponse, now), now, cancellationToken).ConfigureAwait(false));
    }

    /// <summary>Frees it, with its hold on the keys. Calls under way end as usual.</summary>
    public void Dispose() => handle.Dispose();

    private Record Check(Input samlResponse, DateTimeOffset? now) =>
        Native.Read(Operation.ReceiverReceive, samlResponse, handle: handle, now: now);
}

/// <summary>
/// Sets up a <see cref="StartUpReceiver"/>. Mistakes are reported by <see cref="Build"/>. It is immutable: each method
/// gives a new one.
/// </summary>
public sealed class StartUpReceiverBuilder
{
    private readonly Federation federation;
    private readonly SigningKey key;
    private SigningKey[] otherKeys = [];
    private Fields settings;
    private IReplayStore? store;
    private Func<DateTimeOffset>? clock;

    internal StartUpReceiverBuilder(Federation federation, Fields settings, SigningKey key) =>
        (this.federation, this.settings, this.key) = (federation, settings, key);

    /// <summary>Adds a key to try, for the time when the certificate is being renewed.</summary>
    public StartUpReceiverBuilder OtherKey(SigningKey otherKey) =>
        With(copy => copy.otherKeys = [.. otherKeys, Need.Value(otherKey)]);

    /// <summary>How many entries the receiver's own replay cache holds: for each signer, and in all.</summary>
    public StartUpReceiverBuilder ReplayMemory(long perSigner, long capacity) => With(copy =>
        copy.settings = settings.Set(Field.ReplayCapacityPerSigner, perSigner).Set(Field.ReplayCapacity, capacity));

    /// <summary>
    /// A store in place of the receiver's own replay cache, which forgets at a restart. Replicas need one that they
    /// share.
    /// </summary>
    public StartUpReceiverBuilder ReplayStore(IReplayStore replayStore) =>
        With(copy => copy.store = Need.Value(replayStore));

    /// <summary>Replaces the machine's clock.</summary>
    public StartUpReceiverBuilder Clock(Func<DateTimeOffset> now) => With(copy => copy.clock = Need.Value(now));

    /// <summary>Checks the settings and makes the receiver.</summary>
    public StartUpReceiver Build()
    {
        var input = otherKeys
            .Aggregate(settings, (fields, other) => fields.And(Fields.None.Set(Field.OtherKey, other.Handle)))
            .Set(Field.Key, key.Handle)
            .Set(Field.HostReplayStore, store is not null);
        return new(Native.Invoke(Operation.ReceiverNew, input, federation.Handle), store, clock);
    }

    private StartUpReceiverBuilder With(Action<StartUpReceiverBuilder> change)
    {
        var copy = (StartUpReceiverBuilder)MemberwiseClone();
        change(copy);
        return copy;
    }
}
