using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Metadata;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Segl;
using Segl.AspNetCore;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Adds Segl to an application's services.</summary>
public static class SeglServiceCollectionExtensions
{
    /// <summary>
    /// Protects every request that is not marked open. The application does not start without <c>UseSegl</c>.
    /// Endpoints can then take a <see cref="Caller"/>, a <see cref="CardOrTokenCaller"/> and the request's
    /// <see cref="Envelope"/> as parameters.
    /// </summary>
    /// <param name="services">The services.</param>
    /// <param name="configure">Changes what the configuration section <c>Segl</c> says.</param>
    public static IServiceCollection AddSegl(this IServiceCollection services, Action<SeglOptions>? configure = null)
    {
        if (!services.Any(service => service.ServiceType == typeof(Settings)))
        {
            AddOnce(services);
        }
        return configure is null ? services : services.Configure(configure);
    }

    private static void AddOnce(IServiceCollection services)
    {
        // A misspelt PolicyFile would leave the service under the default policy.
        services.AddOptions<SeglOptions>()
            .BindConfiguration("Segl", binder => binder.ErrorOnUnknownConfiguration = true);
        services.TryAddSingleton(TimeProvider.System);
        services.AddMetrics().AddHttpContextAccessor().AddRouting().AddAuthorization()
            .AddSingleton<Settings>().AddSingleton<Metrics>().AddSingleton<Trust>().AddSingleton<AuditTrail>()
            .AddSingleton<Providers>().AddSingleton<ReplySigner>().AddSingleton<Middleware>()
            .AddHostedService(provider => provider.GetRequiredService<Trust>());
        // The first filter is the outermost.
        services.Insert(0, ServiceDescriptor.Singleton<IStartupFilter, StartupCheck>());
        services.AddHealthChecks()
            .AddCheck<Trust>("segl-revocation", tags: ["segl"])
            .AddCheck<AuditTrail>("segl-audit-log", tags: ["segl"]);
        Denials.AddTo(services);

        AddParameter(services, call => call.Caller);
        AddParameter(services, call => call.Envelope);
        AddParameter(services, call => call.Caller.AsCardCaller() ?? throw Refusal.OfToken());
    }

    private static void AddParameter<T>(IServiceCollection services, Func<VerifiedCall, T> take)
        where T : class
    {
        services.AddScoped(provider => take(
            provider.GetRequiredService<IHttpContextAccessor>().HttpContext?.Features.Get<Passage>()?.Call
                ?? throw new InvalidOperationException(
                    $"There is no {typeof(T).Name} here, since no request has been verified. An open endpoint has " +
                    "none.")));
        var source = new BindingSourceMetadataProvider(typeof(T), BindingSource.Services);
        services.Configure<MvcOptions>(mvc => mvc.ModelMetadataDetailsProviders.Add(source));
    }
}
