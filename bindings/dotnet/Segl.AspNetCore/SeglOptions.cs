namespace Segl.AspNetCore;

/// <summary>
/// The settings, from the configuration section <c>Segl</c> and then from code. Paths start at the content root.
/// </summary>
/// <remarks>
/// A <see cref="Segl.Federation"/>, an <see cref="IAuditSink"/> or an <see cref="IReplayStore"/> among the services is
/// used in place of the file, or of the memory.
/// </remarks>
public sealed class SeglOptions
{
    // Fields, since the configuration would take the name of any property for a known key, and ignore its value.
    internal readonly Dictionary<string, Policy> Policies = [];
    internal Func<ProviderBuilder, ProviderBuilder> SetUp = builder => builder;
    internal Signer? Signer;
    internal Func<CancellationToken, Task<IdCard>>? Card;

    /// <summary>The path of <c>federation.toml</c>, which says whose cards are trusted.</summary>
    public string? Federation { get; set; }

    /// <summary>The path of a policy file. Without one, every card of level 3 or more passes.</summary>
    public string? PolicyFile { get; set; }

    /// <summary>The path of the audit log. Each replica needs its own.</summary>
    public string AuditLog { get; set; } = "audit.jsonl";

    /// <summary>The path of the service's key, which signs receipts and replies in DGWS 1.1 and IDWS.</summary>
    public string? Key { get; set; }

    /// <summary>The password of <see cref="Key"/>.</summary>
    public string? KeyPassword { get; set; }

    /// <summary>How the service gets its own card, which DGWS 1.1 replies carry.</summary>
    public SeglLogin? Login { get; set; }

    /// <summary>Whether IDWS calls reach every endpoint, and not only those that ask for them.</summary>
    public bool AcceptTokens { get; set; }

    /// <summary>The most bytes that a request's attachments may have together. 128 MiB by default.</summary>
    public long MaxAttachmentsSize { get; set; } = 128 << 20;

    /// <summary>What anyone may GET: whole paths with their queries, such as <c>/journal?wsdl</c>.</summary>
    public IList<string> OpenGets { get; } = [];

    /// <summary>Sets up the provider in code, with what a policy file could say.</summary>
    /// <remarks>An audit log cannot be given here. Add an <see cref="IAuditSink"/> to the services.</remarks>
    public SeglOptions Provider(Func<ProviderBuilder, ProviderBuilder> setUp)
    {
        ArgumentNullException.ThrowIfNull(setUp);
        var earlier = SetUp;
        SetUp = builder => setUp(earlier(builder));
        return this;
    }

    /// <summary>Names a policy, for <see cref="RequireSeglAttribute"/>.</summary>
    public SeglOptions AddPolicy(string name, Policy policy)
    {
        ArgumentNullException.ThrowIfNull(policy);
        Policies.Add(name, policy);
        return this;
    }

    /// <summary>Signs with a key that is not in a file, in place of <see cref="Key"/>.</summary>
    public SeglOptions UseKey(Signer key)
    {
        ArgumentNullException.ThrowIfNull(key);
        Signer = key;
        return this;
    }

    /// <summary>
    /// Gives the service's own DGWS 1.1 card, in place of <see cref="Login"/>. It is asked for at each such call.
    /// </summary>
    public SeglOptions UseCard(Func<CancellationToken, Task<IdCard>> card)
    {
        ArgumentNullException.ThrowIfNull(card);
        Card = card;
        return this;
    }
}

/// <summary>The service's own login as a system, with its key.</summary>
public sealed class SeglLogin
{
    /// <summary>The addresses of the token services, each with its path. The first is preferred.</summary>
    public IList<Uri> Sts { get; } = [];

    /// <summary>The service's name.</summary>
    public string? System { get; set; }

    /// <summary>Its organisation's CVR number.</summary>
    public string? Cvr { get; set; }

    /// <summary>Its organisation's name.</summary>
    public string? CareProvider { get; set; }
}
