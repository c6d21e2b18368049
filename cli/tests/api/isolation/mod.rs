//! Each service beside one party that would stop it. docs/quality.md has the method.

/// Makes two tests of `scene` for each of the services: a short one, and one for `ci/quality isolation`.
macro_rules! for_services {
    ($scene:ident: $($service:ident),+) => {
        mod $scene {
            $(
                #[test]
                fn $service() {
                    crate::isolation::stage::play(stringify!($scene), stringify!($service), false, super::$scene);
                }
            )+
            mod full {
                $(
                    #[test]
                    #[ignore = "slow: ci/quality isolation"]
                    fn $service() {
                        let scene = super::super::$scene;
                        crate::isolation::stage::play(stringify!($scene), stringify!($service), true, scene);
                    }
                )+
            }
        }
    };
}

mod attachments;
mod client;
mod floods;
mod party;
mod requests;
mod row;
mod stage;
mod stalls;
mod upstreams;
