using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl.Testing;

/// <summary>
/// A federation in memory, whose token service issues a card for any draft. It needs no command, file or network.
/// Never trust it outside a test.
/// </summary>
public sealed class TestFederation : IDisposable
{
    /// <summary>Where <see cref="Call"/> is sent, and what <see cref="Provider"/> takes for its own address.</summary>
    public const string Address = "https://segl.test/service";

    /// <summary>An audience to give both a provider and an <see cref="IdwsDraft"/>. Any other will do.</summary>
    public const string Audience = "https://segl.test/idws";

    private const string ServiceCvr = "33333333";
    private const string ServiceName = "Medicinservice";

    private readonly Handle handle;
    private readonly Func<DateTimeOffset> clock;
    private TimeSpan cardAge;
    private Assurance assurance = Assurance.Substantial;

    /// <summary>A new federation, whose cards, requests and providers follow this clock or the machine's.</summary>
    public TestFederation(Func<DateTimeOffset>? clock = null)
    {
        handle = new Handle(Native.Invoke(Operation.TestFederationNew, Fields.None), nameof(TestFederation));
        Federation = new Federation(Native.Invoke(Operation.TestFederationTrust, Fields.None, handle));
        this.clock = clock ?? (() => DateTimeOffset.UtcNow);
    }

    /// <summary>The system Journal of the practice Lægehuset, CVR <c>22222222</c>. It holds the tokens.</summary>
    public static ItSystem Journal => new("Journal", "22222222", "Lægehuset");

    /// <summary>Åse Sørensen, CPR <c>0101010000</c>, with the role <c>7170</c> and the code <c>J0184</c>.</summary>
    public static CardDraft Doctor =>
        CardDraft.ForUser(
            new User("0101010000", "Åse", "Sørensen").WithRole("7170").WithAuthorisationCode("J0184"), Journal);

    /// <summary>Niels Holm, CPR <c>0505050001</c>, with the role <c>5166</c> and the code <c>N0512</c>.</summary>
    public static CardDraft Nurse =>
        CardDraft.ForUser(
            new User("0505050001", "Niels", "Holm").WithRole("5166").WithAuthorisationCode("N0512"), Journal);

    /// <summary>
    /// A call to <see cref="Address"/> with the action <c>urn:test</c>, whose reply <see cref="ServiceKey"/> may sign.
    /// </summary>
    public static Call Call =>
        new Call().To(Address).Action("urn:test").Provider(SignerRule.Exact(ServiceCvr, ServiceName));

    /// <summary>The trust to give the code under test. It is disposed with this.</summary>
    public Federation Federation { get; }

    private static CardDraft Service =>
        CardDraft.ForSystem(new ItSystem(ServiceName, ServiceCvr, "Apoteket")).Version(DgwsVersion.V11);

    /// <summary>
    /// Starts a provider with this trust and clock, at <see cref="Address"/>. For tokens, add an audience.
    /// </summary>
    public ProviderBuilder Provider() => Segl.Provider.Builder(Federation).Address(Address).Clock(clock);

    /// <summary>
    /// The same federation, whose cards and tokens were issued <paramref name="age"/> ago. After a day a card has
    /// expired.
    /// </summary>
    public TestFederation LoggedInAgo(TimeSpan age) => With(copy => copy.cardAge = age);

    /// <summary>The same federation, whose tokens have this assurance in place of substantial.</summary>
    public TestFederation WithAssurance(Assurance level) => With(copy => copy.assurance = level);

    /// <summary>The card that the token service issues, if the registers confirm all that the draft claims.</summary>
    public IdCard Card(CardDraft draft) =>
        new(Native.Invoke(Operation.TestCard, Need.Value(draft).Fields, handle, clock() - cardAge));

    /// <summary>A citizen's IDWS token, which lives for five minutes.</summary>
    public Token Token(IdwsDraft draft)
    {
        using var holder = SystemKey(Journal);
        var input = Need.Value(draft).Fields.Set(Field.Key, holder.Handle)
            .Set(Field.Assurance, Spelling.Assurance.Of(assurance));
        return new(Native.Invoke(Operation.TestToken, input, handle, clock() - cardAge));
    }

    /// <summary>A request with a new card of the draft, as <see cref="Call"/> makes it.</summary>
    public Message Request(CardDraft draft, string bodyXml) => Request(draft, Call, bodyXml);

    /// <summary>The same as this call makes it. In DGWS 1.1 and at level 5 it is signed, with the right key.</summary>
    public Message Request(CardDraft draft, Call call, string bodyXml)
    {
        using var pending = Need.Value(call).Wrap(Card(draft), bodyXml, clock());
        using var key = Key(draft, pending.IsSignedByHolder);
        return pending.Finish(key);
    }

    /// <summary>A citizen's signed IDWS request with a new token, as <see cref="Call"/> makes it.</summary>
    public Message Request(IdwsDraft draft, string bodyXml) => Request(draft, Call, bodyXml);

    /// <summary>The same as this call makes it.</summary>
    public Message Request(IdwsDraft draft, Call call, string bodyXml)
    {
        using var pending = Need.Value(call).WrapWithToken(Token(draft), bodyXml, clock());
        using var key = SystemKey(Journal);
        return pending.Finish(key);
    }

    /// <summary>The key with which a system signs in DGWS 1.1 and IDWS.</summary>
    public SigningKey SystemKey(ItSystem system) => Key(CardDraft.ForSystem(system), isHolders: false);

    /// <summary>The key that logged in for the draft's cards, and that signs at level 5.</summary>
    public SigningKey HolderKey(CardDraft draft) => Key(Need.Value(draft), isHolders: true);

    /// <summary>The key with which the service under test signs its replies.</summary>
    public SigningKey ServiceKey() => Key(Service, isHolders: false);

    /// <summary>The card that its DGWS 1.1 replies carry.</summary>
    public IdCard ServiceCard() => LoggedInAgo(TimeSpan.Zero).Card(Service);

    /// <summary>
    /// Revokes a certificate of this federation, whose holder then gets no card. As in a real federation, a card stays
    /// good unless its own <see cref="IdCard.UnverifiedSigner"/> is revoked.
    /// </summary>
    public void Revoke(X509Certificate2 certificate) =>
        Native.Invoke(
            Operation.TestRevoke, Fields.None.Set(Field.Certificate, Need.Value(certificate).RawData), handle);

    /// <summary>Frees the federation. Providers that were built on it work on.</summary>
    public void Dispose()
    {
        Federation.Dispose();
        handle.Dispose();
    }

    private SigningKey Key(CardDraft draft, bool isHolders) =>
        new(Native.Invoke(Operation.TestKey, draft.Fields.Set(Field.SignedByHolder, isHolders), handle));

    private TestFederation With(Action<TestFederation> change)
    {
        var copy = (TestFederation)MemberwiseClone();
        change(copy);
        return copy;
    }
}
