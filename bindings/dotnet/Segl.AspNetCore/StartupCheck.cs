using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;

namespace Segl.AspNetCore;

/// <summary>Gives each request a <see cref="Passage"/>, and keeps a wrongly set up application from starting.</summary>
internal sealed class StartupCheck(Middleware middleware, Providers providers, EndpointDataSource? endpoints = null)
    : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app =>
    {
        next(app.Use(Passage.BeginAsync));
        if (!middleware.IsInUse)
        {
            throw new InvalidOperationException(
                "AddSegl() was called, and UseSegl() was not. Call app.UseSegl() before the endpoints.");
        }
        foreach (var endpoint in endpoints?.Endpoints ?? [])
        {
            providers.Check(endpoint);
        }
    };
}
