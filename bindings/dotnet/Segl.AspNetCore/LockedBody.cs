using Microsoft.AspNetCore.Http.Features;

namespace Segl.AspNetCore;

/// <summary>Keeps an unverified body from a SOAP stack, which as middleware has no endpoint to guard.</summary>
internal sealed class LockedBody(Stream body, Passage passage) : ForwardStream
{
    public override bool CanRead => true;

    public override bool CanWrite => false;

    private Stream Unlocked => passage.MayReadBody ? body : throw new InvalidOperationException(
        "Segl has not verified this request's body. Call UseSegl() before the middleware that reads it.");

    public static bool IsIn(HttpRequest request) =>
        request.HttpContext.Features.Get<IHttpRequestBodyDetectionFeature>()?.CanHaveBody ?? request.ContentLength != 0;

    public override int Read(byte[] buffer, int offset, int count) => Unlocked.Read(buffer, offset, count);

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        Unlocked.ReadAsync(buffer, offset, count, cancellationToken);

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        Unlocked.ReadAsync(buffer, cancellationToken);

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
