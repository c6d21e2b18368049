//! Files of CRLs.

use std::path::Path;

use segl::{CrlAge, Error, Federation, Instant};

use crate::{files, keys};

/// Takes the CRLs in a file into use, except those older than one in use, and gives each with what became of it.
pub(crate) fn load_file(
    federation: &Federation,
    path: &Path,
    now: Instant,
) -> Result<Vec<(Vec<u8>, CrlAge)>, Error> {
    let add = |crl: Vec<u8>| federation.add_crl_at(&crl, now).map(|age| (crl, age));
    let load = |bytes: Vec<u8>| keys::crls_der(&bytes)?.into_iter().map(add).collect::<Result<_, _>>();
    load(files::read(path)?).map_err(|error| keys::in_file(path, &error))
}
