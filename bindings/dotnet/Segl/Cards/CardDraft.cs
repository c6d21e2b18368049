using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>What to do with a cached card.</summary>
public enum CardState
{
    /// <summary>Log in again.</summary>
    Unusable,

    /// <summary>Use it, and log in again when that suits the user.</summary>
    RenewSoon,

    /// <summary>Use it.</summary>
    Fresh,
}

/// <summary>
/// What a card will say. One draft can make any number of cards, each with a new ID and new times. It is immutable:
/// each method gives a new one.
/// </summary>
public sealed class CardDraft
{
    private CardDraft(Fields fields) => Fields = fields;

    internal Fields Fields { get; }

    /// <summary>A user card, at level 4: to be signed with the user's employee certificate.</summary>
    public static CardDraft ForUser(User user, ItSystem system) =>
        new(Need.Value(user).Fields.And(Need.Value(system).Fields).Set(Field.CardType, "user"));

    /// <summary>A system card, at level 3: to be signed with a company or system certificate.</summary>
    public static CardDraft ForSystem(ItSystem system) => new(Need.Value(system).Fields.Set(Field.CardType, "system"));

    /// <summary>The DGWS version. 1.0.1 by default.</summary>
    public CardDraft Version(DgwsVersion version) => new(Fields.Set(Field.Version, Spelling.Version.Of(version)));

    /// <summary>
    /// The level of the signed card, 3 or 4. A user card is level 3 if the system's certificate signs it.
    /// </summary>
    public CardDraft Level(int level) => new(Fields.Set(Field.CardLevel, level));

    /// <summary>How it is signed. With SHA-256 by default.</summary>
    public CardDraft Algorithm(Algorithm algorithm) =>
        new(Fields.Set(Field.Algorithm, Spelling.Algorithm.Of(algorithm)));

    /// <summary>
    /// How long it lives: 24 hours by default and at most. Its life starts five minutes before it is made.
    /// </summary>
    public CardDraft Lifetime(TimeSpan lifetime) => new(Fields.Set(Field.Lifetime, lifetime));

    /// <summary>A fixed ID in place of a random one. A token service accepts each ID once.</summary>
    public CardDraft Id(string id) => new(Fields.Set(Field.CardId, Need.Value(id)));

    /// <summary>The issuer: by default the system's name.</summary>
    public CardDraft Issuer(string issuer) => new(Fields.Set(Field.Issuer, Need.Value(issuer)));

    /// <summary>
    /// The subject's <c>NameID</c>: by default the CPR number, or on a system card the care provider's ID.
    /// </summary>
    public CardDraft NameId(string format, string value) =>
        new(Fields.Set(Field.NameIdFormat, Need.Value(format)).Set(Field.NameId, Need.Value(value)));

    /// <summary>
    /// In DGWS 1.1, the certificate of the system that will send the login. The card names it, so no other system can
    /// log in with a copy. A session sets this from its client's key. Older versions ignore it.
    /// </summary>
    public CardDraft SystemCertificate(X509Certificate2 certificate) =>
        new(Fields.Set(Field.SystemCertificate, Need.Value(certificate).RawData));

    /// <summary>Adds an attribute that the profile does not define. Token services drop these.</summary>
    public CardDraft Attribute(string name, string value) => new(Fields.Add(Field.Attribute, Fields.Pair(name, value)));

    /// <summary>
    /// Makes a card and signs it: <see cref="Prepare"/> and
    /// <see cref="PendingCard.Complete(byte[], X509Certificate2)"/> in a row.
    /// </summary>
    public IdCard Sign(Signer signer, DateTimeOffset? now = null)
    {
        if (Need.Value(signer) is SigningKey key)
        {
            return new IdCard(
                Native.Invoke(Operation.CardSign, Fields.Set(Field.Key, key.Handle), now: now));
        }
        using var pending = Prepare(signer.Certificate, now);
        return pending.Complete(signer.SignOrThrow(pending.Algorithm, pending.BytesToSign), signer.Certificate);
    }

    /// <summary>
    /// Makes a card that waits for its signature. Give the signer's certificate if it is known, so that the card can
    /// state its hash.
    /// </summary>
    public PendingCard Prepare(X509Certificate2? certificate = null, DateTimeOffset? now = null) =>
        new(Native.Invoke(Operation.CardPrepare, Fields.Set(Field.Certificate, certificate?.RawData), now: now));

    /// <summary>Makes an unsigned card of level 1.</summary>
    public IdCard WithoutCredentials(DateTimeOffset? now = null) =>
        new(Native.Invoke(Operation.CardUnsigned, Fields, now: now));

    /// <summary>Makes an unsigned card of level 2. The password travels in clear text.</summary>
    public IdCard WithPassword(string username, string password, DateTimeOffset? now = null) =>
        new(Native.Invoke(
            Operation.CardUnsigned,
            Fields.Set(Field.Username, Need.Value(username)).Set(Field.Password, Need.Value(password)),
            now: now));

    /// <summary>Makes an unsigned card that only names the user to a gateway, which holds the real one.</summary>
    public IdCard Placeholder(DateTimeOffset? now = null) =>
        new(Native.Invoke(Operation.CardPlaceholder, Fields, now: now));

    /// <summary>For tests: the card that a token service would issue, without any of its checks.</summary>
    /// <param name="stsKey">The key of a test federation's token service.</param>
    /// <param name="holder">The certificate that would have signed the login.</param>
    /// <param name="systemCertificate">In DGWS 1.1, the certificate of the system that may use the card.</param>
    /// <param name="now">The time, if not the machine's.</param>
    public IdCard Issue(
        SigningKey stsKey,
        X509Certificate2 holder,
        X509Certificate2? systemCertificate = null,
        DateTimeOffset? now = null)
    {
        var input = Fields.Set(Field.Key, Need.Value(stsKey).Handle).Set(Field.Certificate, Need.Value(holder).RawData)
            .Set(Field.SystemCertificate, systemCertificate?.RawData);
        return new IdCard(Native.Invoke(Operation.CardIssue, input, now: now));
    }

    /// <summary>
    /// The name to cache this draft's cards under, or null for a user with neither CPR number nor UUID. In DGWS 1.1,
    /// give the system's certificate.
    /// </summary>
    public string? CacheKey(X509Certificate2? systemCertificate = null) =>
        Native.Invoke(Operation.CardCacheKey, Fields.Set(Field.Certificate, systemCertificate?.RawData))
            .Text(Field.CacheKey);

    /// <summary>
    /// Judges a cached or imported card: it must be this draft's, and still be accepted by the federation.
    /// </summary>
    public CardState Assess(IdCard card, Federation federation, DateTimeOffset? now = null)
    {
        var verdict = Native.Invoke(
            Operation.CardAssess, Fields.And(Need.Value(card).Fields), Need.Value(federation).Handle, now);
        return Spelling.CardState.Parse(verdict.Text(Field.CardState)) ?? CardState.Unusable;
    }
}
