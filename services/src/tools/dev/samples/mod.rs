//! Each service's files in a new development federation: `NAME.toml`, and what that names.

mod gateway;
mod signer;
mod sts;
mod testcentre;

use segl::Error;

use crate::tools::dev_folder::DevFederation;

pub(super) fn write_all(dev: &DevFederation) -> Result<(), Error> {
    [sts::write, signer::write, testcentre::write, gateway::write].iter().try_for_each(|write| write(dev))
}
