//! `segl demo`: a doctor's day, over HTTP on loopback. Its stand-ins for a service and for the national registers
//! also serve the tests and timings.

mod narrator;
mod provider;
mod register;
mod stage;
mod story;

pub use provider::DemoProvider;
pub use register::DemoRegisters;
pub use stage::Stage;

use crate::platform::server::ServerConfig;

fn any_port() -> ServerConfig {
    let mut config = ServerConfig::default();
    config.listen.set_port(0);
    config
}
