namespace Segl.Tests;

/// <summary>A client and a provider that last for the whole run, as in a real service.</summary>
internal sealed class Traffic : IDisposable
{
    private readonly IdCard card = IdCard.Parse(File.ReadAllBytes(Case("made.xml")));
    private readonly IdCard altered = IdCard.Parse(File.ReadAllBytes(Case("signature_invalid.xml")));
    private readonly CardDraft draft = Doctor;
    private readonly Provider provider;
    private long ticks;

    public Traffic() => provider = Service.Clock(() => Time).Build();

    private DateTimeOffset Time => new(Volatile.Read(ref ticks), TimeSpan.Zero);

    /// <summary>Each round is one exchange, and by turns one other task or failure.</summary>
    public void Run(int rounds, DateTimeOffset time)
    {
        Volatile.Write(ref ticks, time.UtcTicks);
        for (int round = 0; round < rounds; round++)
        {
            var request = new Call().Wrap(card, Body, Time).Finish();
            var caller = Admit(request);
            Deliver(request, caller.Reply().Wrap("<Done/>").Finish(), "<Done");
            Other(round % 8, request, caller);
            if (round % 100 == 0)
            {
                SignOnceWithNewCard();
            }
        }
    }

    public void Dispose() => provider.Dispose();

    private void Other(int task, Message request, Caller caller)
    {
        switch (task)
        {
            case 0:
                Equal(true, Admit(request).IsRetransmission);
                DeliverFault(request, caller.Reply().Fault("unknown_patient", "no such patient"));
                break;
            case 1:
                IsRefused(ErrorCode.SignatureInvalid, () => provider.Verify(altered.CreateRequest(Body, Time)));
                break;
            case 2:
                IsRefused(
                    ErrorCode.SyntaxError,
                    () => provider.Verify(new ArraySegment<byte>(request.Bytes, 0, request.Bytes.Length / 2)));
                Equal("syntax_error", Finding.Lint("<a>")[0].Rule);
                break;
            case 3:
                DeliverFault(request, caller.Refuse(ErrorCode.NotAuthorised, "not this patient").Fault);
                break;
            case 4:
                Equal(CardState.Fresh, draft.Assess(IdCard.FromStored(card.ToStored()), Trust, Time));
                That(draft.CacheKey() is not null, "a cache key");
                break;
            case 5:
                Equal(Cpr, Trust.Verify(request, Time).User!.Cpr);
                IsRefused(ErrorCode.CardExpired, () => Trust.Verify(request, Now.AddDays(1)));
                break;
            case 6:
                Equal("<Read></Read>", Text(Canonicaliser.Exclusive.Canonicalise(Body)));
                Equal(Cpr, Identifiers.NormaliseCpr("010101-0000"));
                IsRefused(ErrorCode.InvalidArgument, () => Identifiers.NormaliseCvr("123"));
                break;
            default:
                var inserted = new Call().Header("<Trace xmlns='urn:t'>7</Trace>")
                    .InsertInto(card, PlainEnvelope, Time).Finish();
                Contains(">7<", Envelope.Parse(inserted).Header("{urn:t}Trace"));
                Deliver(inserted, Admit(inserted).Reply().InsertInto(PlainEnvelope).Finish(), "<Read");
                break;
        }
    }

    private void SignOnceWithNewCard()
    {
        var own = draft.Version(DgwsVersion.V11).Issue(StsKey, UserKey.Certificate, SystemKey.Certificate, Time);
        var request = ToService.Wrap(own, Body, Time).Finish(SystemKey);
        Equal(SystemKey.Certificate.Thumbprint, Admit(request).MessageSigner!.Thumbprint);
        IsRefused(ErrorCode.Replay, () => Admit(request));
    }

    private Caller Admit(Message request)
    {
        var caller = provider.Verify(request);
        Equal((Cpr, request.MessageId), (caller.User!.Cpr, caller.MessageId));
        return caller;
    }

    private void Deliver(Message request, Message reply, string body)
    {
        Equal(request.MessageId, request.ReadReply(200, reply, Trust, Time).Headers.InResponseTo);
        Contains(body, Envelope.Parse(reply, Trust).Body);
    }

    private void DeliverFault(Message request, Message fault) =>
        IsRefused(ErrorCode.ServiceFault, () => request.ReadReply(fault.Status, fault, Trust, Time));
}
