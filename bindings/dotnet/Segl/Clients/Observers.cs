namespace Segl;

/// <summary>Reports what fails in the background. A logger that throws must stop no login or CRL refresh.</summary>
internal static class Observers
{
    public static void Notify<T>(this Action<T> observer, T news)
    {
        try
        {
            observer(news);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            Trace("an observer threw", new SeglException(ErrorCode.Internal, error.GetType().Name));
        }
    }

    /// <summary>For a failure that the program has no observer for.</summary>
    public static void Trace(string what, SeglException error)
    {
        try
        {
            System.Diagnostics.Trace.TraceWarning($"Segl ({error.Code.GetName()}): {what}: {error.Message}");
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            // A trace listener threw, and there is nobody else to tell.
        }
    }
}
