namespace Segl;

/// <summary>The logins that are under way: at most one for each key.</summary>
internal sealed class Flights
{
    // A token service that refuses a renewal is not asked again at every call.
    private static readonly TimeSpan BetweenRenewals = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, Flight> underWay = [];
    private readonly Dictionary<string, DateTimeOffset> renewals = [];

    /// <summary>Joins the login under this key, or else starts <paramref name="logIn"/> if that is given.</summary>
    public (Flight? Flight, bool IsOwn) Join(string key, Func<Flight, Task<IdCard>>? logIn)
    {
        lock (underWay)
        {
            if (underWay.TryGetValue(key, out var flight) && flight.TryJoin())
            {
                return (flight, false);
            }
            return logIn is null ? (null, false) : (Start(key, isRenewal: false, logIn), true);
        }
    }

    /// <summary>Starts a renewal, unless a login is under way or a renewal was tried a moment ago.</summary>
    public void Renew(string key, DateTimeOffset now, Func<Flight, Task<IdCard>> logIn)
    {
        bool IsRecent(DateTimeOffset tried) => tried <= now && now < tried + BetweenRenewals;
        lock (underWay)
        {
            if (!underWay.ContainsKey(key) && !(renewals.TryGetValue(key, out var last) && IsRecent(last)))
            {
                renewals.RemoveWhere(tried => !IsRecent(tried));
                renewals[key] = now;
                Start(key, isRenewal: true, logIn);
            }
        }
    }

    /// <summary>Once this completes, the login that was under way keeps no card.</summary>
    public Task CancelAsync(string key)
    {
        Flight? flight;
        lock (underWay)
        {
            underWay.TryGetValue(key, out flight);
        }
        return flight?.CancelAsync() ?? Task.CompletedTask;
    }

    private Flight Start(string key, bool isRenewal, Func<Flight, Task<IdCard>> logIn) =>
        underWay[key] = new Flight(isRenewal, async flight =>
    {
        try
        {
            return await logIn(flight).ConfigureAwait(false);
        }
        finally
        {
            lock (underWay)
            {
                if (underWay.TryGetValue(key, out var current) && current == flight)
                {
                    underWay.Remove(key);
                }
            }
        }
    });
}

/// <summary>
/// One login. It goes on while anyone waits for it, so one caller's cancellation does not fail another.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage(
    "Design", "CA1001", Justification = "A token source without a timer or a link holds nothing to free.")]
internal sealed class Flight
{
    private readonly CancellationTokenSource cancellation = new();
    private readonly object gate = new();
    private readonly Task<IdCard> outcome;
    private Task keeping = Task.CompletedTask;
    private bool isCancelled;

    // Whoever starts it counts as waiting. For a renewal that is nobody, who never leaves.
    private int waiting = 1;

    public Flight(bool isRenewal, Func<Flight, Task<IdCard>> logIn)
    {
        IsRenewal = isRenewal;
        outcome = Task.Run(() => logIn(this));
        outcome.Forget();
    }

    public bool IsRenewal { get; }

    public CancellationToken Token => cancellation.Token;

    public bool TryJoin()
    {
        lock (gate)
        {
            waiting += isCancelled ? 0 : 1;
            return !isCancelled;
        }
    }

    /// <summary>For one who has started or joined it.</summary>
    public async Task<IdCard> WaitAsync(CancellationToken cancellationToken)
    {
        try
        {
            return await outcome.Until(Token).Until(cancellationToken).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested)
        {
            Leave();
            throw;
        }
        catch (OperationCanceledException) when (Token.IsCancellationRequested)
        {
            throw new LoginRequiredException("the user logged out during the login");
        }
    }

    /// <summary>Runs <paramref name="keep"/>, unless the login has been cancelled.</summary>
    public Task KeepAsync(Func<Task> keep)
    {
        lock (gate)
        {
            return keeping = isCancelled ? throw new OperationCanceledException(Token) : Task.Run(keep);
        }
    }

    public Task CancelAsync()
    {
        lock (gate)
        {
            isCancelled = true;
        }
        cancellation.Cancel();
        return keeping;
    }

    private void Leave()
    {
        lock (gate)
        {
            if (--waiting > 0)
            {
                return;
            }
            isCancelled = true;
        }
        cancellation.Cancel();
    }
}
