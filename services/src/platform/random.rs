//! Random bytes for keys, salts and secrets.

use segl::Error;

use crate::platform::error::internal;

pub(crate) fn bytes<const N: usize>() -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    aws_lc_rs::rand::fill(&mut bytes).map_err(|_| internal("the machine gives no random numbers"))?;
    Ok(bytes)
}
