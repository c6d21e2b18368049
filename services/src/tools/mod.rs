//! What developers and operators use beside the services.

pub mod catalogue;
pub mod contract;
pub mod demo;
pub mod dev;
pub mod dev_folder;
pub mod inspection;
