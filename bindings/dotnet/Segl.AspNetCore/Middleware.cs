using System.Diagnostics;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;

namespace Segl.AspNetCore;

/// <summary>The two steps of a call, with ASP.NET's authorization between them.</summary>
internal sealed class Middleware(
    Settings settings, Trust trust, Providers providers, ReplySigner signer, AuditTrail audit, Metrics metrics,
    ILogger<Middleware> logger)
{
    private const string Failure = "the service failed; its log says why";

    public bool IsInUse { get; set; }

    /// <summary>
    /// Verifies the request, runs the rest of the pipeline, and answers. A request for an open endpoint goes to
    /// <paramref name="open"/>, which runs only that, since a SOAP stack in the pipeline might answer in its place.
    /// </summary>
    public Task VerifyAsync(HttpContext context, RequestDelegate next, RequestDelegate open)
    {
        var passage = Passage.Of(context);
        passage.HasMetSegl = true;
        if (passage.Call is not null)
        {
            return next(context);
        }
        if (settings.IsOpenGet(context.Request) && !Passage.HasPolicy(passage.Endpoint))
        {
            passage.Judged = passage.Endpoint;
            return next(context);
        }
        // A fallback matches a SOAP stack's paths too, and its AllowAnonymous would turn the stack's authorization off.
        if (HttpMethods.IsPost(context.Request.Method)
            && passage.Endpoint is RouteEndpoint { Order: int.MaxValue } fallback && Passage.IsOpen(fallback))
        {
            passage.Endpoint = null;
        }
        return Passage.IsOpen(passage.Endpoint) ? open(context) : ServeAsync(context, passage, next);
    }

    /// <summary>Records a call that authorization has let through, before anything acts on it.</summary>
    public async Task AdmitAsync(HttpContext context, RequestDelegate next)
    {
        var passage = Passage.Of(context);
        if (passage.Call is { IsAdmitted: false } call)
        {
            await audit.AcceptAsync(call.Caller);
            (call.IsAdmitted, passage.Judged) = (true, passage.Endpoint);
        }
        await next(context);
    }

    private async Task ServeAsync(HttpContext context, Passage passage, RequestDelegate next)
    {
        Message? answer;
        CardOrTokenCaller? caller = null;
        try
        {
            using var request = await ReadAsync(context, passage);
            caller = await CheckAsync(context, request);
            if (caller.Token is not null && !providers.AcceptsTokens(passage.Endpoint))
            {
                throw Refusal.OfToken();
            }
            var reply = await signer.PrepareAsync(caller, context.RequestAborted);
            var verified = caller.ForService(request);
            using (verified.Spool)
            {
                passage.Call = new VerifiedCall(caller, verified, trust.Federation);
                using var written = await passage.Call.RunAsync(context, next);
                answer = Complete(passage.Call, reply, context.Response.StatusCode, written);
            }
            metrics.Answered();
        }
        catch (Exception error) when (error is ConnectionResetException
            || (context.RequestAborted.IsCancellationRequested && error is OperationCanceledException or IOException))
        {
            metrics.Abandoned();
            context.Abort();
            return;
        }
        catch (Exception error)
        {
            answer = await FaultAsync(error, context, caller, passage.Call);
            context.Response.Clear();
        }
        finally
        {
            (passage.Call, passage.Judged) = (null, null);
        }
        await SendAsync(context, answer);
    }

    private async Task<Spool> ReadAsync(HttpContext context, Passage passage)
    {
        var request = context.Request;
        if (!HttpMethods.IsPost(request.Method))
        {
            throw new Refusal(ErrorCode.MethodNotAllowed, "this service takes only POST");
        }
        // Middleware further on could unpack it into another message than the one that was verified.
        if (request.Headers.ContentEncoding.Except(["identity"], StringComparer.OrdinalIgnoreCase).Any())
        {
            throw new Refusal(
                ErrorCode.SyntaxError, "this service takes no Content-Encoding; send the request uncompressed");
        }
        // The spool has limits of its own.
        if (context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } limit
            && passage.Endpoint?.Metadata.GetMetadata<IRequestSizeLimitMetadata>() is null)
        {
            limit.MaxRequestBodySize = long.CreateSaturating(
                (Int128)settings.Options.MaxAttachmentsSize + providers.General.MaxMessageBytes);
        }
        passage.MayReadBody = true;
        try
        {
            return await Spool.FromMessageAsync(
                request.Body, request.ContentType, settings.Options.MaxAttachmentsSize, trust.Federation,
                context.RequestAborted);
        }
        catch (SeglException error) when (error.Code is ErrorCode.LimitExceeded or ErrorCode.SyntaxError)
        {
            throw new Refusal(error.Code, error.Message);
        }
        catch (BadHttpRequestException error) when (error.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            throw new Refusal(
                ErrorCode.LimitExceeded,
                "the request is larger than this service takes; send less, or have MaxAttachmentsSize raised");
        }
        catch (Exception error) when (error is BadHttpRequestException or InvalidDataException)
        {
            throw new Refusal(ErrorCode.SyntaxError, "the request's body did not arrive whole; send it again");
        }
        finally
        {
            passage.MayReadBody = false;
        }
    }

    private async Task<CardOrTokenCaller> CheckAsync(HttpContext context, Spool request)
    {
        var endpoint = context.GetEndpoint();
        var input = ((Input)request).SoapAction(string.Join(", ", context.Request.Headers["SOAPAction"].ToArray()));
        long started = Stopwatch.GetTimestamp();
        try
        {
            var caller = await providers.For(endpoint).VerifyCardOrTokenAsync(input, context.RequestAborted);
            trust.IsRefusing = false;
            return caller;
        }
        catch (RefusedException refusal) when (refusal.Code == ErrorCode.RevocationUnknown)
        {
            trust.IsRefusing = true;
            throw;
        }
        finally
        {
            metrics.Verified(Stopwatch.GetElapsedTime(started));
        }
    }

    /// <summary>The reply with its headers and signature, or null for a one-way call.</summary>
    private Message? Complete(VerifiedCall call, Reply reply, int status, Spool? written)
    {
        if (!call.IsAdmitted || status is StatusCodes.Status401Unauthorized or StatusCodes.Status403Forbidden)
        {
            throw new Refusal(ErrorCode.NotAuthorised, "the service's own rules do not allow this call");
        }
        Refusal NotTaken() => new(
            ErrorCode.EnvelopeInvalid,
            $"the service does not take this request (HTTP {status}); check its address, Content-Type and body");

        if (written is null)
        {
            return (status / 100) switch
            {
                2 => null,
                4 => throw NotTaken(),
                _ => throw new InvalidOperationException($"The endpoint gave HTTP {status}, and no SOAP envelope."),
            };
        }
        try
        {
            using var pending = reply.InsertInto(written);
            return signer.Finish(pending);
        }
        catch (SeglException error) when (error.Code == ErrorCode.InvalidArgument && status / 100 == 4)
        {
            throw NotTaken();
        }
    }

    private async Task<Message> FaultAsync(
        Exception error, HttpContext context, CardOrTokenCaller? caller, VerifiedCall? call)
    {
        async Task<Message> RefuseAsync(ErrorCode code, string message) => (caller is null
            ? providers.General.Refuse(code, message, context.Request.ContentType)
            : await caller.RefuseAsync(code, message)).Fault;

        var cause = error is AggregateException waited ? waited.Flatten().InnerException : error;
        if (cause is SeglException refusal and (Refusal or RefusedException))
        {
            metrics.Refused(refusal.Code);
            // The application's own text may name a patient.
            bool isApplications = call is not null && refusal is RefusedException;
            logger.Refused(refusal.Code, isApplications ? "the application refused it" : refusal.Message);
            return (refusal as RefusedException)?.Fault ?? await RefuseAsync(refusal.Code, refusal.Message);
        }
        metrics.Failed();
        logger.Failed(error);
        // An endpoint that failed may have shown or changed something, so the log must not call that a refusal.
        // None has acted on a call that was routed again, unless that was to the page for its error.
        bool isUnserved = error is ReroutedException && context.Response.StatusCode is 200 or 401 or 403;
        return call is { IsAdmitted: true } && !isUnserved
            ? caller!.Reply().Fault("processing_problem", Failure)
            : await RefuseAsync(ErrorCode.Internal, Failure);
    }

    private static async Task SendAsync(HttpContext context, Message? answer)
    {
        if (answer is null)
        {
            return;
        }
        using var spool = answer.Spool;
        await using var bytes = spool.OpenRead();
        var response = context.Response;
        // A fault has its own status. Any other reply keeps the endpoint's, which may say that it failed.
        response.StatusCode = answer.Status == StatusCodes.Status200OK ? response.StatusCode : answer.Status;
        (response.ContentType, response.ContentLength) = (answer.ContentType, spool.Size);
        response.Headers.TransferEncoding = default;
        await bytes.CopyToAsync(response.Body, context.RequestAborted);
    }
}
