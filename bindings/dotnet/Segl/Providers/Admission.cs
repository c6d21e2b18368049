using Segl.Interop;

namespace Segl;

/// <summary>Writes to the replay store and the audit sink, which must succeed before a request is accepted.</summary>
internal sealed class Admission(IReplayStore? store, params IAuditSink[] sinks)
{
    public Record Finish(Record result, DateTimeOffset? now) =>
        result.Has(Field.Step) ? FinishBlocking(result, now) : result;

    public async Task<Record> FinishAsync(Record result, DateTimeOffset? now, CancellationToken cancellationToken)
    {
        while (result.Text(Field.Step) is { } step)
        {
            using var waiting = new Handle(result, nameof(Provider));
            Fields outcome;
            Exception? cause = null;
            try
            {
                outcome = Fields.None.Set(
                    Field.Outcome,
                    await TakeAsync(step, result, now ?? DateTimeOffset.UtcNow, cancellationToken)
                        .ConfigureAwait(false));
            }
            catch (Exception error)
                when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
            {
                cause = error;
                var failure = SeglException.Wrap(
                    ErrorCode.StoreUnavailable, $"the service's {step} store failed", error);
                outcome = Fields.Failure(failure.Code, failure.Message);
            }
            result = Native.Try(Operation.AdmissionContinue, outcome, waiting, now);
            if (result.IsFailure)
            {
                throw SeglException.From(result, cause);
            }
        }
        return result;
    }

    // A method of its own, so that Finish allocates no closure when there is no step.
    private Record FinishBlocking(Record result, DateTimeOffset? now) =>
        Tasks.Wait(() => FinishAsync(result, now, CancellationToken.None));

    private async Task<string> TakeAsync(
        string step, Record asked, DateTimeOffset now, CancellationToken cancellationToken)
    {
        switch (step)
        {
            case "replay" when store is not null:
                return Spelling.ReplayOutcome.Of(
                    await store.InsertAsync(new ReplayEntry(asked), now, cancellationToken).ConfigureAwait(false));
            case "audit" when sinks.Length > 0:
                foreach (var sink in sinks)
                {
                    await sink.WriteAsync(AuditRecord.In(asked), cancellationToken).ConfigureAwait(false);
                }
                return "written";
            default:
                throw new SeglException(
                    ErrorCode.Internal,
                    $"the native library asks for the step {step}, which this provider cannot take");
        }
    }
}
