using System.IO.Pipelines;

namespace Segl.AspNetCore;

/// <summary>Takes what an endpoint writes into a spool, since a signature comes before what it covers.</summary>
internal sealed class ReplyBody(HttpResponse response, Federation limits) : ForwardStream
{
    // A stack that writes synchronously waits only for a reply that is longer than this.
    private static readonly PipeOptions Buffering = new(
        pauseWriterThreshold: 1 << 20, resumeWriterThreshold: 1 << 19, minimumSegmentSize: 64 << 10,
        useSynchronizationContext: false);

    private readonly Pipe pipe = new(Buffering);
    private Task<Spool>? spooling;

    public override bool CanRead => false;

    public override bool CanWrite => true;

    /// <summary>Gives what was written, or null if nothing was. The caller disposes it.</summary>
    public async Task<Spool?> FinishAsync()
    {
        await pipe.Writer.CompleteAsync();
        return spooling is null ? null : await spooling;
    }

    /// <summary>Frees what was written, if anything was.</summary>
    public async Task DiscardAsync()
    {
        try
        {
            (await FinishAsync())?.Dispose();
        }
        catch (SeglException)
        {
            // Half a reply need not be well formed.
        }
    }

    public override async ValueTask WriteAsync(
        ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        // In pieces, or the pipe would hold a copy of a whole document.
        for (int at = 0; at < buffer.Length; at += Buffering.MinimumSegmentSize)
        {
            spooling ??= SpoolAsync();
            int length = Math.Min(Buffering.MinimumSegmentSize, buffer.Length - at);
            await pipe.Writer.WriteAsync(buffer.Slice(at, length), cancellationToken);
        }
    }

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override void Write(byte[] buffer, int offset, int count) =>
        WriteAsync(buffer, offset, count, CancellationToken.None).GetAwaiter().GetResult();

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private async Task<Spool> SpoolAsync()
    {
        try
        {
            var written = pipe.Reader.AsStream(leaveOpen: true);
            var spool = await Spool.FromMessageAsync(written, response.ContentType, long.MaxValue, limits);
            await pipe.Reader.CompleteAsync();
            return spool;
        }
        catch (Exception error)
        {
            await pipe.Reader.CompleteAsync(error);
            throw;
        }
    }
}
