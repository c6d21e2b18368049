using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Segl.Interop;

/// <summary>Every call into the native library.</summary>
internal static unsafe class Native
{
    /// <summary>Runs an operation, and throws its failure.</summary>
    /// <param name="operation">What to do.</param>
    /// <param name="input">Its fields.</param>
    /// <param name="handle">What it works on.</param>
    /// <param name="now">The time, or null for the machine's.</param>
    /// <param name="payload">Its one large argument.</param>
    public static Record Invoke(
        Operation operation, Fields input, Handle? handle = null, DateTimeOffset? now = null,
        ArraySegment<byte> payload = default) => Checked(Try(operation, input, handle, now, payload));

    public static Record Checked(Record result) => result.IsFailure ? throw SeglException.From(result) : result;

    /// <summary>Runs an operation whose payload is a message.</summary>
    public static Record Read(
        Operation operation, Input message, Fields? input = null, Handle? handle = null, DateTimeOffset? now = null) =>
        Invoke(operation, input?.And(message.Fields) ?? message.Fields, handle, now, message.Bytes);

    /// <summary>Runs an operation whose failure is a result like any other.</summary>
    public static Record Try(
        Operation operation, Fields input, Handle? handle, DateTimeOffset? now, ArraySegment<byte> payload = default)
    {
        SeglLibrary.Load();
        var result = Enter(
            operation, input.Encode(), handle, now?.ToUnixTimeMilliseconds() ?? NativeMethods.MachineClock, payload);
        GC.KeepAlive(input);
        return result;
    }

    // Mono binds an import when it compiles the caller, which must therefore come after the loading.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Record Enter(
        Operation operation, byte[] record, Handle? handle, long time, ArraySegment<byte> payload)
    {
        byte* output;
        UIntPtr length;
        uint error;
        fixed (byte* recordStart = record, array = payload.Array)
        {
            error = NativeMethods.segl_invoke(
                (uint)operation, handle?.Number ?? 0, time, recordStart, (UIntPtr)record.Length,
                array + payload.Offset, (UIntPtr)payload.Count, out output, out length);
        }
        GC.KeepAlive(handle);
        var result = Take(output, length);
        return error == (uint)ErrorCode.HandleInvalid
            ? throw new ObjectDisposedException(null, result.Text(Field.ErrorMessage))
            : result;
    }

    private static Record Take(byte* output, UIntPtr length)
    {
        try
        {
            int count = checked((int)length.ToUInt64());
#if NET
            byte[] copy = GC.AllocateUninitializedArray<byte>(count);
#else
            byte[] copy = new byte[count];
#endif
            if (count > 0)
            {
                Marshal.Copy((IntPtr)output, copy, 0, count);
            }
            return new Record(copy, 0, count);
        }
        finally
        {
            NativeMethods.segl_output_free(output, length);
        }
    }
}
