using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// One user, in one role, at one system; or the system itself. Sessions of equal drafts share their card, unless the
/// user has no CPR number. When a service wants a fresher card, a call logs in once and is repeated.
/// </summary>
public sealed class Session : AnySession
{
    private readonly SosiClient client;
    private readonly CardDraft draft;
    private readonly ICardSigner? signer;
    private readonly Slot slot;
    private readonly bool mayPrompt;

    internal Session(SosiClient client, CardDraft draft, ICardSigner? signer, Slot slot, bool mayPrompt) =>
        (this.client, this.draft, this.signer, this.slot, this.mayPrompt) = (client, draft, signer, slot, mayPrompt);

    internal override int MaxMessageBytes => client.Federation.MaxMessageBytes;

    /// <summary>
    /// The same session, which may ask for a PIN when it cannot go on without a login. An early renewal never does.
    /// </summary>
    public Session AllowPrompts() => new(client, draft, signer, slot, mayPrompt: true);

    /// <summary>
    /// The cached card, or else a new one. A card near its end is returned at once, and renewed in the background if
    /// that needs nothing from the user.
    /// </summary>
    /// <exception cref="LoginRequiredException">
    /// A login could prompt the user, and <see cref="AllowPrompts"/> is not set.
    /// </exception>
    public async Task<IdCard> GetCardAsync(CancellationToken cancellationToken = default)
    {
        var (card, state) = await CachedAsync(cancellationToken).ConfigureAwait(false);
        if (state == CardState.RenewSoon)
        {
            Renew(card!);
        }
        return card ?? await ReplaceUnaskedAsync(null, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// The state of the cached card. At <see cref="CardState.RenewSoon"/>, ask a user with a PIN to log in when it
    /// suits.
    /// </summary>
    public async Task<CardState> GetStateAsync(CancellationToken cancellationToken = default) =>
        (await CachedAsync(cancellationToken).ConfigureAwait(false)).State;

    /// <summary>
    /// Gets a new card now, asking for a PIN if the signer does. If a login is under way, its card is taken.
    /// </summary>
    public async Task<IdCard> LogInAsync(CancellationToken cancellationToken = default) =>
        await ReplaceAsync((await CachedAsync(cancellationToken).ConfigureAwait(false)).Card, null, cancellationToken)
            .ConfigureAwait(false);

    /// <summary>The first step of a login with a key elsewhere. Give the key's certificate if it is known.</summary>
    public PendingCard Prepare(X509Certificate2? certificate = null) => draft.Prepare(certificate, client.Clock());

    /// <summary>The last step: logs in with the card that was completed.</summary>
    public async Task<IdCard> LogInWithAsync(IdCard signedCard, CancellationToken cancellationToken = default) =>
        await ReplaceAsync(
            (await CachedAsync(cancellationToken).ConfigureAwait(false)).Card,
            Need.Value(signedCard),
            cancellationToken).ConfigureAwait(false);

    /// <summary>
    /// Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's.
    /// </summary>
    public async Task ImportCardAsync(IdCard issuedCard, CancellationToken cancellationToken = default)
    {
        client.Federation.Verify(Need.Value(issuedCard).Xml, client.Clock());
        CheckOwn(issuedCard);
        // This throws if a newer release has stored a card, which must not be overwritten.
        await CachedAsync(cancellationToken).ConfigureAwait(false);
        await client.Cards.SaveAsync(slot, issuedCard).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public override async Task LogOutAsync(CancellationToken cancellationToken = default)
    {
        await client.Flights.CancelAsync(slot.Key).ConfigureAwait(false);
        await client.Cards.RemoveAsync(slot, cancellationToken).ConfigureAwait(false);
    }

    internal override async Task<Answer> ExchangeAsync(
        Call call, Content content, Post? post, CancellationToken cancellationToken)
    {
        if (post is null)
        {
            string address = call.Address
                ?? throw new SeglException(
                    ErrorCode.InvalidArgument,
                    "the call has no address; give the service's with To, and keep the Call that it returns");
            var service = new Destination(Http.CheckAddress(address, ErrorCode.InvalidArgument));
            post = (request, _, token) => client.Http.PostAsync(service, request, client.Http.Timeout, token);
        }
        var card = await GetCardAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            return await AttemptAsync(call, content, card, post, cancellationToken).ConfigureAwait(false);
        }
        catch (SeglException error) when (error.Code == ErrorCode.FreshCardRequired)
        {
            card = await ReplaceUnaskedAsync(card, cancellationToken).ConfigureAwait(false);
        }
        return await AttemptAsync(call, content, card, post, cancellationToken).ConfigureAwait(false);
    }

    private async Task<Answer> AttemptAsync(
        Call call, Content content, IdCard card, Post post, CancellationToken cancellationToken)
    {
        var pending = content.BodyXml is { } body
            ? call.Wrap(card, body, client.Clock())
            : call.InsertInto(card, content.Envelope, client.Clock());
        var request = pending.FinishAndRelease(pending.IsSignedByHolder ? signer as Signer : client.SystemKey);
        try
        {
            var answer = await post(request, null, cancellationToken).ConfigureAwait(false);
            return new Answer(
                request.ReadReply(answer.Status, answer.Input, client.Federation, client.Clock()),
                answer,
                client.Federation);
        }
        finally
        {
            request.Release();
        }
    }

    /// <summary>A card other than <paramref name="old"/>, by a login that the user has not asked for.</summary>
    private async Task<IdCard> ReplaceUnaskedAsync(IdCard? old, CancellationToken cancellationToken)
    {
        if (signer is not null && (mayPrompt || !signer.MayPrompt))
        {
            return await ReplaceAsync(old, null, cancellationToken).ConfigureAwait(false);
        }
        if (client.Flights.Join(slot.Key, null).Flight is { } flight)
        {
            // However that login ends, the cache has the answer.
            var wait = flight.WaitAsync(cancellationToken);
            wait.Forget();
            await Task.WhenAny(wait).ConfigureAwait(false);
        }
        return await OtherThanAsync(old, cancellationToken).ConfigureAwait(false) ?? throw new LoginRequiredException(
            $"{(old is null ? "there is no usable card" : "the service wants a fresher card")}, " +
            "and getting one needs the user; call LogInAsync, or use AllowPrompts");
    }

    /// <summary>
    /// A card other than <paramref name="old"/>: from the login that is under way, or from a new one.
    /// </summary>
    private async Task<IdCard> ReplaceAsync(IdCard? old, IdCard? signed, CancellationToken cancellationToken)
    {
        while (true)
        {
            var (flight, isOwn) = client.Flights.Join(slot.Key, own => LeadAsync(own, old, signed));
            try
            {
                var card = await flight!.WaitAsync(cancellationToken).ConfigureAwait(false);
                if (isOwn || card.Xml != old?.Xml)
                {
                    return card;
                }
            }
            catch (SeglException)
                when (!isOwn && !flight!.Token.IsCancellationRequested && (flight.IsRenewal || signed is not null))
            {
                // A renewal passes paused token services over, and another's PIN says nothing of this signature.
            }
        }
    }

    private void Renew(IdCard old)
    {
        if (signer is not { MayPrompt: false }
            || client.SystemKey is { MayPrompt: true }
            || client.TokenServices.Addresses(forRenewal: true).Count == 0)
        {
            return;
        }
        client.Flights.Renew(slot.Key, client.Clock(), async flight =>
        {
            try
            {
                return await LeadAsync(flight, old, null).ConfigureAwait(false);
            }
            catch (Exception error)
                when (!flight.Token.IsCancellationRequested && !client.Http.Closing.IsCancellationRequested)
            {
                var failure = SeglException.Wrap(ErrorCode.Internal, "a renewal failed", error);
                client.OnWarning.Tell(failure);
                // As Segl's error, so that a login which waits for this one goes on by itself.
                throw failure;
            }
        });
    }

    private void CheckOwn(IdCard issued)
    {
        if (draft.Assess(issued, client.Federation, client.Clock()) == CardState.Unusable)
        {
            throw new SeglException(
                ErrorCode.ReplyMismatch,
                "the card that was issued is for another user, role or system than this session's");
        }
    }

    private Task<IdCard> LeadAsync(Flight flight, IdCard? old, IdCard? signed) =>
        client.Cards.LockedAsync(slot, () => LeadLockedAsync(flight, old, signed), flight.Token);

    private async Task<IdCard> LeadLockedAsync(Flight flight, IdCard? old, IdCard? signed)
    {
        if (await OtherThanAsync(old, flight.Token).ConfigureAwait(false) is { } newer)
        {
            return newer;
        }
        async Task<IdCard> SignAsync()
        {
            var own = signer
                ?? throw new SeglException(
                    ErrorCode.SignerRequired,
                    "the session has no signer; give it one, or use Prepare and LogInWithAsync");
            var card = await own.SignAsync(draft, client.Clock(), flight.Token).ConfigureAwait(false);
            // A token service that timed out may have used up the card's ID, so each gets its own if that costs no PIN.
            signed = own.MayPrompt ? card : null;
            return card;
        }
        var issued = await client.TokenServices
            .AskAsync(() => signed is null ? SignAsync() : Task.FromResult(signed), flight.IsRenewal, flight.Token)
            .ConfigureAwait(false);
        CheckOwn(issued);
        if (flight.IsRenewal && await client.Cards.LoadAsync(slot, flight.Token).ConfigureAwait(false) is null)
        {
            throw new LoginRequiredException("the user logged out during the renewal");
        }
        await flight.KeepAsync(() => client.Cards.SaveAsync(slot, issued)).ConfigureAwait(false);
        return issued;
    }

    private async Task<IdCard?> OtherThanAsync(IdCard? old, CancellationToken cancellationToken) =>
        (await CachedAsync(cancellationToken).ConfigureAwait(false)).Card is { } card && card.Xml != old?.Xml
            ? card
            : null;

    private async Task<(IdCard? Card, CardState State)> CachedAsync(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (client.Http.Closing.IsCancellationRequested)
        {
            throw new ObjectDisposedException(nameof(SosiClient));
        }
        var card = await client.Cards.LoadAsync(slot, cancellationToken).ConfigureAwait(false);
        var state = card is null ? CardState.Unusable : draft.Assess(card, client.Federation, client.Clock());
        return (state == CardState.Unusable ? null : card, state);
    }
}
