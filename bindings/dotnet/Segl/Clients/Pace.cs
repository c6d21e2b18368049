using System.Diagnostics;

namespace Segl;

/// <summary>The deadline of an exchange, which moves as a spool's bytes do.</summary>
internal sealed class Pace : IDisposable
{
    private const long LeastBytesPerSecond = 64 << 10;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly CancellationTokenSource source;
    private readonly TimeSpan timeout;
    private TimeSpan due;
    private bool isDisposed;

    public Pace(TimeSpan timeout, params CancellationToken[] others)
    {
        (this.timeout, due) = (timeout, timeout);
        source = CancellationTokenSource.CreateLinkedTokenSource(others);
        Deadline = source.Token;
        source.CancelAfter(timeout);
    }

    public CancellationToken Deadline { get; }

    /// <summary>
    /// It never has more than the time-out in hand, or a peer could send most of a body and trickle the rest.
    /// </summary>
    public void Earn(int bytes)
    {
        lock (clock)
        {
            var now = clock.Elapsed;
            if (!isDisposed && timeout != Timeout.InfiniteTimeSpan && due > now)
            {
                long earned = bytes * TimeSpan.TicksPerSecond / LeastBytesPerSecond;
                due = TimeSpan.FromTicks(Math.Min(due.Ticks + earned, (now + timeout).Ticks));
                source.CancelAfter(due - now);
            }
        }
    }

    public void Dispose()
    {
        lock (clock)
        {
            isDisposed = true;
        }
        source.Dispose();
    }
}
