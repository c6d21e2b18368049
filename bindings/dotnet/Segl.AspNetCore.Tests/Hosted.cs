using System.Collections.Concurrent;
using System.Text;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.Extensions.Logging;

namespace Segl.Tests;

/// <summary>An application on Kestrel that trusts <see cref="Test"/>, and a client for it.</summary>
public abstract class Hosted : IDisposable
{
    private WebApplication? app;
    private int runs;

    protected Hosted()
    {
        // In development, ASP.NET checks the services and would show an exception's details.
        Builder = WebApplication.CreateBuilder(
        [
            "--urls=http://127.0.0.1:0", "--environment=Development", "--hostBuilder:reloadConfigOnChange=false",
            $"--Segl:AuditLog={Guid.NewGuid()}.jsonl",
        ]);
        Builder.Logging.ClearProviders().SetMinimumLevel(LogLevel.Debug).AddProvider(Log);
        Builder.Services.AddSegl().AddSingleton(Test.Federation).AddSingleton<IAuditSink>(Audit).AddControllers();
    }

    internal WebApplicationBuilder Builder { get; }

    internal MemoryLog Log { get; } = new();

    internal MemoryAudit Audit { get; } = new();

    internal HttpClient Http { get; } = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });

    /// <summary>How often <see cref="Done"/> has been called.</summary>
    internal int Runs => runs;

    internal WebApplication App
    {
        get => app ??= Builder.Build();
        set => app = value;
    }

    public void Dispose()
    {
        Http.Dispose();
        app?.DisposeAsync().AsTask().Wait();
        GC.SuppressFinalize(this);
    }

    internal IResult Done()
    {
        Interlocked.Increment(ref runs);
        return Soap("<Done/>");
    }

    internal void Options(Action<SeglOptions> configure) => Builder.Services.AddSegl(configure);

    internal void AddCookies()
    {
        Builder.Services.AddAuthentication().AddCookie();
        Builder.Services.AddDataProtection().UseEphemeralDataProtectionProvider();
    }

    /// <summary>Adds the middleware, and an endpoint at the root.</summary>
    internal RouteHandlerBuilder Protect(Delegate? endpoint = null)
    {
        App.UseSegl();
        return App.MapPost("/", endpoint ?? Done);
    }

    internal async Task StartAsync()
    {
        if (Http.BaseAddress is null)
        {
            await App.StartAsync();
            Http.BaseAddress = new Uri(App.Urls.Single());
        }
    }

    internal async Task<HttpResponseMessage> SendAsync(
        Message request, string path = "/", Action<HttpRequestMessage>? change = null)
    {
        await StartAsync();
        using var post = new HttpRequestMessage(HttpMethod.Post, path);
        post.Content = new StreamContent(request.Spool.OpenRead());
        post.Content.Headers.ContentLength = request.Spool.Size;
        post.Content.Headers.TryAddWithoutValidation("Content-Type", request.ContentType);
        post.Headers.TryAddWithoutValidation("SOAPAction", request.SoapAction);
        change?.Invoke(post);
        return await Http.SendAsync(post, HttpCompletionOption.ResponseHeadersRead);
    }

    /// <summary>Gives the reply, once it has passed a client's checks.</summary>
    internal async Task<Envelope> CallAsync(
        Message request, string path = "/", Action<HttpRequestMessage>? change = null, Federation? trust = null)
    {
        using var response = await SendAsync(request, path, change);
        var reply = await Spool.FromMessageAsync(
            await response.Content.ReadAsStreamAsync(), response.Content.Headers.ContentType?.ToString(), 1 << 30);
        request.ReadReply((int)response.StatusCode, reply, trust ?? Test.Federation);
        return Envelope.Parse(reply);
    }

    internal async Task<Fault> FaultAsync(
        string code, Message request, string path = "/", Action<HttpRequestMessage>? change = null)
    {
        var fault = (await ThrowsAsync<ServiceFaultException>(() => CallAsync(request, path, change))).Fault;
        That(fault.DgwsCode == code, $"{code}, but got {fault.DgwsCode}: {fault.Text}\n{Log.Errors}");
        return fault;
    }

    /// <summary>The answer to a request that has no card.</summary>
    internal async Task<string> StrangerAsync(HttpMethod method, string path, string? body = null)
    {
        await StartAsync();
        using var request = new HttpRequestMessage(method, path);
        request.Content = body is null ? null : new StringContent(body, Encoding.UTF8, "text/xml");
        using var response = await Http.SendAsync(request);
        return await response.Content.ReadAsStringAsync();
    }
}

internal sealed class MemoryAudit : IAuditSink
{
    public ConcurrentQueue<AuditRecord> Records { get; } = new();

    public bool IsFull { get; set; }

    public string Events => string.Join(" ", Records.Select(record => record.Event));

    public Task WriteAsync(AuditRecord record, CancellationToken cancellationToken)
    {
        Records.Enqueue(IsFull ? throw new IOException($"no room for {record.Fields["cpr"]}") : record);
        return Task.CompletedTask;
    }
}

internal sealed class MemoryLog : ILoggerProvider, ILogger
{
    private readonly ConcurrentQueue<(LogLevel Level, string Text)> lines = new();

    public string All => string.Join("\n", lines.Select(line => line.Text));

    public string Errors =>
        string.Join("\n", lines.Where(line => line.Level >= LogLevel.Error).Select(line => line.Text));

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception,
        Func<TState, Exception?, string> formatter) =>
        lines.Enqueue((logLevel, $"{formatter(state, exception)} {exception}"));

    public void Dispose()
    {
    }
}
