namespace Segl;

/// <summary>The outcome for one message of a batch.</summary>
/// <typeparam name="T">What an accepted message gives.</typeparam>
public sealed class Result<T>
    where T : class
{
    private readonly T? value;

    internal Result(T value) => this.value = value;

    internal Result(SeglException error) => Error = error;

    /// <summary>
    /// Why the message was refused, or null if it was accepted. A provider's is a <see cref="RefusedException"/>.
    /// </summary>
    public SeglException? Error { get; }

    /// <summary>What the accepted message gave. If it was refused, this throws <see cref="Error"/>.</summary>
    public T Value => value ?? throw Error!;
}
