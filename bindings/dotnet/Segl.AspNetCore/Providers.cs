using System.Runtime.CompilerServices;

namespace Segl.AspNetCore;

/// <summary>The service's provider, and a stricter one for each endpoint that has policies.</summary>
internal sealed class Providers : IDisposable
{
    private readonly ConditionalWeakTable<EndpointMetadataCollection, Provider> stricter = [];
    private readonly SeglOptions options;
    private readonly bool hasKey;

    public Providers(
        Settings settings, Trust trust, AuditTrail audit, ReplySigner signer, TimeProvider time,
        IReplayStore? store = null)
    {
        (options, hasKey) = (settings.Options, signer.HasKey);
        var builder = Provider.Builder(trust.Federation).Clock(time.GetUtcNow);
        builder = options.PolicyFile is { } path ? settings.Open("PolicyFile", path, builder.PolicyFile) : builder;
        builder = hasKey ? builder.SignsReceipts() : builder;
        builder = store is null ? builder : builder.ReplayStore(store);
        General = options.SetUp(builder).AuditLog(audit).Build();
        CheckTokens(null);
    }

    public Provider General { get; }

    /// <summary>They all share the replay memory and the audit log.</summary>
    public Provider For(Endpoint? endpoint) => endpoint is null ? General : stricter.GetValue(
        endpoint.Metadata,
        metadata => metadata.GetOrderedMetadata<RequireSeglAttribute>()
            .Aggregate(General, (provider, required) => provider.AlsoRequiring(PolicyOf(required, endpoint))));

    public bool AcceptsTokens(Endpoint? endpoint) =>
        options.AcceptTokens || endpoint?.Metadata.GetMetadata<AcceptSeglTokensAttribute>() is not null;

    /// <summary>Throws if the endpoint asks for what the settings cannot give.</summary>
    public void Check(Endpoint endpoint)
    {
        For(endpoint);
        CheckTokens(endpoint);
    }

    public void Dispose()
    {
        foreach (var (_, provider) in stricter)
        {
            provider.Dispose();
        }
        General.Dispose();
    }

    private void CheckTokens(Endpoint? endpoint)
    {
        if (AcceptsTokens(endpoint) && !hasKey)
        {
            throw Settings.Invalid("Key", "is needed, since a service that accepts tokens must sign its responses");
        }
        if (AcceptsTokens(endpoint) && !General.TakesTokens)
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                "no token can pass a provider that has no audience; give it `audiences` in its policy file, or one " +
                "with ProviderBuilder.Audience");
        }
    }

    private Policy PolicyOf(RequireSeglAttribute required, Endpoint endpoint) =>
        required.Policy ?? options.Policies.GetValueOrDefault(required.Name) ?? throw new SeglException(
            ErrorCode.ConfigurationInvalid,
            $"{endpoint.DisplayName} requires the policy '{required.Name}'; add it with SeglOptions.AddPolicy");
}
