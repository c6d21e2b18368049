using Microsoft.AspNetCore.Http.Features;

namespace Segl.AspNetCore;

/// <summary>A verified request, and the rest of the pipeline's run on it.</summary>
internal sealed class VerifiedCall(CardOrTokenCaller caller, Message request, Federation limits)
{
    public CardOrTokenCaller Caller => caller;

    public Envelope Envelope => field ??= Envelope.Parse(request, limits);

    /// <summary>Whether authorization has passed it, and it is in the audit log.</summary>
    public bool IsAdmitted { get; set; }

    /// <summary>Shows the pipeline only the verified request. Gives what it wrote, or null if nothing.</summary>
    public async Task<Spool?> RunAsync(HttpContext context, RequestDelegate next)
    {
        var http = context.Request;
        var (body, codings) = (http.Body, http.Headers.AcceptEncoding);
        var response = context.Features.GetRequiredFeature<IHttpResponseBodyFeature>();
        await using var verified = request.Spool.OpenRead();
        await using var written = new ReplyBody(context.Response, limits);
        var capture = new StreamResponseBodyFeature(written);

        context.User = SeglClaims.Principal(caller);
        (http.Body, http.ContentType, http.ContentLength) = (verified, request.ContentType, request.Spool.Size);
        // Headers cannot be put into a compressed reply.
        http.Headers.AcceptEncoding = default;
        http.Headers.TransferEncoding = default;
        context.Features.Set<IHttpResponseBodyFeature>(capture);
        try
        {
            await next(context);
            await capture.CompleteAsync();
            return await written.FinishAsync();
        }
        catch
        {
            await written.DiscardAsync();
            throw;
        }
        finally
        {
            context.Features.Set(response);
            (http.Body, http.Headers.AcceptEncoding) = (body, codings);
        }
    }
}
