//! Each service's files in a new development federation: `NAME.toml`, and what that names.

mod gateway;
mod guard;
mod signer;
mod sts;
mod testcentre;

use segl::Error;

use crate::tools::dev_folder::DevFederation;

/// Which kind of federation is made.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flavour {
    Usual,
    /// For the national test STS.
    StandIn,
}

impl Flavour {
    /// What starts a line that turns SHA-1 on.
    pub(super) fn sha1_comment_mark(self) -> &'static str {
        if self == Self::StandIn { "" } else { "# " }
    }
}

pub(super) fn write_all(dev: &DevFederation, flavour: Flavour) -> Result<(), Error> {
    sts::write(dev, flavour)?;
    signer::write(dev, flavour)?;
    testcentre::write(dev)?;
    guard::write(dev)?;
    gateway::write(dev, flavour)
}
