//! Segl's native library. `c` and `jni` are two sets of entry points, which only pass bytes to and from `segl-ops`.

#![allow(unsafe_code, reason = "this is the boundary")]

pub mod c;
mod jni;
