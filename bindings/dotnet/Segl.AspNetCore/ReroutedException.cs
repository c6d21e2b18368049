namespace Segl.AspNetCore;

/// <summary>A verified call was routed to another endpoint than the one whose policies it has passed.</summary>
internal sealed class ReroutedException(Endpoint endpoint) : InvalidOperationException(
    $"A call was routed to {endpoint.DisplayName} after Segl had checked it. Call UseSegl() after UseRouting(), " +
    "UsePathBase(), UseRewriter(), UseExceptionHandler() and UseStatusCodePagesWithReExecute(). A branch with its " +
    "own UseRouting() needs its own UseSegl(), and goes before the application's.");
