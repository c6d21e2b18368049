namespace Segl;

/// <summary>
/// Where a session's card is kept. A user without a CPR number cannot be told from another, and stays out of the store.
/// </summary>
internal sealed class Slot(string? sharedKey)
{
    public string Key { get; } = sharedKey ?? Guid.NewGuid().ToString();

    public bool IsShared => sharedKey is not null;

    /// <summary>
    /// The card of a slot that is not shared. No other session could find it, so it goes when the session does.
    /// </summary>
    public IdCard? OwnCard { get; set; }
}

/// <summary>The client's cards. A store that is down does not stop a user who has a card.</summary>
internal sealed class CardCache(ICardStore? store, Func<DateTimeOffset> clock, Action<SeglException>? onWarning)
{
    private static readonly TimeSpan LongestLife = TimeSpan.FromDays(1);

    private readonly Dictionary<string, Kept> kept = [];

    public async Task<IdCard?> LoadAsync(Slot slot, CancellationToken cancellationToken)
    {
        if (!slot.IsShared)
        {
            return slot.OwnCard;
        }
        var before = Find(slot);
        if (store is null || before is { IsUnsaved: true })
        {
            return before?.Card;
        }
        try
        {
            var card = await store.LoadAsync(slot.Key, cancellationToken).ConfigureAwait(false);
            lock (kept)
            {
                // A login or a logout that ended meanwhile knows better.
                if (Find(slot) == before && card?.Xml != before?.Card?.Xml)
                {
                    Keep(slot, card, isUnsaved: false);
                }
                return Find(slot)?.Card;
            }
        }
        catch (Exception error)
            when (error is not SeglException { Code: ErrorCode.FormatTooNew }
                && !cancellationToken.IsCancellationRequested)
        {
            onWarning.Tell(Failure(error));
            return Find(slot)?.Card;
        }
    }

    public async Task SaveAsync(Slot slot, IdCard card)
    {
        Keep(slot, card, isUnsaved: true);
        try
        {
            if (store is not null && slot.IsShared)
            {
                await store.SaveAsync(slot.Key, card, clock(), CancellationToken.None).ConfigureAwait(false);
                Keep(slot, card, isUnsaved: false);
            }
        }
        catch (Exception error)
        {
            onWarning.Tell(Failure(error));
        }
    }

    public async Task RemoveAsync(Slot slot, CancellationToken cancellationToken)
    {
        // If the store keeps the card, this client at least must not find it again.
        Keep(slot, null, isUnsaved: true);
        try
        {
            if (store is not null && slot.IsShared)
            {
                await store.RemoveAsync(slot.Key, cancellationToken).ConfigureAwait(false);
                Keep(slot, null, isUnsaved: false);
            }
        }
        catch (Exception error) when (error is not SeglException && !cancellationToken.IsCancellationRequested)
        {
            throw Failure(error);
        }
    }

    /// <summary>
    /// Keeps other clients from logging in under this key during <paramref name="logIn"/>, as far as the store can.
    /// </summary>
    public async Task<IdCard> LockedAsync(Slot slot, Func<Task<IdCard>> logIn, CancellationToken cancellationToken)
    {
        IDisposable? held = null;
        try
        {
            held = store is not null && slot.IsShared
                ? await store.LockAsync(slot.Key, cancellationToken).ConfigureAwait(false)
                : null;
        }
        catch (Exception error) when (!cancellationToken.IsCancellationRequested)
        {
            onWarning.Tell(Failure(error));
        }
        try
        {
            // A PIN dialogue that outlives its login must not keep the others waiting.
            return await Task.Run(logIn, cancellationToken).Until(cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            Release(held);
        }
    }

    private static SeglException Failure(Exception error) =>
        SeglException.Wrap(ErrorCode.StoreUnavailable, "the card store failed", error);

    private void Release(IDisposable? held)
    {
        try
        {
            held?.Dispose();
        }
        catch (Exception error)
        {
            onWarning.Tell(Failure(error));
        }
    }

    private Kept? Find(Slot slot)
    {
        lock (kept)
        {
            return kept.TryGetValue(slot.Key, out var found) ? found : null;
        }
    }

    private void Keep(Slot slot, IdCard? card, bool isUnsaved)
    {
        if (!slot.IsShared)
        {
            slot.OwnCard = card;
            return;
        }
        var now = clock();
        lock (kept)
        {
            kept.RemoveWhere(entry => entry.Expires <= now);
            kept[slot.Key] = new Kept(card, isUnsaved, card?.Unverified.NotOnOrAfter ?? now + LongestLife);
        }
    }

    /// <summary>What the store held when it last answered, or a change that it has not taken.</summary>
    private sealed class Kept(IdCard? card, bool isUnsaved, DateTimeOffset expires)
    {
        public IdCard? Card => card;

        public bool IsUnsaved => isUnsaved;

        public DateTimeOffset Expires => expires;
    }
}
