using Segl.Interop;

namespace Segl;

/// <summary>Fetches the CRLs that a federation says are due. After a failure the last good CRL stays in use.</summary>
public sealed class CrlRefresher : IDisposable
{
    private const int MaxCrlBytes = 256 << 20;

    // A new certificate can name a new CRL address at any time, and asking what is due is cheap.
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(1);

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
        http = new Http(options, MaxCrlBytes);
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
                    report.Notify(download);
                }
            }
            catch (Exception error) when (!closing.IsCancellationRequested && !federation.Handle.IsClosed)
            {
                // If the loop ended, the CRLs would expire and every call be refused.
                var failure = SeglException.Wrap(ErrorCode.Internal, "a refresh failed", error);
                report.Notify(new Download("", false, failure));
            }
            await Task.Delay(PollInterval, closing).ConfigureAwait(false);
        }
    }

    private async Task<Download> FetchAsync(string url, CancellationToken cancellationToken)
    {
        byte[]? crl = null;
        try
        {
            crl = await http.DownloadAsync(url, cancellationToken).ConfigureAwait(false);
            return new Download(url, federation.UpdateCrl(crl, url, clock()), null);
        }
        catch (SeglException error)
        {
            if (crl is null)
            {
                federation.CrlDownloadFailed(url, clock());
            }
            return new Download(url, false, error);
        }
    }
}

/// <summary>One attempt to fetch a CRL.</summary>
public sealed class Download
{
    internal Download(string url, bool isNew, SeglException? error) => (Url, IsNew, Error) = (url, isNew, error);

    /// <summary>The CRL's address. It is empty if a round of refreshing failed as a whole.</summary>
    public string Url { get; }

    /// <summary>Whether the CRL was newer than the one in use.</summary>
    public bool IsNew { get; }

    /// <summary>What went wrong, if anything did.</summary>
    public SeglException? Error { get; }
}
