using Segl.Interop;
#if !NET
using System.Runtime.Serialization;
#endif

namespace Segl;

/// <summary>
/// Something went wrong. Decide on <see cref="Code"/>. The message names the cause and the likely cure, and holds no
/// CPR number, personal name, password, key or card, so it can be logged.
/// </summary>
[Serializable]
public class SeglException : Exception
{
    /// <summary>An error of the program's own, as from a store or a signer.</summary>
    public SeglException(ErrorCode code, string message, Exception? innerException = null)
        : this(code, message, default, innerException)
    {
    }

    private protected SeglException(ErrorCode code, string message, Record details, Exception? innerException)
        : base(message, innerException) => (Code, Details) = (code, details);

#if !NET
    // An exception is serialised when it leaves an AppDomain, and by Mono's WCF proxies.
    private protected SeglException(SerializationInfo info, StreamingContext context)
        : base(info, context)
    {
        Code = (ErrorCode)info.GetInt32(nameof(Code));
        byte[] details = (byte[])info.GetValue(nameof(Details), typeof(byte[]));
        Details = new Record(details, 0, details.Length);
    }
#endif

    /// <summary>What kind of error it is. Later releases add codes.</summary>
    public ErrorCode Code { get; }

    /// <summary>Whether the same call may succeed later.</summary>
    public bool IsRetryable => Code.IsRetryable();

    /// <summary>The line of the input where the cause is, from 1.</summary>
    public int? Line => (int?)Details.Number(Field.Line);

    /// <summary>The column of the input where the cause is, in characters from 1.</summary>
    public int? Column => (int?)Details.Number(Field.Column);

    private protected Record Details { get; }

#if !NET
    /// <inheritdoc/>
    public override void GetObjectData(SerializationInfo info, StreamingContext context)
    {
        base.GetObjectData(info, context);
        info.AddValue(nameof(Code), (int)Code);
        info.AddValue(nameof(Details), Details.ToArray());
    }
#endif

    internal static SeglException From(Record failure, Exception? cause = null)
    {
        var code = (ErrorCode)failure.Number(Field.Error)!.Value;
        string message = failure.Text(Field.ErrorMessage) ?? "";
        return failure.Has(Field.Bytes) ? new RefusedException(code, message, failure, cause)
            : code == ErrorCode.LoginRequired ? new LoginRequiredException(message, failure)
            : failure.Has(Field.FaultCode) ? new ServiceFaultException(code, message, failure)
            : new SeglException(code, message, failure, cause);
    }

    /// <summary>
    /// What the program's own store or signer threw. Its text may hold anything, so only its type is named.
    /// </summary>
    internal static SeglException Wrap(ErrorCode code, string what, Exception error) =>
        error as SeglException
            ?? new SeglException(code, $"{what} with {error.GetType().Name}; the inner exception says why", error);
}

/// <summary>A service, a token service or a gateway answered with a SOAP fault.</summary>
[Serializable]
public sealed class ServiceFaultException : SeglException
{
    internal ServiceFaultException(ErrorCode code, string message, Record failure)
        : base(code, message, failure, null)
    {
    }

#if !NET
    private ServiceFaultException(SerializationInfo info, StreamingContext context)
        : base(info, context)
    {
    }
#endif

    /// <summary>The fault.</summary>
    public Fault Fault => new(Details);

    /// <summary>Whether the service sent the fault, and not a token service during a login for the call.</summary>
    internal bool IsFromService =>
        Code is ErrorCode.ServiceFault or ErrorCode.FreshCardRequired or ErrorCode.AcknowledgementRequired;
}

/// <summary>A provider refused a request.</summary>
[Serializable]
public sealed class RefusedException : SeglException
{
    internal RefusedException(ErrorCode code, string message, Record refusal, Exception? cause = null)
        : base(code, message, refusal, cause)
    {
    }

#if !NET
    private RefusedException(SerializationInfo info, StreamingContext context)
        : base(info, context)
    {
    }
#endif

    /// <summary>The SOAP fault to answer with, in the request's versions of SOAP and DGWS.</summary>
    public Message Fault => new(Details);

    /// <summary>Who was refused, as far as that is known.</summary>
    public AuditRecord AuditRecord => AuditRecord.In(Details);

    /// <summary>Refuses a caller, or a request of which at most the content type was read.</summary>
    internal static RefusedException Of(
        Record caller, ErrorCode code, string message, DateTimeOffset? now, Exception? cause = null)
    {
        var input = Fields.Of(caller, [Field.ReplyContext, Field.AuditRecord, Field.ContentType])
            .And(Fields.Failure(code, message));
        return new(code, message, Native.Invoke(Operation.Refuse, input, now: now), cause);
    }
}

/// <summary>There is no usable card, and getting one needs the user. Log in, and repeat the call.</summary>
[Serializable]
public class LoginRequiredException : SeglException
{
    internal LoginRequiredException(string message, Record details = default)
        : base(ErrorCode.LoginRequired, message, details, null)
    {
    }

#if !NET
    private protected LoginRequiredException(SerializationInfo info, StreamingContext context)
        : base(info, context)
    {
    }
#endif
}

/// <summary>
/// The gateway has no card for the user, or the service wants a fresher one. Finish the login, and repeat the call.
/// </summary>
[Serializable]
public sealed class GatewayLoginRequiredException : LoginRequiredException
{
    internal GatewayLoginRequiredException(GatewayLogin login)
        : base(
            "the user must log in at the gateway; open the login's BrowserUrl, or sign it, and repeat the call",
            login.Record)
    {
    }

#if !NET
    private GatewayLoginRequiredException(SerializationInfo info, StreamingContext context)
        : base(info, context)
    {
    }
#endif

    /// <summary>The login to finish.</summary>
    public GatewayLogin Login => new(Details);
}
