using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Segl.Interop;

namespace Segl;

/// <summary>
/// A client system's way into a federation: it logs in, keeps the cards, and calls services. Make one and share it
/// between threads, with a <see cref="Segl.Session"/> for each user and role, or an <see cref="Segl.IdwsSession"/>.
/// </summary>
public sealed class SosiClient : IDisposable
{
    private const int MaxLoginsNoted = 1024;

    private readonly Action<SeglException> onWarning;

    // What the latest logins threw, for those who waited for them.
    private readonly ConcurrentQueue<(long Id, Failures Failures)> logins = new();

    [SuppressMessage("Usage", "CA2213", Justification = "Left to its finalizer: a disposed client can still log out.")]
    private readonly Handle handle;

    /// <summary>A client of the token services at these addresses, the preferred one first.</summary>
    public SosiClient(Federation federation, params Uri[] sts)
        : this(federation, With(Need.Value(sts)))
    {
    }

    /// <summary>A client with other settings than the defaults. It opens no connection yet.</summary>
    public SosiClient(Federation federation, SosiClientOptions options)
    {
        Federation = Need.Value(federation);
        Clock = Need.Value(Need.Value(options).Clock);
        (SystemKey, Store, StsTimeout) = (options.SystemKey, options.Store, Http.CheckTimeout(options.StsTimeout));
        onWarning = options.OnWarning ?? (warning => Observers.Trace("the client worked around a failure", warning));
        Http = new Http(options, federation.MaxMessageBytes, options.MaxAttachmentsSize);
        var addresses = options.Sts.Select(sts => Fields.Utf8(Http.CheckAddress(sts?.OriginalString).AbsoluteUri));
        var input = Fields.None.Add(Field.Addresses, addresses)
            .Set(Field.Algorithm, Spelling.Algorithm.Of(options.Algorithm))
            .Set(Field.HostStore, Store is not null);
        handle = new Handle(Native.Invoke(Operation.SessionClientNew, input, federation.Handle), nameof(SosiClient));
    }

    internal Federation Federation { get; }

    internal Func<DateTimeOffset> Clock { get; }

    internal Signer? SystemKey { get; }

    internal ICardStore? Store { get; }

    internal TimeSpan StsTimeout { get; }

    internal Http Http { get; }

    /// <summary>
    /// The session of the user, or the system, that <paramref name="draft"/> describes. It is cheap, and logs nobody
    /// in.
    /// </summary>
    /// <param name="draft">Who logs in.</param>
    /// <param name="signer">
    /// What signs the card. Without one, log in with <see cref="Session.LogInWithAsync"/> or with
    /// <see cref="Session.Tokens"/>.
    /// </param>
    public Session Session(CardDraft draft, ICardSigner? signer = null)
    {
        var own = SystemKey is null ? Need.Value(draft) : Need.Value(draft).SystemCertificate(SystemKey.Certificate);
        var session = new Handle(Native.Invoke(Operation.SessionNew, own.Fields, handle, Clock()), nameof(Session));
        return new(new NativeSession(this, session, own, signer), own);
    }

    /// <summary>
    /// The session of the citizen that <paramref name="draft"/> describes. It is cheap, and logs nobody in. The client
    /// needs a <see cref="SosiClientOptions.SystemKey"/>.
    /// </summary>
    public IdwsSession IdwsSession(IdwsDraft draft)
    {
        var made = Native.Invoke(Operation.SessionNewIdws, Need.Value(draft).Fields, handle, Clock());
        return new(new NativeSession(this, new Handle(made, nameof(IdwsSession))));
    }

    /// <summary>
    /// The cached card, or else a new one, for which the signer may ask for a PIN. There is one login at a time for
    /// each user.
    /// </summary>
    /// <remarks>
    /// A user without a CPR number cannot be told from another, and is logged in anew each time. Keep one
    /// <see cref="Segl.Session"/> for such a user.
    /// </remarks>
    public async Task<IdCard> GetCardAsync(
        CardDraft draft, ICardSigner signer, CancellationToken cancellationToken = default)
    {
        var session = Session(draft, Need.Value(signer)).AllowPrompts();
        using (session.Handle)
        {
            return await session.GetCardAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Exchanges a card that its holder has signed for the federation's, and verifies that. Nothing is cached.
    /// </summary>
    public async Task<IdCard> ExchangeAsync(IdCard signedCard, CancellationToken cancellationToken = default)
    {
        ThrowIfDisposed();
        var started = Native.Invoke(Operation.SessionExchange, Need.Value(signedCard).Fields, handle);
        var driver = new Driver(Http, Clock) { Client = this };
        return new IdCard(await driver.RunAsync(started, cancellationToken).ConfigureAwait(false));
    }

    /// <summary>
    /// Ends the requests under way and closes the connections. The federation, keys, store and transport are left
    /// alone.
    /// </summary>
    public void Dispose() => Http.Dispose();

    /// <summary>A native session outlives its client and federation, so the library does not check this.</summary>
    internal void ThrowIfDisposed()
    {
        Federation.Handle.ThrowIfClosed();
        if (Http.Closing.IsCancellationRequested)
        {
            throw new ObjectDisposedException(nameof(SosiClient));
        }
    }

    internal void NoteLogin(long id, Failures failures)
    {
        logins.Enqueue((id, failures));
        if (logins.Count > MaxLoginsNoted)
        {
            logins.TryDequeue(out _);
        }
    }

    internal Failures? FailuresOfLogin(long? id) => logins.FirstOrDefault(login => login.Id == id).Failures;

    /// <summary>Silent after <see cref="Dispose"/>, which makes every renewal under way fail.</summary>
    internal void Warn(SeglException warning) =>
        (Http.Closing.IsCancellationRequested ? null : onWarning)?.Notify(warning);

    private static SosiClientOptions With(Uri[] sts)
    {
        var options = new SosiClientOptions();
        Array.ForEach(sts, options.Sts.Add);
        return options;
    }
}
