namespace Segl.Interop;

/// <summary>A stream that goes one way through a native handle.</summary>
internal abstract class SpoolStream(Record opened) : Stream
{
    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Is told how many bytes pass.</summary>
    public Action<int>? Progress { get; set; }

    protected Handle Handle { get; } = new(opened, nameof(Spool));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        Handle.Dispose();
        base.Dispose(disposing);
    }
}

internal sealed class SpoolReader(Handle spool) : SpoolStream(Native.Invoke(Operation.SpoolOpen, Fields.None, spool))
{
    /// <summary>Below the size at which an array goes to the large object heap.</summary>
    public const int Chunk = 64 << 10;

    public override bool CanRead => true;

    public override bool CanWrite => false;

    public override int Read(byte[] buffer, int offset, int count)
    {
        if (count == 0)
        {
            return 0;
        }
        var input = Fields.None.Set(Field.Count, Math.Min(count, Chunk));
        byte[] bytes = Native.Invoke(Operation.SpoolRead, input, Handle).Bytes(Field.Bytes)!;
        bytes.CopyTo(buffer, offset);
        Progress?.Invoke(bytes.Length);
        return bytes.Length;
    }

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}

internal sealed class SpoolWriter(Record made) : SpoolStream(made)
{
    public override bool CanRead => false;

    public override bool CanWrite => true;

    /// <summary>Gives what <paramref name="fill"/> writes to the writer that an operation makes.</summary>
    public static async Task<Spool> FillAsync(
        Operation operation, Fields settings, string? contentType, Func<Stream, Task> fill,
        Action<int>? progress = null)
    {
        using var writer = new SpoolWriter(Native.Invoke(operation, settings)) { Progress = progress };
        await fill(writer).ConfigureAwait(false);
        return new Spool(Native.Invoke(Operation.SpoolFinish, Fields.None, writer.Handle), contentType);
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count)
    {
        Progress?.Invoke(count);
        Native.Invoke(Operation.SpoolWrite, Fields.None, Handle, payload: new(buffer, offset, count));
    }
}
