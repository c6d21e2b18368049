using Segl.Interop;

namespace Segl;

/// <summary>
/// Fetches the revocation lists that a federation says are due. After a failure the last good list stays in use.
/// </summary>
public sealed class CrlRefresher : IDisposable
{
    private const int LargestList = 256 << 20;

    // How soon an address that a new certificate has brought is noticed. Asking what is due costs next to nothing.
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);

    private readonly Federation federation;
    private readonly Http http;
    private readonly Func<DateTimeOffset> clock;
    private int isStarted;

    /// <summary>A refresher that has not started.</summary>
    public CrlRefresher(Federation federation, ConnectionOptions? options = null)
    {
        options ??= new ConnectionOptions();
        this.federation = Need.Value(federation);
        clock = Need.Value(options.Clock);
        http = new Http(options, LargestList);
    }

    /// <summary>
    /// Fetches what is due now, and says how each download went. Await it at start-up, before the first login.
    /// </summary>
    public async Task<IReadOnlyList<Download>> RefreshDueAsync(CancellationToken cancellationToken = default) =>
        await Task.WhenAll(federation.CrlsDue(clock()).Select(url => FetchAsync(url, cancellationToken)))
            .ConfigureAwait(false);

    /// <summary>Keeps refreshing in the background until this, or the federation, is disposed.</summary>
    /// <param name="report">
    /// Hears of each download, and of a round that failed as a whole. What it throws is ignored. Without it, failures
    /// go to <see cref="System.Diagnostics.Trace"/> as warnings.
    /// </param>
    /// <returns>This refresher.</returns>
    public CrlRefresher Start(Action<Download>? report = null)
    {
        if (Interlocked.Exchange(ref isStarted, 1) == 1)
        {
            throw new InvalidOperationException("This refresher has been started already.");
        }
        Task.Run(() => KeepRefreshingAsync(report ?? TraceFailure, http.Closing)).Forget();
        return this;
    }

    /// <summary>Stops refreshing.</summary>
    public void Dispose() => http.Dispose();

    private static void TraceFailure(Download download)
    {
        if (download.Error is { } error)
        {
            Observers.Trace("a CRL was not refreshed", error);
        }
    }

    private async Task KeepRefreshingAsync(Action<Download> report, CancellationToken closing)
    {
        while (true)
        {
            try
            {
                foreach (var download in await RefreshDueAsync(closing).ConfigureAwait(false))
                {
                    report.Tell(download);
                }
            }
            catch (Exception error) when (!closing.IsCancellationRequested && !federation.Handle.IsClosed)
            {
                // If the loop ended, the lists would expire and every call be refused.
                report.Tell(new Download("", false, SeglException.Wrap(ErrorCode.Internal, "a refresh failed", error)));
            }
            await Task.Delay(Tick, closing).ConfigureAwait(false);
        }
    }

    private async Task<Download> FetchAsync(string url, CancellationToken cancellationToken)
    {
        byte[]? list = null;
        try
        {
            list = await http.DownloadAsync(url, cancellationToken).ConfigureAwait(false);
            return new Download(url, federation.UpdateCrl(list, url, clock()), null);
        }
        catch (SeglException error)
        {
            if (list is null)
            {
                federation.CrlDownloadFailed(url, clock());
            }
            return new Download(url, false, error);
        }
    }
}

/// <summary>One attempt to fetch a revocation list.</summary>
public sealed class Download
{
    internal Download(string url, bool isNew, SeglException? error) => (Url, IsNew, Error) = (url, isNew, error);

    /// <summary>The list's address. It is empty if a round of refreshing failed as a whole.</summary>
    public string Url { get; }

    /// <summary>Whether the list was newer than the one in use.</summary>
    public bool IsNew { get; }

    /// <summary>What went wrong, if anything did.</summary>
    public SeglException? Error { get; }
}
