using Microsoft.Extensions.DependencyInjection;
using Segl;
using Segl.AspNetCore;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Adds Segl to an application's pipeline and endpoints.</summary>
public static class SeglBuilderExtensions
{
    /// <summary>
    /// Verifies and authorizes each request, and completes its reply. It takes the place of <c>UseAuthorization</c>:
    /// after <c>UseRouting</c>, and before the endpoints and any SOAP stack. An open endpoint runs from here, without
    /// the middleware that follows.
    /// </summary>
    public static IApplicationBuilder UseSegl(this IApplicationBuilder app)
    {
        var middleware = app.ApplicationServices.GetService<Middleware>()
            ?? throw new InvalidOperationException("Call builder.Services.AddSegl() before UseSegl().");
        middleware.IsInUse = true;
        // UseEndpoints demands UseRouting, which does nothing to a request that has its endpoint.
        var open = app.New().UseRouting().UseAuthorization().UseEndpoints(_ => { }).Build();
        return app.Use(next => context => middleware.VerifyAsync(context, next, open))
            .UseAuthorization().Use(middleware.AdmitAsync);
    }

    /// <summary>Callers must satisfy this policy as well as the provider's. Such an endpoint is never open.</summary>
    public static TBuilder RequireSegl<TBuilder>(this TBuilder endpoints, Policy policy)
        where TBuilder : IEndpointConventionBuilder
    {
        ArgumentNullException.ThrowIfNull(policy);
        return endpoints.WithMetadata(new RequireSeglAttribute(policy));
    }

    /// <inheritdoc cref="AcceptSeglTokensAttribute"/>
    public static TBuilder AcceptSeglTokens<TBuilder>(this TBuilder endpoints)
        where TBuilder : IEndpointConventionBuilder => endpoints.WithMetadata(new AcceptSeglTokensAttribute());

    /// <inheritdoc cref="DisableSeglAttribute"/>
    public static TBuilder DisableSegl<TBuilder>(this TBuilder endpoints)
        where TBuilder : IEndpointConventionBuilder => endpoints.WithMetadata(new DisableSeglAttribute());
}
