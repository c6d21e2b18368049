namespace Segl;

internal static class Tasks
{
    /// <summary>Stops waiting when the token is cancelled, whether or not the task heeds it.</summary>
    public static async Task<T> Until<T>(this Task<T> task, CancellationToken cancellationToken)
    {
        var cancelled = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        using (cancellationToken.Register(() => cancelled.TrySetCanceled(cancellationToken)))
        {
            task.Forget();
            return await (await Task.WhenAny(task, cancelled.Task).ConfigureAwait(false)).ConfigureAwait(false);
        }
    }

    /// <inheritdoc cref="Until{T}"/>
    public static Task Until(this Task task, CancellationToken cancellationToken)
    {
        async Task<bool> EndAsync()
        {
            await task.ConfigureAwait(false);
            return true;
        }
        return EndAsync().Until(cancellationToken);
    }

    /// <summary>
    /// Blocks on work that runs on the thread pool, so that a store which resumes on this thread's context cannot
    /// deadlock.
    /// </summary>
    public static T Wait<T>(Func<Task<T>> work) => Task.Run(work).GetAwaiter().GetResult();

    /// <inheritdoc cref="Wait{T}"/>
    public static void Wait(Func<Task> work) => Task.Run(work).GetAwaiter().GetResult();

    /// <summary>Keeps a failure that nobody waits for from being reported as unobserved.</summary>
    public static void Forget(this Task task) =>
        task.ContinueWith(
            ended => ended.Exception,
            CancellationToken.None,
            TaskContinuationOptions.OnlyOnFaulted,
            TaskScheduler.Default);
}
