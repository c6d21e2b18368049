namespace Segl.Tests;

/// <summary>
/// Runs a lap on new threads for each line "THREADS ROUNDS SECONDS" on standard input, and answers with a line.
/// </summary>
internal static class Program
{
    public const string PlainEnvelope =
        $"<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body>{Body}</s:Body></s:Envelope>";

    /// <summary>As <see cref="Check.Fails"/>, but on this thread.</summary>
    public static void IsRefused(ErrorCode code, Action work)
    {
        ErrorCode? actual = null;
        try
        {
            work();
        }
        catch (SeglException error)
        {
            actual = error.Code;
        }
        Equal(code, actual);
    }

    private static void Main()
    {
        var answers = Console.Out;
        // The shared cases print a summary.
        Console.SetOut(TextWriter.Null);
        using var traffic = new Traffic();
        while (Console.ReadLine()?.Split(' ').Select(int.Parse).ToArray() is [int count, int rounds, int seconds])
        {
            var threads = Enumerable.Range(0, count).Select(number => new Thread(() =>
            {
                traffic.Run(rounds, Now.AddSeconds(seconds));
                Tour.Run();
                Records.RunAsync(number).GetAwaiter().GetResult();
                Visits.RunAsync(number).GetAwaiter().GetResult();
            })).ToList();
            threads.ForEach(thread => thread.Start());
            threads.ForEach(thread => thread.Join());
            answers.WriteLine($"managed={LiveBytes()}");
        }
    }

    /// <summary>
    /// Finalizers close the forgotten handles. Then the collector gives back what it keeps in reserve.
    /// </summary>
    private static long LiveBytes()
    {
        long bytes = GC.GetTotalMemory(forceFullCollection: true);
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return bytes;
    }
}
