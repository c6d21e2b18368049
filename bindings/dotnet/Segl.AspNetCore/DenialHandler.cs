using Microsoft.AspNetCore.Authentication;

namespace Segl.AspNetCore;

/// <summary>ASP.NET denies a call through a scheme. The middleware turns the status into a fault.</summary>
internal sealed class DenialHandler : IAuthenticationHandler
{
    private HttpContext context = null!;

    /// <summary>An application's only scheme is its default, and would stop being so beside this.</summary>
    public static void AddIfAlone(AuthenticationOptions options)
    {
        if (!options.Schemes.Any())
        {
            options.AddScheme<DenialHandler>(SeglClaims.AuthenticationType, null);
        }
    }

    public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context)
    {
        this.context = context;
        return Task.CompletedTask;
    }

    public Task<AuthenticateResult> AuthenticateAsync() => Task.FromResult(AuthenticateResult.NoResult());

    public Task ChallengeAsync(AuthenticationProperties? properties) => ForbidAsync(properties);

    public Task ForbidAsync(AuthenticationProperties? properties)
    {
        if (!Passage.Of(context).HasMetSegl)
        {
            throw new InvalidOperationException(
                "Authorization ran before Segl knew the caller. Call UseSegl() in place of UseAuthorization().");
        }
        context.Response.StatusCode = StatusCodes.Status403Forbidden;
        return Task.CompletedTask;
    }
}
