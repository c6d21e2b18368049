using Microsoft.AspNetCore.Mvc.Filters;

namespace Segl.AspNetCore;

/// <summary>
/// A policy that an endpoint's callers must satisfy as well as the provider's. Such an endpoint is never open.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method, AllowMultiple = true)]
public sealed class RequireSeglAttribute : Attribute, IAuthorizationFilter
{
    /// <summary>The policy that <see cref="SeglOptions.AddPolicy"/> gave this name.</summary>
    public RequireSeglAttribute(string name) => Name = name ?? throw new ArgumentNullException(nameof(name));

    internal RequireSeglAttribute(Policy policy) => (Name, Policy) = ("", policy);

    /// <summary>The policy's name.</summary>
    public string Name { get; }

    internal Policy? Policy { get; }

    // Under UseMvc or without AddSegl, the middleware never sees it.
    void IAuthorizationFilter.OnAuthorization(AuthorizationFilterContext context)
    {
        var endpoint = Passage.Of(context.HttpContext).Judged;
        if (endpoint?.Metadata.GetOrderedMetadata<RequireSeglAttribute>().Any(other => other.Name == Name) != true)
        {
            throw new InvalidOperationException(
                $"The policy '{Name}' was not applied. Put [RequireSegl] on a controller or an action, and use " +
                "MapControllers.");
        }
    }
}

/// <summary>Lets IDWS calls reach an endpoint. The provider needs an audience, and the service a key.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class AcceptSeglTokensAttribute : Attribute;

/// <summary>
/// Opens an endpoint that is protected in another way. Unlike <c>AllowAnonymous</c>, it leaves authorization on.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class DisableSeglAttribute : Attribute;
