using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;

namespace Segl.AspNetCore;

/// <summary>The federation, and the upkeep and health of its CRLs.</summary>
internal sealed class Trust : IHostedService, IHealthCheck, IDisposable
{
    private static readonly TimeSpan ReloadInterval = TimeSpan.FromMinutes(5);

    private readonly Federation? loaded;
    private readonly CrlRefresher refresher;
    private readonly TimeProvider time;
    private readonly Metrics metrics;
    private readonly ILogger logger;
    private ITimer? reloading;
    private volatile bool isRefusing;

    public Trust(Settings settings, Metrics metrics, TimeProvider time, ILogger<Trust> logger, Federation? given = null)
    {
        (this.metrics, this.time, this.logger) = (metrics, time, logger);
        Federation = given ?? (loaded = settings.Open("Federation", settings.Options.Federation, Federation.Load));
        refresher = new CrlRefresher(Federation, new ConnectionOptions { Clock = time.GetUtcNow });
        metrics.ObserveCrls(TimeLeft);
    }

    public Federation Federation { get; }

    /// <summary>Whether a call has been refused for want of a CRL since the last one that passed.</summary>
    public bool IsRefusing
    {
        set => isRefusing = value;
    }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        foreach (var download in await refresher.RefreshDueAsync(cancellationToken))
        {
            Report(download);
        }
        refresher.Start(Report);
        reloading = loaded is null ? null : time.CreateTimer(_ => Reload(), null, ReloadInterval, ReloadInterval);
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        reloading?.Dispose();
        refresher.Dispose();
        return Task.CompletedTask;
    }

    // An expired list is used while crl_grace lasts, and until then no replica should be taken out of service.
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
        Task.FromResult(
            Federation.Revocation == Revocation.Off ? HealthCheckResult.Healthy("revocation is not checked")
            : Federation.Crls().Count == 0 ? HealthCheckResult.Unhealthy("there is no CRL, so calls are refused")
            : !(TimeLeft() <= TimeSpan.Zero) ? HealthCheckResult.Healthy()
            : isRefusing ? HealthCheckResult.Unhealthy("a CRL has expired, and calls are refused")
            : HealthCheckResult.Degraded("a CRL has expired"));

    public void Dispose()
    {
        reloading?.Dispose();
        refresher.Dispose();
        loaded?.Dispose();
    }

    private TimeSpan? TimeLeft() => Federation.Crls().Min(crl => crl.NextUpdate) - time.GetUtcNow();

    private void Report(Download download)
    {
        metrics.CrlDownloaded(download.Error is null);
        if (download.Error is { } error)
        {
            logger.CrlFailed(download.Url, error.Message);
        }
    }

    private void Reload()
    {
        try
        {
            Federation.ReloadCrls();
        }
        catch (Exception error) when (error is SeglException or ObjectDisposedException)
        {
            logger.CrlFailed("the federation's files", error.Message);
        }
    }
}
