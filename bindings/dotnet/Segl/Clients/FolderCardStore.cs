using Segl.Interop;

namespace Segl;

/// <summary>
/// Cards in a folder that only this user can read. Her programs share their logins through it, whatever their
/// language, and so does <c>segl login --cards</c>.
/// </summary>
public sealed class FolderCardStore : ICardStore, IDisposable
{
    private readonly Handle handle;

    /// <summary>Opens the folder at <paramref name="path"/>, and makes it if it is missing.</summary>
    public FolderCardStore(string path) =>
        handle = new Handle(
            Native.Invoke(Operation.CardStoreOpen, Fields.None.Set(Field.Path, Need.Value(path))),
            nameof(FolderCardStore));

    /// <inheritdoc/>
    public async Task<IdCard?> LoadAsync(string key, CancellationToken cancellationToken)
    {
        var found = await RunAsync(Operation.CardStoreLoad, Under(key), cancellationToken).ConfigureAwait(false);
        return found.Has(Field.Card) ? new IdCard(found) : null;
    }

    /// <inheritdoc/>
    public Task SaveAsync(string key, IdCard card, DateTimeOffset now, CancellationToken cancellationToken) =>
        RunAsync(Operation.CardStoreSave, Under(key).And(Need.Value(card).Fields), cancellationToken, now);

    /// <inheritdoc/>
    public Task RemoveAsync(string key, CancellationToken cancellationToken) =>
        RunAsync(Operation.CardStoreRemove, Under(key), cancellationToken);

    /// <inheritdoc/>
    public async Task<IDisposable?> LockAsync(string key, CancellationToken cancellationToken)
    {
        var opened = await RunAsync(Operation.CardStoreLock, Under(key), cancellationToken).ConfigureAwait(false);
        var held = new Handle(opened, nameof(FolderCardStore));
        try
        {
            while (Native.Invoke(Operation.LoginLockTry, Fields.None, held).Number(Field.RetryAfter) is { } pause)
            {
                await Task.Delay((int)pause, cancellationToken).ConfigureAwait(false);
            }
            return held;
        }
        catch
        {
            held.Dispose();
            throw;
        }
    }

    /// <summary>Frees the native part. The cards stay in the folder.</summary>
    public void Dispose() => handle.Dispose();

    private static Fields Under(string key) => Fields.None.Set(Field.CacheKey, Need.Value(key));

    // On the thread pool, since the folder may be on a slow share and the caller a user interface.
    private Task<Record> RunAsync(
        Operation operation, Fields input, CancellationToken cancellationToken, DateTimeOffset? now = null) =>
        Task.Run(() => Native.Invoke(operation, input, handle, now), cancellationToken);
}
