using Segl.Interop;

namespace Segl;

/// <summary>A version of SOAP.</summary>
public enum SoapVersion
{
    /// <summary>SOAP 1.1, which most DGWS services use.</summary>
    V11,

    /// <summary>SOAP 1.2, which the IHE services use.</summary>
    V12,
}

/// <summary>A version of WS-Addressing.</summary>
public enum Addressing
{
    /// <summary>The W3C's version 1.0.</summary>
    V2005,

    /// <summary>The submission of August 2004, which older SOSI components use.</summary>
    V2004,
}

/// <summary>A dialect of IDWS.</summary>
public enum Dialect
{
    /// <summary>The Liberty Basic SOAP Binding, in SOAP 1.1, which citizens' apps use.</summary>
    Liberty,

    /// <summary>IDWS XUA, in SOAP 1.2.</summary>
    Xua,
}

/// <summary>How urgent a call is.</summary>
public enum Priority
{
    /// <summary><c>RUTINE</c>.</summary>
    Routine,

    /// <summary><c>HASTER</c>.</summary>
    Urgent,

    /// <summary><c>AKUT</c>.</summary>
    Emergency,
}

/// <summary><c>medcom:TimeOut</c>, which some services read as the greatest age of the card.</summary>
public enum TimeOut
{
    /// <summary><c>5</c>.</summary>
    FiveMinutes,

    /// <summary><c>30</c>.</summary>
    ThirtyMinutes,

    /// <summary><c>480</c>.</summary>
    EightHours,

    /// <summary><c>1440</c>.</summary>
    OneDay,

    /// <summary><c>unbound</c>.</summary>
    Unbound,
}

/// <summary>
/// What a message's headers say. Unless a message signature covers them, these are only the sender's claims.
/// </summary>
public sealed class Headers
{
    private readonly Record record;

    internal Headers(Record owner) => record = owner.Nested(Field.Headers) ?? Fields.None.ToRecord();

    /// <summary>The envelope's SOAP version.</summary>
    public SoapVersion SoapVersion => Spelling.Soap.Parse(record.Text(Field.SoapVersion)) ?? default;

    /// <summary>The dialect of an IDWS call or response that has been checked. Otherwise null.</summary>
    public Dialect? Dialect => Spelling.Dialect.Parse(record.Text(Field.Dialect));

    /// <summary><c>medcom:MessageID</c>, or else <c>wsa:MessageID</c>.</summary>
    public string? MessageId => record.Text(Field.MessageId);

    /// <summary>In a reply: <c>medcom:InResponseToMessageID</c>, or else <c>wsa:RelatesTo</c>.</summary>
    public string? InResponseTo => record.Text(Field.InResponseTo);

    /// <summary><c>medcom:FlowID</c>, which ties the messages of one piece of work together.</summary>
    public string? FlowId => record.Text(Field.FlowId);

    /// <summary>Whether <c>medcom:FlowStatus</c> says that the flow is finished.</summary>
    public bool? IsFlowFinished => record.Has(Field.FlowFinished) ? record.Flag(Field.FlowFinished) : null;

    /// <summary><c>medcom:SecurityLevel</c>. The level that counts is the card's.</summary>
    public int? SecurityLevel => (int?)record.Number(Field.SecurityLevel);

    /// <summary><c>medcom:TimeOut</c>.</summary>
    public TimeOut? TimeOut => Spelling.TimeOut.Parse(record.Text(Field.TimeOut));

    /// <summary><c>medcom:Priority</c>.</summary>
    public Priority? Priority => Spelling.Priority.Parse(record.Text(Field.Priority));

    /// <summary>Whether the sender demands a signed reply.</summary>
    public bool RequiresReceipt => record.Flag(Field.RequireReceipt);

    /// <summary><c>wsu:Created</c>.</summary>
    public DateTimeOffset? Created => record.Time(Field.Created);

    /// <summary><c>wsa:To</c>.</summary>
    public string? To => record.Text(Field.To);

    /// <summary><c>wsa:Action</c>. A provider takes the operation from the body, never from this.</summary>
    public string? Action => record.Text(Field.Action);

    /// <summary>The user whom a system says that it acts for.</summary>
    public Hsuid? Hsuid => record.Nested(Field.Hsuid) is { } header ? new Hsuid(header) : null;

    /// <summary>The clinician whom the user says that she acts for.</summary>
    public OnBehalfOf? OnBehalfOf =>
        record.Nested(Field.OnBehalfOfHeader) is { } header ? Segl.OnBehalfOf.Read(header) : null;

    /// <summary>The system and role that the medicine card and vaccination services ask for.</summary>
    public Whitelisting? Whitelisting =>
        record.Nested(Field.Whitelisting) is { } header ? new Whitelisting(header) : null;
}
