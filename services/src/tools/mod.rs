//! What developers and operators use beside the services.

pub mod contract;
pub mod demo;
pub mod dev;
pub mod inspection;
