// Takes turns as segl-bench asks: START END FOLDER on each line in, the nanoseconds for those requests out.
// The argument is `segl` or `signedxml`.

using System.Diagnostics;
using System.Globalization;
using Bench;

string? loaded = null;
byte[][] requests = [];
IVerifier? verifier = null;
while (Console.ReadLine()?.Split(' ', 3) is [var from, var to, var folder])
{
    if (folder != loaded)
    {
        var files = Enumerable.Range(0, int.MaxValue).Select(number => Path.Combine(folder, $"{number}.xml"));
        requests = [.. files.TakeWhile(File.Exists).Select(File.ReadAllBytes)];
        loaded = folder;
    }

    bool accepted = true;
    if (verifier is null || from == "0")
    {
        verifier?.Dispose();
        verifier = args[0] == "segl" ? new Binding(folder) : new Peer(folder);
        accepted = verifier.Accepts(File.ReadAllBytes(Path.Combine(folder, "first.request")));
    }

    byte[][] turn =
        requests[int.Parse(from, CultureInfo.InvariantCulture)..int.Parse(to, CultureInfo.InvariantCulture)];
    long start = Stopwatch.GetTimestamp();
    foreach (byte[] request in turn)
    {
        accepted &= verifier.Accepts(request);
    }

    double time = Stopwatch.GetElapsedTime(start).TotalNanoseconds;
    Console.WriteLine(accepted ? time.ToString("F0", CultureInfo.InvariantCulture) : "refused");
}
