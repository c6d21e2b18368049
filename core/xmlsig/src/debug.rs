//! `Debug` for types that hold keys, cards or personal data.

/// Implements `Debug` so that it shows only the fields and getters that are listed. With a derive, a field that is added
/// later would reach the logs.
#[doc(hidden)]
#[macro_export]
macro_rules! redacted_debug {
    ($name:ident $(<$lifetime:lifetime>)? { $($shown:ident $(($($argument:tt)*))?),* }) => {
        impl ::std::fmt::Debug for $name $(<$lifetime>)? {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.debug_struct(stringify!($name))
                    $(.field(stringify!($shown), &self.$shown $(($($argument)*))?))*
                    .finish_non_exhaustive()
            }
        }
    };
    ($name:ident($($shown:tt)+)) => {
        impl ::std::fmt::Debug for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.$($shown)+).finish()
            }
        }
    };
}
