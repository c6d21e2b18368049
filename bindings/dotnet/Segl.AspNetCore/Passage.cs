using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;

namespace Segl.AspNetCore;

/// <summary>
/// How far a request has come. It is set up before all other middleware, so whatever their order, nothing reads the
/// body and no endpoint runs until Segl has let it.
/// </summary>
internal sealed class Passage : IEndpointFeature
{
    private static readonly ConditionalWeakTable<Endpoint, Endpoint> Guarded = [];

    public Endpoint? Endpoint
    {
        get;
        set
        {
            var guarded = value?.RequestDelegate is null ? value : Guarded.GetValue(value, Guard);
            field = Call is null || guarded is null || guarded == Judged
                ? guarded
                : throw new ReroutedException(guarded);
        }
    }

    /// <summary>The endpoint for which the request was admitted, or found to be an open GET.</summary>
    public Endpoint? Judged { get; set; }

    public VerifiedCall? Call { get; set; }

    public bool HasMetSegl { get; set; }

    public bool MayReadBody { get; set; }

    public static Passage Of(HttpContext context) => context.Features.Get<Passage>()
        ?? throw new InvalidOperationException("Segl is not set up. Call AddSegl() and UseSegl().");

    public static Task BeginAsync(HttpContext context, RequestDelegate next)
    {
        var passage = new Passage { Endpoint = context.GetEndpoint() };
        context.Features.Set(passage);
        context.Features.Set<IEndpointFeature>(passage);
        if (LockedBody.IsIn(context.Request))
        {
            context.Request.Body = new LockedBody(context.Request.Body, passage);
        }
        return next(context);
    }

    public static bool HasPolicy(Endpoint? endpoint) =>
        endpoint?.Metadata.GetMetadata<RequireSeglAttribute>() is not null;

    // MapHealthChecks marks its endpoint with nothing but this name.
    public static bool IsOpen(Endpoint? endpoint) =>
        endpoint is not null
        && !HasPolicy(endpoint)
        && (endpoint.Metadata.GetMetadata<IAllowAnonymous>() is not null
            || endpoint.Metadata.GetMetadata<DisableSeglAttribute>() is not null
            || endpoint.DisplayName == "Health checks");

    private static Endpoint Guard(Endpoint endpoint)
    {
        Endpoint? guarded = null;
        Task RunAsync(HttpContext context)
        {
            var passage = Of(context);
            if (IsOpen(endpoint))
            {
                passage.MayReadBody = true;
            }
            else if (passage.Judged != guarded)
            {
                throw new InvalidOperationException(
                    $"Segl has not checked this request for {endpoint.DisplayName}. Call UseSegl() on the " +
                    "application itself, after UseRouting() and before UseEndpoints(). An endpoint that skips it, as " +
                    "with ShortCircuit(), must be one that anyone may call, and have AllowAnonymous().");
            }
            return endpoint.RequestDelegate!(context);
        }
        guarded = endpoint is RouteEndpoint route
            ? new RouteEndpoint(RunAsync, route.RoutePattern, route.Order, route.Metadata, route.DisplayName)
            : new Endpoint(RunAsync, endpoint.Metadata, endpoint.DisplayName);
        // Middleware may put an endpoint back, and it must then be the same one.
        Guarded.Add(guarded, guarded);
        return guarded;
    }
}
