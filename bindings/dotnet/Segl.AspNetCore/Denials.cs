using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.DependencyInjection;

namespace Segl.AspNetCore;

/// <summary>
/// ASP.NET denies a request through a scheme, which may redirect to a login page. A call gets status 403 instead, which
/// the middleware turns into a fault.
/// </summary>
internal sealed class Denials(IAuthenticationService inner, IAuthenticationSchemeProvider schemes)
    : IAuthenticationService
{
    public static void AddTo(IServiceCollection services)
    {
        var earlier = services.AddAuthenticationCore()
            .Last(service => service.ServiceType == typeof(IAuthenticationService) && !service.IsKeyedService);
        services.AddScoped<IAuthenticationService>(provider => new Denials(
            (IAuthenticationService)(earlier.ImplementationInstance ?? earlier.ImplementationFactory?.Invoke(provider)
                ?? ActivatorUtilities.CreateInstance(provider, earlier.ImplementationType!)),
            provider.GetRequiredService<IAuthenticationSchemeProvider>()));
    }

    public Task ChallengeAsync(HttpContext context, string? scheme, AuthenticationProperties? properties) =>
        DenyAsync(context, () => inner.ChallengeAsync(context, scheme, properties));

    public Task ForbidAsync(HttpContext context, string? scheme, AuthenticationProperties? properties) =>
        DenyAsync(context, () => inner.ForbidAsync(context, scheme, properties));

    public Task<AuthenticateResult> AuthenticateAsync(HttpContext context, string? scheme) =>
        inner.AuthenticateAsync(context, scheme);

    public Task SignInAsync(
        HttpContext context, string? scheme, ClaimsPrincipal principal, AuthenticationProperties? properties) =>
        inner.SignInAsync(context, scheme, principal, properties);

    public Task SignOutAsync(HttpContext context, string? scheme, AuthenticationProperties? properties) =>
        inner.SignOutAsync(context, scheme, properties);

    private async Task DenyAsync(HttpContext context, Func<Task> byScheme)
    {
        var passage = context.Features.Get<Passage>();
        if (passage is { HasMetSegl: false } && HttpMethods.IsPost(context.Request.Method)
            && !Passage.IsOpen(passage.Endpoint))
        {
            throw new InvalidOperationException(
                "Authorization ran before Segl knew the caller. Call UseSegl() in place of UseAuthorization(), on " +
                "the application itself and not only in a branch such as UseWhen().");
        }
        if (passage?.Call is null && (await schemes.GetAllSchemesAsync()).Any())
        {
            await byScheme();
            return;
        }
        context.Response.StatusCode = StatusCodes.Status403Forbidden;
    }
}
