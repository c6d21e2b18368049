using System.Runtime.InteropServices;

namespace Segl.Interop;

/// <summary>
/// An object in the native library's table. That table keeps an object until the calls on it have ended and refuses a
/// closed number, so a call takes no reference here.
/// </summary>
internal sealed class Handle : SafeHandle
{
    // The number has 64 bits in a 32-bit process too, so it does not fit in the inherited field.
    private readonly ulong number;
    private readonly string owner;

    public Handle(Record result, string owner, Field field = Field.Handle)
        : base(IntPtr.Zero, ownsHandle: true)
    {
        number = (ulong)result.Number(field)!.Value;
        this.owner = owner;
    }

    public override bool IsInvalid => number == 0;

    public ulong Number => ThrowIfClosed().number;

    public Handle ThrowIfClosed() => IsClosed ? throw new ObjectDisposedException(owner) : this;

    protected override bool ReleaseHandle()
    {
        NativeMethods.segl_close(number);
        return true;
    }
}
