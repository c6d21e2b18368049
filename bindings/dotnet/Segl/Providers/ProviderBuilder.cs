using Segl.Interop;

namespace Segl;

/// <summary>
/// Sets up a <see cref="Provider"/>. Mistakes are reported by <see cref="Build"/>. It is immutable: each method gives a
/// new one.
/// </summary>
public sealed class ProviderBuilder
{
    private readonly Federation federation;
    private Fields settings = Fields.None;
    private Policy general = new();
    private int? minimumLevel;
    private TimeSpan? maxCardAge;
    private IReplayStore? store;
    private IAuditSink? sink;
    private IAuditSink? log;
    private Func<DateTimeOffset>? clock;

    internal ProviderBuilder(Federation federation) => this.federation = federation;

    /// <summary>Takes the policies and settings from a policy file.</summary>
    public ProviderBuilder PolicyFile(string path) => With(settings.Set(Field.Path, Need.Value(path)));

    /// <summary>
    /// The least level in general, whatever <see cref="Policy"/> says: see <see cref="Segl.Policy.MinimumLevel"/>.
    /// </summary>
    public ProviderBuilder MinimumLevel(int level) => With(copy => copy.minimumLevel = level);

    /// <summary>The greatest time since login in general, whatever <see cref="Policy"/> says.</summary>
    public ProviderBuilder MaxCardAge(TimeSpan age) => With(copy => copy.maxCardAge = age);

    /// <summary>The general policy.</summary>
    public ProviderBuilder Policy(Policy policy) => With(copy => copy.general = Need.Value(policy));

    /// <summary>The policy of the operation whose element in the body is <c>{namespace}name</c>.</summary>
    public ProviderBuilder Operation(string name, Policy policy) =>
        Rule(Need.Value(policy).Fields.Set(Field.Operation, Need.Value(name)));

    /// <summary>
    /// The policy of the client system <paramref name="name"/> of the organisation <paramref name="cvr"/>.
    /// </summary>
    public ProviderBuilder System(string cvr, string name, Policy policy) => Rule(ForSystem(cvr, name, policy));

    /// <summary>The policy of one operation when one client system calls it.</summary>
    public ProviderBuilder OperationForSystem(string operation, string cvr, string name, Policy policy) =>
        Rule(ForSystem(cvr, name, policy).Set(Field.Operation, Need.Value(operation)));

    /// <summary>
    /// Refuses operations that have no policy, so that a misspelt name cannot leave one under the general policy.
    /// </summary>
    public ProviderBuilder OnlyListedOperations() => With(settings.Set(Field.OnlyListedOperations, true));

    /// <summary>Adds a URL by which callers know this service. Without any, DGWS 1.1 is refused.</summary>
    public ProviderBuilder Address(string address) => With(settings.Add(Field.Addresses, Need.Value(address)));

    /// <summary>
    /// Adds a name by which the token service knows this service, so that <see cref="Provider.VerifyCardOrToken"/>
    /// takes IDWS tokens for it. The provider also needs an <see cref="Address"/>.
    /// </summary>
    public ProviderBuilder Audience(string audience) => With(settings.Add(Field.Audiences, Need.Value(audience)));

    /// <summary>
    /// Also takes bearer tokens, in calls that any trusted certificate has signed. A stolen one can then be used.
    /// </summary>
    public ProviderBuilder AllowBearerTokens() => With(settings.Set(Field.AllowBearerTokens, true));

    /// <summary>
    /// Declares that the service acts on the header <c>{namespace}name</c>, which may then be marked
    /// <c>mustUnderstand</c>.
    /// </summary>
    public ProviderBuilder Understands(string header) => With(settings.Add(Field.Understands, Need.Value(header)));

    /// <summary>How far the token service sets a card's start back. Five minutes by default.</summary>
    public ProviderBuilder Backdating(TimeSpan backdating) => With(settings.Set(Field.Backdating, backdating));

    /// <summary>How far a signed timestamp may be from this service's clock. Five minutes by default.</summary>
    public ProviderBuilder Freshness(TimeSpan freshness) => With(settings.Set(Field.Freshness, freshness));

    /// <summary>
    /// How long a DGWS 1.0 or 1.0.1 request stays in the replay cache. Five minutes by default; zero turns it off.
    /// </summary>
    public ProviderBuilder RetransmissionWindow(TimeSpan window) =>
        With(settings.Set(Field.RetransmissionWindow, window));

    /// <summary>
    /// Declares that the service has a key to sign replies with. Otherwise a demand for a receipt is refused.
    /// </summary>
    public ProviderBuilder SignsReceipts() => With(settings.Set(Field.SignsReceipts, true));

    /// <summary>Refuses messages that depart from the profile.</summary>
    public ProviderBuilder Strict(bool isStrict = true) => With(settings.Set(Field.Strict, isStrict));

    /// <summary>Does nothing: every caller has its <see cref="AnyCaller.AuditRecord"/>.</summary>
    public ProviderBuilder AuditCalls() => this;

    /// <summary>Gives every caller a copy of its request's <see cref="AnyCaller.Body"/>.</summary>
    public ProviderBuilder KeepBody() => With(settings.Set(Field.KeepBody, true));

    /// <summary>How many entries the provider's own replay cache holds: for each signer, and in all.</summary>
    public ProviderBuilder ReplayMemory(long perSigner, long capacity) =>
        With(settings.Set(Field.ReplayCapacityPerSigner, perSigner).Set(Field.ReplayCapacity, capacity));

    /// <summary>A store in place of the provider's own replay cache. Replicas need one that they share.</summary>
    public ProviderBuilder ReplayStore(IReplayStore replayStore) => With(copy => copy.store = Need.Value(replayStore));

    /// <summary>
    /// Writes every call to the log before the service sees it, and refuses the call with
    /// <see cref="ErrorCode.StoreUnavailable"/> if that fails. A broken glass is written once. A refusal is written
    /// only if its card or token was verified, so that a stranger cannot fill the disk.
    /// </summary>
    public ProviderBuilder AuditLog(IAuditSink auditLog) => With(copy => copy.log = Need.Value(auditLog));

    /// <summary>
    /// Where the record goes when a user breaks the glass. With <see cref="AuditLog"/> none is needed.
    /// </summary>
    public ProviderBuilder AuditSink(IAuditSink auditSink) => With(copy => copy.sink = Need.Value(auditSink));

    /// <summary>Replaces the machine's clock.</summary>
    public ProviderBuilder Clock(Func<DateTimeOffset> now) => With(copy => copy.clock = Need.Value(now));

    /// <summary>Checks the settings and makes the provider.</summary>
    public Provider Build()
    {
        var policy = minimumLevel is { } level ? general.MinimumLevel(level) : general;
        policy = maxCardAge is { } age ? policy.MaxCardAge(age) : policy;
        IAuditSink[] sinks = [.. new[] { sink, log }.OfType<IAuditSink>().Distinct()];
        var input = settings.And(policy.Fields)
            .Set(Field.HostReplayStore, store is not null)
            .Set(Field.HostAudit, sinks.Length > 0);
        var made = Native.Invoke(Interop.Operation.ProviderNew, input, federation.Handle);
        return new Provider(made, federation, new Admission(store, sinks), new CallLog(log), clock);
    }

    private static Fields ForSystem(string cvr, string name, Policy policy) =>
        Need.Value(policy).Fields.Set(Field.Cvr, Need.Value(cvr)).Set(Field.SystemName, Need.Value(name));

    private ProviderBuilder Rule(Fields rule) => With(settings.Add(Field.Rule, rule));

    private ProviderBuilder With(Fields changed) => With(copy => copy.settings = changed);

    private ProviderBuilder With(Action<ProviderBuilder> change)
    {
        var copy = (ProviderBuilder)MemberwiseClone();
        change(copy);
        return copy;
    }
}
