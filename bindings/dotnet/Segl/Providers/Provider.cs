using Segl.Interop;

namespace Segl;

/// <summary>
/// A service's gatekeeper: request bytes in, a verified caller or a ready fault out. Make one and share it between
/// threads.
/// </summary>
public sealed class Provider : IDisposable
{
    private static readonly Fields AllowUnsigned = Fields.None.Set(Field.AllowUnsigned, true);
    private static readonly Fields AllowToken = Fields.None.Set(Field.AllowToken, true);

    private readonly Handle handle;
    private readonly Admission admission;

    internal Provider(Record made, Federation federation, Admission admission, CallLog log, Func<DateTimeOffset>? clock)
    {
        handle = new Handle(made, nameof(Provider));
        MaxMessageBytes = (int)Math.Min(int.MaxValue, made.Number(Field.MaxMessageBytes)!.Value);
        DeclaredHeaders = made.Texts(Field.Understands);
        TakesTokens = made.Flag(Field.TakesTokens);
        this.admission = admission;
        (Federation, Log, Clock) = (federation, log, clock);
    }

    private Provider(Provider wider, Record made)
    {
        handle = new Handle(made, nameof(Provider));
        (MaxMessageBytes, TakesTokens) = (wider.MaxMessageBytes, wider.TakesTokens);
        (DeclaredHeaders, admission) = (wider.DeclaredHeaders, wider.admission);
        (Federation, Log, Clock) = (wider.Federation, wider.Log, wider.Clock);
    }

    /// <summary>The size of the largest request that is read. Set the web server's limit to this.</summary>
    public int MaxMessageBytes { get; }

    /// <summary>Whether it has an audience, so that <see cref="VerifyCardOrToken"/> can take IDWS tokens.</summary>
    public bool TakesTokens { get; }

    /// <summary>The service's own headers that may be marked <c>mustUnderstand</c>.</summary>
    internal IReadOnlyList<string> DeclaredHeaders { get; }

    internal Federation Federation { get; }

    internal CallLog Log { get; }

    internal Func<DateTimeOffset>? Clock { get; }

    /// <summary>
    /// Starts a provider that accepts every card of level 3 or more that <paramref name="federation"/> signed.
    /// </summary>
    public static ProviderBuilder Builder(Federation federation) => new(Need.Value(federation));

    /// <summary>Verifies a request, applies the policy, and checks for replay. Only signed cards pass.</summary>
    /// <exception cref="RefusedException">Answer with its <see cref="RefusedException.Fault"/>.</exception>
    public Caller Verify(Input request) => new(Admit(request, null), this);

    /// <summary>As <see cref="Verify"/>, without blocking a thread on the replay store or the audit sink.</summary>
    public async Task<Caller> VerifyAsync(Input request, CancellationToken cancellationToken = default) =>
        new(await AdmitAsync(request, null, cancellationToken).ConfigureAwait(false), this);

    /// <summary>
    /// As <see cref="Verify"/>, but a card of level 1 or 2 passes too where the policy asks for so little.
    /// </summary>
    /// <returns>A <see cref="Caller"/> or an <see cref="UnauthenticatedCaller"/>.</returns>
    public AnyCaller VerifyAny(Input request) => AnyCaller.From(Admit(request, AllowUnsigned), this);

    /// <summary>As <see cref="VerifyAny"/>, without blocking a thread on the replay store or the audit sink.</summary>
    public async Task<AnyCaller> VerifyAnyAsync(Input request, CancellationToken cancellationToken = default) =>
        AnyCaller.From(await AdmitAsync(request, AllowUnsigned, cancellationToken).ConfigureAwait(false), this);

    /// <summary>
    /// As <see cref="Verify"/>, but an IDWS call passes too if the provider has an audience. No other method takes one.
    /// </summary>
    public CardOrTokenCaller VerifyCardOrToken(Input request) => new(Admit(request, AllowToken), this);

    /// <summary>
    /// As <see cref="VerifyCardOrToken"/>, without blocking a thread on the replay store or the audit sink.
    /// </summary>
    public async Task<CardOrTokenCaller> VerifyCardOrTokenAsync(
        Input request, CancellationToken cancellationToken = default) =>
        new(await AdmitAsync(request, AllowToken, cancellationToken).ConfigureAwait(false), this);

    /// <summary>
    /// Verifies many requests on <paramref name="jobs"/> threads, or one for each core. Results are in input order.
    /// </summary>
    public IReadOnlyList<Result<Caller>> VerifyBatch(IEnumerable<Input> requests, int jobs = 0)
    {
        var now = Clock?.Invoke();
        var results = Native.Invoke(Operation.ProviderVerifyBatch, Input.Batch(Need.Value(requests), jobs), handle, now)
            .Records(Field.Result);
        return [.. results.Select(result => Outcome(result, now))];
    }

    /// <summary>
    /// A provider for one endpoint, whose calls must satisfy this policy as well. It shares this one's settings, replay
    /// cache and audit log, and is disposed on its own.
    /// </summary>
    public Provider AlsoRequiring(Policy policy) =>
        new(this, Native.Invoke(Operation.ProviderAlsoRequiring, Need.Value(policy).Fields, handle));

    /// <summary>A refusal for a request that was never read, such as one that is not a POST or is too large.</summary>
    public RefusedException Refuse(ErrorCode code, string message) => Refuse(code, message, null);

    /// <summary>The same, in the version of SOAP that the request's HTTP <c>Content-Type</c> stands for.</summary>
    public RefusedException Refuse(ErrorCode code, string message, string? contentType) =>
        RefusedException.Of(Fields.None.Set(Field.ContentType, contentType).ToRecord(), code, message, Clock?.Invoke());

    /// <summary>Frees it. Calls under way end as usual.</summary>
    public void Dispose() => handle.Dispose();

    private Result<Caller> Outcome(Record result, DateTimeOffset? now)
    {
        try
        {
            return result.IsFailure && !Log.IsOn
                ? new(SeglException.From(result))
                : new(new Caller(Finish(result, now), this));
        }
        catch (SeglException error)
        {
            return new(error);
        }
    }

    private Record Admit(Input request, Fields? settings)
    {
        var now = Clock?.Invoke();
        return Finish(Check(request, settings, now), now);
    }

    private Task<Record> AdmitAsync(Input request, Fields? settings, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var now = Clock?.Invoke();
        return FinishAsync(Check(request, settings, now), now, cancellationToken);
    }

    private Record Check(Input request, Fields? settings, DateTimeOffset? now) =>
        Native.Try(
            Operation.ProviderVerify, settings?.And(request.Fields) ?? request.Fields, handle, now, request.Bytes);

    private Record Finish(Record result, DateTimeOffset? now) =>
        Log.IsOn ? FinishBlocking(result, now) : admission.Finish(Native.Checked(result), now);

    // A method of its own, so that Finish allocates no closure when there is no log.
    private Record FinishBlocking(Record result, DateTimeOffset? now) =>
        Tasks.Wait(() => FinishAsync(result, now, CancellationToken.None));

    private async Task<Record> FinishAsync(Record result, DateTimeOffset? now, CancellationToken cancellationToken)
    {
        Record caller;
        try
        {
            caller = await admission.FinishAsync(Native.Checked(result), now, cancellationToken).ConfigureAwait(false);
        }
        catch (RefusedException refusal)
        {
            await Log.RefusedAsync(refusal).ConfigureAwait(false);
            throw;
        }
        await Log.AcceptedAsync(caller, now, cancellationToken).ConfigureAwait(false);
        return caller;
    }
}
