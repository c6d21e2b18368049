//! The token service and providers, over real HTTP and with a clock that the test moves.

mod back_ends;
mod citizens;
mod envelopes;
mod exchanges;
mod glass;
mod issuing;
mod lists;
mod losses;
mod national_roles;
mod providers;
mod real_request;
mod refusing;
mod reloading;
mod settings;
mod storage;
mod world;
