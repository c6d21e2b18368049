//! The `segl` binary, run as a user runs it. One module for each topic.

mod audit;
#[cfg(target_os = "linux")]
mod call;
mod card;
mod check;
#[cfg(target_os = "linux")]
mod citizens;
mod corpus;
mod demo;
#[cfg(target_os = "linux")]
mod faults;
mod federation;
#[cfg(target_os = "linux")]
mod gateway;
#[cfg(target_os = "linux")]
mod guard;
mod idws_tools;
mod inspect;
#[cfg(target_os = "linux")]
mod isolation;
mod large_inputs;
mod limits;
mod lint;
#[cfg(target_os = "linux")]
mod login;
mod manual;
#[cfg(target_os = "linux")]
mod members;
#[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "the tests of segl-host use the rest"))]
#[path = "../../../host/tests/api/server.rs"]
mod server;
#[cfg(target_os = "linux")]
mod services;
#[cfg(target_os = "linux")]
mod stand_in;
#[cfg(target_os = "linux")]
mod sts;
mod support;
#[cfg(target_os = "linux")]
mod tokens;
mod usage;
mod verify;
mod wsdl;
