using Segl.Interop;

namespace Segl;

/// <summary>
/// A session in the native library, for cards or for IDWS, with what the program has given it to log in with.
/// </summary>
internal sealed class NativeSession(
    SosiClient client, Handle handle, CardDraft? draft = null, ICardSigner? signer = null,
    Func<CancellationToken, Task<Token>>? tokens = null, bool allowsPrompts = false)
{
    public SosiClient Client => client;

    public Handle Handle => handle;

    public NativeSession AllowingPrompts() => new(client, handle, draft, signer, tokens, allowsPrompts: true);

    public NativeSession WithSupplier(Func<CancellationToken, Task<Token>> supplier, Handle session) =>
        new(client, session, draft, signer: null, supplier, allowsPrompts);

    public async Task<CardState> GetStateAsync(CancellationToken cancellationToken)
    {
        var done = await RunAsync("state", null, cancellationToken).ConfigureAwait(false);
        return Spelling.CardState.Parse(done.Text(Field.CardState)) ?? CardState.Unusable;
    }

    public async Task<Answer> ExchangeAsync(Outgoing call, CancellationToken cancellationToken)
    {
        if (call.Adapter is null)
        {
            // Checked here, so that a call which cannot be sent costs no PIN.
            string address = call.Fields.Text(Field.To) ?? throw new SeglException(
                ErrorCode.InvalidArgument,
                "the call has no address; give the service's with To, and keep the Call that it returns");
            Http.CheckAddress(address, ErrorCode.InvalidArgument);
        }
        var done = await RunAsync("call", null, cancellationToken, call).ConfigureAwait(false);
        return new Answer(new Response(done), call.Reply!, client.Federation);
    }

    public async Task<Record> RunAsync(string goal, Fields? given, CancellationToken token, Outgoing? call = null)
    {
        // A logout takes effect even if it is cancelled, or the client is disposed.
        if (goal != "log_out")
        {
            token.ThrowIfCancellationRequested();
            client.ThrowIfDisposed();
        }
        var input = (given ?? Fields.None).Set(Field.Goal, goal)
            .Set(Field.SignerKind, signer is null ? null : signer.MayPrompt ? "prompts" : "silent")
            .Set(Field.SuppliesTokens, tokens is not null)
            .Set(Field.SystemKeyPrompts, client.SystemKey is { MayPrompt: true })
            .Set(Field.AllowPrompts, allowsPrompts);
        var driver = new Driver(client.Http, client.Clock)
        {
            Client = client,
            Draft = draft,
            Signer = signer,
            AskToken = tokens,
            Call = call,
        };
        var started = Native.Invoke(Operation.SessionStart, input, handle, client.Clock());
        return await driver.RunAsync(started, token).ConfigureAwait(false);
    }
}
