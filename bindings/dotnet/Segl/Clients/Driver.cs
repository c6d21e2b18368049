using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Segl.Interop;

namespace Segl;

/// <summary>Only a code and a message cross the boundary. These are the exceptions behind them, latest first.</summary>
internal sealed class Failures : ConcurrentStack<(SeglException Reported, Exception Thrown)>;

/// <summary>
/// Takes the steps of one of the native library's tasks, and of the logins that it starts. It decides nothing.
/// docs/boundary.md lists the steps. Set the properties that the task's steps will need.
/// </summary>
internal sealed class Driver(Http http, Func<DateTimeOffset> clock)
{
    // By task ID. A task is entered before its first step, so it misses no signal.
    private static readonly ConcurrentDictionary<long, SemaphoreSlim> Wakers = new();
    private static readonly ConcurrentDictionary<long, CancellationTokenSource> Logins = new();

    private readonly Failures failures = new();

    public SosiClient? Client { get; set; }

    /// <summary>The gateway or the signing server.</summary>
    public Destination? Server { get; set; }

    public CardDraft? Draft { get; set; }

    public ICardSigner? Signer { get; set; }

    public Signer? SystemKey { get => field ?? Client?.SystemKey; set; }

    public Func<CancellationToken, Task<string>>? AskSecret { get; set; }

    public Func<CancellationToken, Task<Token>>? AskToken { get; set; }

    public Outgoing? Call { get; set; }

    /// <summary>Runs a task that has just been started, and gives its step <c>done</c>.</summary>
    public async Task<Record> RunAsync(Record started, CancellationToken token)
    {
        using var task = new Handle(started, nameof(AnySession));
        long id = started.Number(Field.TaskId)!.Value;
        var woken = Wakers[id] = new SemaphoreSlim(0);
        IDisposable? storeLock = null;
        Record Next(Fields outcome, Input? payload = null) => PassSignals(payload is { } message
            ? Native.Read(Operation.SessionNext, message, outcome, task, clock())
            : Native.Invoke(Operation.SessionNext, outcome, task, clock()));
        try
        {
            PassSignals(started);
            var step = Next(Fields.None);
            while (step.Text(Field.Step) is { } name and not ("done" or "failed"))
            {
                try
                {
                    var (outcome, payload) = (Fields.None, (Input?)null);
                    switch (name)
                    {
                        case "wait":
                            await woken.WaitAsync(token).ConfigureAwait(false);
                            break;
                        case "lock":
                            // Awaited to its end, or a lock that came late would never be released.
                            storeLock = await Client!.Store!.LockAsync(Key(step), token).ConfigureAwait(false);
                            break;
                        case "unlock":
                            Release(ref storeLock);
                            break;
                        case "compose":
                            (outcome, payload) = (Call!.Fields, Call.Content);
                            break;
                        case "post":
                            var answer = await PostAsync(step, token).ConfigureAwait(false);
                            (outcome, payload) = (outcome.Set(Field.Status, answer.Status), answer.Input);
                            break;
                        default:
                            outcome = await TakeAsync(name, step, token).ConfigureAwait(false);
                            break;
                    }
                    step = Next(outcome, payload);
                }
                catch (Exception error) when (!(error is OperationCanceledException && token.IsCancellationRequested))
                {
                    step = Next(Report(name, error));
                }
            }
            if (step.Has(Field.Cause))
            {
                ExceptionDispatchInfo.Capture(Cause(step).Thrown).Throw();
            }
            return step;
        }
        finally
        {
            Wakers.TryRemove(id, out _);
            PassSignals(Native.Invoke(Operation.SessionAbandon, Fields.None, task));
            Release(ref storeLock);
        }
    }

    private static string Key(Record step) => step.Text(Field.CacheKey)!;

    private static Fields Sign(Signer key, Record step)
    {
        var algorithm = Spelling.Algorithm.Parse(step.Text(Field.Algorithm))!.Value;
        return Fields.Signed(key.SignOrThrow(algorithm, step.Bytes(Field.BytesToSign)!), key.Certificate);
    }

    private static SeglException StoreFailure(Exception error) =>
        SeglException.Wrap(ErrorCode.StoreUnavailable, "the card store failed", error);

    /// <summary>Stops waiting at a cancellation, also if a PIN dialogue blocks and ignores the token.</summary>
    private static Task<T> Prompt<T>(Func<Task<T>> ask, CancellationToken token) => Task.Run(ask, token).Until(token);

    private async Task<Fields> TakeAsync(string name, Record step, CancellationToken token)
    {
        switch (name)
        {
            case "load":
                var stored = await Client!.Store!.LoadAsync(Key(step), token).Until(token).ConfigureAwait(false);
                return stored?.Fields ?? Fields.None;
            // A write is awaited to its end, so that the next one cannot overtake it.
            case "save":
                await Client!.Store!.SaveAsync(Key(step), new IdCard(step), clock(), default).ConfigureAwait(false);
                break;
            case "remove":
                await Client!.Store!.RemoveAsync(Key(step), token).ConfigureAwait(false);
                break;
            case "sign_card":
                var card = await Prompt(() => Signer!.SignAsync(Draft!, clock(), token), token).ConfigureAwait(false);
                return Need.Value(card).Fields;
            case "sign":
                var key = step.Flag(Field.SignedByHolder) ? Signer as Signer : SystemKey;
                return key is null
                    ? Fields.None
                    : await Prompt(() => Task.FromResult(Sign(key, step)), token).ConfigureAwait(false);
            case "ask_secret":
                string secret = await Prompt(() => AskSecret!(token), token).ConfigureAwait(false);
                return Fields.None.Set(Field.Secret, Need.Value(secret));
            case "ask_token":
                return (await Prompt(() => SupplyAsync(token), token).ConfigureAwait(false)).Fields;
            case "start_login" or "start_renewal":
                Task.Run(() => LogInAsync(step), CancellationToken.None).Forget();
                break;
            case "warn":
                Client!.Warn(Cause(step).Reported);
                break;
            default:
                throw new SeglException(ErrorCode.Internal, $"the native library asks for the unknown step {name}");
        }
        return Fields.None;
    }

    private async Task<Token> SupplyAsync(CancellationToken token)
    {
        try
        {
            return await AskToken!(token).ConfigureAwait(false)
                ?? throw new SeglException(ErrorCode.SigningFailed, "the supplier gave null in place of a token");
        }
        catch (Exception error) when (error is not (SeglException or OperationCanceledException))
        {
            throw SeglException.Wrap(ErrorCode.SigningFailed, "the supplier of tokens failed", error);
        }
    }

    /// <summary>A login has a token of its own, so that one caller's cancellation does not fail another.</summary>
    private async Task LogInAsync(Record started)
    {
        long id = started.Number(Field.TaskId)!.Value;
        var cancellation = Logins[id] = new CancellationTokenSource();
        Client!.NoteLogin(id, failures);
        try
        {
            await RunAsync(started, cancellation.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            Client!.Warn(SeglException.Wrap(ErrorCode.Internal, "a login failed", error));
        }
        finally
        {
            Logins.TryRemove(id, out _);
        }
    }

    private async Task<HttpResponse> PostAsync(Record step, CancellationToken token)
    {
        string peer = step.Text(Field.Peer)!, address = step.Text(Field.Address) ?? "";
        var (request, server) = (new Message(step), Server?.At(address));
        bool isCall = peer is "service" or "gateway_proxy";
        var timeout = peer == "sts" ? Client!.StsTimeout : http.Timeout;
        using var sent = request.Spool;
        var answer = await (isCall && Call!.Adapter is { } adapter
            ? adapter(request, server, token)
            : http.PostAsync(server ?? new(new Uri(address)), request, timeout, isCall, token)).ConfigureAwait(false);
        return isCall ? Call!.Reply = answer : answer;
    }

    private static Record PassSignals(Record result)
    {
        foreach (long id in result.Numbers(Field.Wake))
        {
            (Wakers.TryGetValue(id, out var woken) ? woken : null)?.Release();
        }
        foreach (long id in result.Numbers(Field.Cancel))
        {
            // Cancelling runs the program's callbacks, which may block or throw.
            (Logins.TryGetValue(id, out var login) ? Task.Run(login.Cancel) : null)?.Forget();
        }
        return result;
    }

    private void Release(ref IDisposable? storeLock)
    {
        try
        {
            Interlocked.Exchange(ref storeLock, null)?.Dispose();
        }
        catch (Exception error)
        {
            Client!.Warn(StoreFailure(error));
        }
    }

    /// <summary>A store's exception reaches the program as an inner exception, and any other as itself.</summary>
    private Fields Report(string step, Exception error)
    {
        bool isStore = step is "load" or "save" or "remove" or "lock";
        var reported = isStore ? StoreFailure(error) : SeglException.Wrap(ErrorCode.Internal, $"{step} failed", error);
        failures.Push((reported, isStore ? reported : error));
        return Fields.Failure(reported.Code, reported.Message);
    }

    /// <summary>
    /// The reported exception that is a step's cause. If the cause only quotes some, as when no token service answered,
    /// the earliest becomes the inner exception of a new one.
    /// </summary>
    private (SeglException Reported, Exception Thrown) Cause(Record step)
    {
        var cause = step.Nested(Field.Cause)!.Value;
        var (code, message) = ((ErrorCode)cause.Number(Field.Error)!.Value, cause.Text(Field.ErrorMessage) ?? "");
        SeglException? quoted = null;
        foreach (var failure in failures.Concat(Client?.FailuresOfLogin(step.Number(Field.LoginId)) ?? []))
        {
            if (failure.Reported.Code == code && failure.Reported.Message == message)
            {
                return failure;
            }
            quoted = message.Contains(failure.Reported.Message) ? failure.Reported : quoted;
        }
        var made = SeglException.From(cause, quoted);
        return (made, made);
    }
}
