namespace Segl.AspNetCore;

internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "Refused a call with {Error}: {Reason}")]
    public static partial void Refused(this ILogger logger, ErrorCode error, string reason);

    [LoggerMessage(2, LogLevel.Error, "A call failed, and was answered with a fault")]
    public static partial void Failed(this ILogger logger, Exception error);

    [LoggerMessage(3, LogLevel.Error, "An audit record was not written: {Reason}")]
    public static partial void AuditFailed(this ILogger logger, string reason);

    [LoggerMessage(4, LogLevel.Warning, "A CRL was not refreshed from {Source}: {Reason}")]
    public static partial void CrlFailed(this ILogger logger, string source, string reason);

    [LoggerMessage(5, LogLevel.Warning, "The service's own login met a failure")]
    public static partial void LoginFailed(this ILogger logger, Exception error);
}
