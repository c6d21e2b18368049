using System.Net;

namespace Segl;

/// <summary>A message as an HTTP body, which is never buffered. It frees the spool when it is disposed.</summary>
internal sealed class SpoolContent(Spool spool) : HttpContent
{
    /// <summary>Is told how much is sent.</summary>
    public Action<int>? Progress { get; set; }

    protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context)
    {
        using var reader = spool.OpenRead(Progress);
        await reader.CopyToAsync(stream).ConfigureAwait(false);
    }

    protected override Task<Stream> CreateContentReadStreamAsync() => Task.FromResult(spool.OpenRead(Progress));

#if NET
    protected override void SerializeToStream(
        Stream stream, TransportContext? context, CancellationToken cancellationToken)
    {
        using var reader = spool.OpenRead(Progress);
        reader.CopyTo(stream);
    }

    protected override Stream CreateContentReadStream(CancellationToken cancellationToken) =>
        spool.OpenRead(Progress);
#endif

    protected override bool TryComputeLength(out long length)
    {
        length = spool.Size;
        return true;
    }

    protected override void Dispose(bool disposing)
    {
        spool.Dispose();
        base.Dispose(disposing);
    }
}
