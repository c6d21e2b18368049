//! Each service under faults. These tests are slow, so only `ci/quality faults` runs them.

/// Makes a test of `scene` for each of the services.
macro_rules! for_services {
    ($scene:ident: $($service:ident),+) => {
        mod $scene {
            $(
                #[test]
                #[ignore = "slow: ci/quality faults"]
                fn $service() {
                    super::$scene(stringify!($service));
                }
            )+
        }
    };
}

mod archiving;
mod clients;
mod clock;
mod peers;
mod relay;
pub(crate) mod site;
mod storage;
