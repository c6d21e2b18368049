using Segl.Interop;

namespace Segl;

/// <summary>
/// An assertion that logs the user in at one web application. Use it at once: it is accepted once, and perhaps for only
/// minutes. Whoever has it can log in as the user, so <c>ToString</c> shows none of it.
/// </summary>
public sealed class StartUp
{
    private readonly Record record;

    internal StartUp(Record record) => this.record = record;

    /// <summary>The assertion. It is encrypted for the web application, so the client cannot read it.</summary>
    public Token Token => new(record);

    /// <summary>The end of its conditions, if the token service said when that is.</summary>
    public DateTimeOffset? Expires => record.Time(Field.Expires);

    /// <summary>
    /// The assertion in an unsigned <c>samlp:Response</c>, in base64: the value of the field <c>SAMLResponse</c>.
    /// </summary>
    public string SamlResponse => record.Text(Field.SamlResponse)!;

    /// <summary>An HTML page that posts the assertion. Serve it once, with <c>Cache-Control: no-store</c>.</summary>
    /// <remarks>
    /// That applications take it in the field <c>SAMLResponse</c> is unconfirmed: ask each application's owner.
    /// </remarks>
    /// <param name="address">The application's login address.</param>
    /// <param name="fields">Further fields, such as the patient's.</param>
    public string Form(string address, IEnumerable<KeyValuePair<string, string>>? fields = null)
    {
        var input = Fields.Of(record, [Field.SamlResponse]).Set(Field.Address, Need.Value(address))
            .Add(Field.FormField, (fields ?? []).Select(pair => Fields.Pair(pair.Key, pair.Value).Encode()));
        return Native.Invoke(Operation.StartUpForm, input).Text(Field.Html)!;
    }
}
