//! The native methods of `dk.segl.internal.Native`. They keep no reference to any class, so a class loader can be unloaded.

use std::slice;

use jni_sys::{JNIEnv, JNINativeInterface__1_4, jbyteArray, jclass, jint, jlong, jobject};
use segl::Error;
use segl_ops::table::Operation;
use segl_ops::{argument, failure, guarded, handles};
use zeroize::Zeroizing;

/// The calling thread's JNI environment, for the length of one native call. Every reference that its methods
/// are given is null or an argument of that call, of the type that the Java declaration states.
#[derive(Clone, Copy)]
struct Env(*mut JNIEnv);

/// The part of a buffer that Java named, once it is known to lie inside.
#[derive(Clone, Copy)]
struct Span {
    offset: usize,
    length: usize,
}

impl Span {
    fn within(capacity: jlong, offset: jint, length: jint) -> Result<Self, Error> {
        if offset < 0 || length < 0 || jlong::from(offset) + jlong::from(length) > capacity {
            return Err(argument("the offset and the length reach outside the buffer"));
        }
        Ok(Self { offset: offset as usize, length: length as usize })
    }
}

impl Env {
    fn functions<'a>(self) -> &'a JNINativeInterface__1_4 {
        // SAFETY: the JVM's function table outlives the call, and every JVM since 1.4 has these entries.
        unsafe { &(**self.0).v1_4 }
    }

    fn span(self, array: jbyteArray, offset: jint, length: jint) -> Result<Span, Error> {
        if array.is_null() {
            return Span::within(0, offset, length);
        }
        // SAFETY: `array` is a live reference to an array.
        let capacity = unsafe { (self.functions().GetArrayLength)(self.0, array) };
        Span::within(capacity.into(), offset, length)
    }

    /// An array is never read in place: that would stop the garbage collector, and so every thread, until the call ends.
    fn copy(self, array: jbyteArray, Span { offset, length }: Span) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::<u8>::new();
        bytes.try_reserve_exact(length).map_err(|_| {
            argument("there is no memory for a copy of the array; give a stream or a direct buffer")
        })?;
        if length > 0 {
            // SAFETY: the span lies inside the array, so the JVM fills exactly `length` bytes and throws nothing.
            unsafe {
                let get = self.functions().GetByteArrayRegion;
                get(self.0, array, offset as jint, length as jint, bytes.as_mut_ptr().cast());
                bytes.set_len(length);
            }
        }
        Ok(bytes)
    }

    /// The input record, which may hold a password.
    fn input(self, array: jbyteArray, length: jint) -> Result<Zeroizing<Vec<u8>>, Error> {
        Ok(self.copy(array, self.span(array, 0, length)?)?.into())
    }

    /// The result as a Java array, or null if the JVM is out of memory and about to throw.
    fn to_array(self, work: impl FnOnce() -> Result<Vec<u8>, Error>) -> jbyteArray {
        let mut result = guarded(work).unwrap_or_else(failure);
        if jint::try_from(result.len()).is_err() {
            result = failure(argument("the result is too large for a Java array"));
        }
        let (functions, length) = (self.functions(), result.len() as jint);
        // SAFETY: the new array has room for exactly the bytes that are copied into it.
        unsafe {
            let array = (functions.NewByteArray)(self.0, length);
            if !array.is_null() {
                (functions.SetByteArrayRegion)(self.0, array, 0, length, result.as_ptr().cast());
            }
            array
        }
    }
}

#[unsafe(no_mangle)]
extern "system" fn Java_dk_segl_internal_Native_abiVersion(_: *mut JNIEnv, _: jclass) -> jint {
    segl_ops::ABI_VERSION as jint
}

#[unsafe(no_mangle)]
unsafe extern "system" fn Java_dk_segl_internal_Native_invoke(
    env: *mut JNIEnv,
    _: jclass,
    operation: jint,
    handle: jlong,
    now: jlong,
    input: jbyteArray,
    input_length: jint,
    payload: jbyteArray,
    offset: jint,
    length: jint,
) -> jbyteArray {
    let java = Env(env);
    java.to_array(|| {
        let (input, span) = (java.input(input, input_length)?, java.span(payload, offset, length)?);
        let invoke = |payload: &[u8]| segl_ops::invoke(operation as u32, handle as u64, now, &input, payload);
        let payload = java.copy(payload, span)?;
        Ok(if operation == Operation::KeyLoad as jint {
            invoke(&Zeroizing::new(payload))
        } else {
            invoke(&payload)
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "system" fn Java_dk_segl_internal_Native_invokeDirect(
    env: *mut JNIEnv,
    _: jclass,
    operation: jint,
    handle: jlong,
    now: jlong,
    input: jbyteArray,
    input_length: jint,
    payload: jobject,
    offset: jint,
    length: jint,
) -> jbyteArray {
    let java = Env(env);
    java.to_array(|| {
        let input = java.input(input, input_length)?;
        if payload.is_null() {
            return Err(argument("the buffer is null"));
        }
        let functions = java.functions();
        // SAFETY: `payload` is a live reference to a buffer. One that is not direct gives null and -1.
        let (start, capacity) = unsafe {
            (
                (functions.GetDirectBufferAddress)(env, payload),
                (functions.GetDirectBufferCapacity)(env, payload),
            )
        };
        if capacity < 0 || (start.is_null() && capacity > 0) {
            return Err(argument("the buffer is not a direct one"));
        }
        let payload = match Span::within(capacity, offset, length)? {
            Span { length: 0, .. } => &[],
            // SAFETY: the span lies inside the buffer, which the call's reference keeps alive.
            Span { offset, length } => unsafe {
                slice::from_raw_parts(start.cast::<u8>().add(offset), length)
            },
        };
        Ok(segl_ops::invoke(operation as u32, handle as u64, now, &input, payload))
    })
}

#[unsafe(no_mangle)]
extern "system" fn Java_dk_segl_internal_Native_close(_: *mut JNIEnv, _: jclass, handle: jlong) {
    handles::close(handle as u64);
}
