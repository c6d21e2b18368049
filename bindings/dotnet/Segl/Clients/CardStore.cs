using Segl.Interop;

namespace Segl;

/// <summary>
/// Keeps one card under each key. A key is 64 hexadecimal digits, the same at every terminal for one user, role and
/// system. Any thread may call it.
/// </summary>
/// <remarks>
/// Write a card with <see cref="IdCard.ToStored"/> and read it with <see cref="IdCard.FromStored"/>, and keep it
/// secret: in DGWS 1.0.1 whoever has it can act as the user. The client verifies every card that it loads.
/// </remarks>
public interface ICardStore
{
    /// <summary>The card under the key, or null.</summary>
    Task<IdCard?> LoadAsync(string key, CancellationToken cancellationToken);

    /// <summary>
    /// Replaces the card under the key. Cards that have expired by <paramref name="now"/> may be forgotten.
    /// </summary>
    Task SaveAsync(string key, IdCard card, DateTimeOffset now, CancellationToken cancellationToken);

    /// <summary>Forgets the card under the key, if there is one.</summary>
    Task RemoveAsync(string key, CancellationToken cancellationToken);

    /// <summary>
    /// Waits while another client logs in under the key, and keeps others waiting until the result is disposed, which
    /// any thread may do. A lock between processes must end by itself if its holder dies.
    /// </summary>
    /// <returns>Null from a store that has no locks. Two terminals may then both ask for the PIN.</returns>
    Task<IDisposable?> LockAsync(string key, CancellationToken cancellationToken);
}

/// <summary>Cards in this process's memory. Give one to several clients for them to share logins.</summary>
public sealed class MemoryCardStore : ICardStore
{
    private readonly Dictionary<string, (IdCard Card, DateTimeOffset Expires)> cards = [];
    private readonly Dictionary<string, Task<bool>> locks = [];

    /// <inheritdoc/>
    public Task<IdCard?> LoadAsync(string key, CancellationToken cancellationToken)
    {
        lock (cards)
        {
            return Task.FromResult(cards.TryGetValue(key, out var kept) ? kept.Card : null);
        }
    }

    /// <inheritdoc/>
    public Task SaveAsync(string key, IdCard card, DateTimeOffset now, CancellationToken cancellationToken)
    {
        lock (cards)
        {
            cards.RemoveWhere(kept => kept.Expires <= now);
            cards[key] = (card, Need.Value(card).Unverified.NotOnOrAfter);
        }
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public Task RemoveAsync(string key, CancellationToken cancellationToken)
    {
        lock (cards)
        {
            cards.Remove(key);
        }
        return Task.CompletedTask;
    }

    /// <inheritdoc/>
    public async Task<IDisposable?> LockAsync(string key, CancellationToken cancellationToken)
    {
        while (true)
        {
            Task<bool>? held;
            lock (locks)
            {
                locks.RemoveWhere(released => released.IsCompleted);
                if (!locks.TryGetValue(key, out held))
                {
                    var own = new Held();
                    locks[key] = own.Released;
                    return own;
                }
            }
            await held.Until(cancellationToken).ConfigureAwait(false);
        }
    }

    private sealed class Held : IDisposable
    {
        private readonly TaskCompletionSource<bool> released = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Task<bool> Released => released.Task;

        public void Dispose() => released.TrySetResult(true);
    }
}

internal static class Dictionaries
{
    public static void RemoveWhere<T>(this Dictionary<string, T> entries, Func<T, bool> isStale) =>
        entries.Where(entry => isStale(entry.Value)).ToList().ForEach(entry => entries.Remove(entry.Key));
}
