using Segl.Interop;

namespace Segl;

/// <summary>A federation's token services, tried in the order that the native library gives.</summary>
internal sealed class TokenServices : IDisposable
{
    private readonly Federation federation;
    private readonly Http http;
    private readonly Handle failover;
    private readonly TimeSpan timeout;
    private readonly Func<DateTimeOffset> clock;
    private readonly Signer? systemKey;
    private readonly Algorithm algorithm;
    private readonly Action<SeglException>? onWarning;

    public TokenServices(Federation federation, Http http, SosiClientOptions options)
    {
        (this.federation, this.http, timeout) = (federation, http, Http.CheckTimeout(options.StsTimeout));
        (clock, systemKey, algorithm, onWarning) =
            (options.Clock, options.SystemKey, options.Algorithm, options.OnWarning);
        var addresses =
            options.Sts.Select(address => Fields.Utf8(Http.CheckAddress(address?.OriginalString).AbsoluteUri));
        failover = new Handle(
            Native.Invoke(Operation.FailoverNew, Fields.None.Add(Field.Addresses, addresses)), nameof(SosiClient));
    }

    public IReadOnlyList<string> Addresses(bool forRenewal) =>
        Native.Invoke(
            forRenewal ? Operation.FailoverForRenewal : Operation.FailoverForLogin, Fields.None, failover, clock())
            .Texts(Field.Addresses);

    /// <summary>Tries each in turn, with the card that <paramref name="sign"/> gives for it.</summary>
    public async Task<IdCard> AskAsync(Func<Task<IdCard>> sign, bool forRenewal, CancellationToken cancellationToken)
    {
        var failures = new List<SeglException>();
        foreach (string address in Addresses(forRenewal))
        {
            var login = new Login(await sign().ConfigureAwait(false), algorithm);
            var request = login.Request(address, clock()).FinishAndRelease(systemKey);
            try
            {
                var answer = await http
                    .PostAsync(new Destination(new Uri(address)), request, timeout, cancellationToken)
                    .ConfigureAwait(false);
                var card = login.ReadResponse(answer.Status, answer.Input, federation, clock());
                Note(Operation.FailoverAnswered, address);
                failures.ForEach(onWarning.Tell);
                return card;
            }
            catch (SeglException error) when (error.Code is ErrorCode.TransportFailed or ErrorCode.StsUnavailable)
            {
                Note(Operation.FailoverFailed, address);
                failures.Add(error);
            }
            catch (SeglException)
            {
                Note(Operation.FailoverAnswered, address);
                failures.ForEach(onWarning.Tell);
                throw;
            }
        }
        // A token service's own fault says more than that another could not be reached.
        throw failures.Find(failure => failure is ServiceFaultException) ?? new SeglException(
            ErrorCode.StsUnavailable,
            $"no token service answered: {string.Join("; ", failures.Select(failure => failure.Message))}",
            failures.FirstOrDefault());
    }

    public void Dispose() => failover.Dispose();

    private void Note(Operation outcome, string address) =>
        Native.Invoke(outcome, Fields.None.Set(Field.Address, address), failover, clock());
}
