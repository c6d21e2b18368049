using Segl.Interop;

namespace Segl;

/// <summary>
/// A client system's way into a federation: it logs in, keeps the cards, and calls services. Make one and share it
/// between threads, with a <see cref="Segl.Session"/> for each user and role.
/// </summary>
public sealed class SosiClient : IDisposable
{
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
        SystemKey = options.SystemKey;
        OnWarning = options.OnWarning;
        Cards = new CardCache(options.Store, Clock, OnWarning);
        Http = new Http(options, federation.MaxMessageBytes);
        TokenServices = new TokenServices(federation, Http, options);
    }

    internal Federation Federation { get; }

    internal Func<DateTimeOffset> Clock { get; }

    internal Signer? SystemKey { get; }

    internal Action<SeglException>? OnWarning { get; }

    internal CardCache Cards { get; }

    internal Flights Flights { get; } = new();

    internal Http Http { get; }

    internal TokenServices TokenServices { get; }

    /// <summary>
    /// The session of the user, or the system, that <paramref name="draft"/> describes. It is cheap, and logs nobody
    /// in.
    /// </summary>
    /// <param name="draft">Who logs in.</param>
    /// <param name="signer">What signs the card. Without one, log in with <see cref="Session.LogInWithAsync"/>.</param>
    public Session Session(CardDraft draft, ICardSigner? signer = null)
    {
        var own = SystemKey is null ? Need.Value(draft) : Need.Value(draft).SystemCertificate(SystemKey.Certificate);
        return new(this, own, signer, new Slot(own.CacheKey()), mayPrompt: false);
    }

    /// <summary>
    /// The cached card, or else a new one, for which the signer may ask for a PIN. There is one login at a time for
    /// each user.
    /// </summary>
    /// <remarks>
    /// A user without a CPR number cannot be told from another, and is logged in anew each time. Keep one
    /// <see cref="Segl.Session"/> for such a user.
    /// </remarks>
    public Task<IdCard> GetCardAsync(
        CardDraft draft, ICardSigner signer, CancellationToken cancellationToken = default) =>
        Session(draft, Need.Value(signer)).AllowPrompts().GetCardAsync(cancellationToken);

    /// <summary>
    /// Exchanges a card that its holder has signed for the federation's, and verifies that. Nothing is cached.
    /// </summary>
    public Task<IdCard> ExchangeAsync(IdCard signedCard, CancellationToken cancellationToken = default) =>
        TokenServices.AskAsync(() => Task.FromResult(Need.Value(signedCard)), forRenewal: false, cancellationToken);

    /// <summary>
    /// Ends the requests under way and closes the connections. The federation, keys, store and transport are left
    /// alone.
    /// </summary>
    public void Dispose()
    {
        Http.Dispose();
        TokenServices.Dispose();
    }

    private static SosiClientOptions With(Uri[] sts)
    {
        var options = new SosiClientOptions();
        Array.ForEach(sts, options.Sts.Add);
        return options;
    }
}
