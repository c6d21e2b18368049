namespace Segl;

/// <summary>
/// Says who makes the calls that pass through an adapter until this is disposed, and with which extra headers. It
/// follows <c>await</c>, and other threads' calls are not affected.
/// </summary>
public sealed class CallScope : IDisposable
{
    private static readonly AsyncLocal<CallScope?> Current = new();

    private readonly CallScope? outer = Current.Value;
    private readonly AnySession? session;
    private readonly Func<Call, Call>? change;
    private volatile bool hasEnded;

    /// <summary>Starts a scope. Scopes nest.</summary>
    /// <param name="session">Who calls, or null to leave that as it is.</param>
    /// <param name="change">Adds to the adapter's call, as in <c>call => call.FlowId(id)</c>.</param>
    public CallScope(AnySession? session, Func<Call, Call>? change = null)
    {
        this.session = session;
        this.change = change;
        Current.Value = this;
    }

    /// <summary>
    /// Ends the scope. Work that was started in it and calls later is refused, since its user may be gone.
    /// </summary>
    public void Dispose()
    {
        hasEnded = true;
        if (Current.Value == this)
        {
            Current.Value = outer;
        }
    }

    /// <summary>An adapter's own settings, as the scopes around this call change them.</summary>
    internal static (AnySession Session, Call Call) Resolve(AnySession? session, Call call)
    {
        var (chosen, changed) = Current.Value?.Apply(session, call) ?? (session, call);
        const string NoUser = "the call has no user; give the adapter a session, or make the call inside a CallScope";
        return (chosen ?? throw new LoginRequiredException(NoUser), changed);
    }

    private (AnySession?, Call) Apply(AnySession? around, Call call)
    {
        if (hasEnded)
        {
            throw new ObjectDisposedException(
                nameof(CallScope), "The call was started in a scope that has ended. Await it inside the scope.");
        }
        (around, call) = outer?.Apply(around, call) ?? (around, call);
        return (session ?? around, change?.Invoke(call) ?? call);
    }
}
