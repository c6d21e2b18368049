//! Tells a misspelt name from one that a service has added to a schema's list.

use crate::error::{Error, Result};

/// Refuses `given` if it is none of `known` and resembles one: apart from case and prefix, it differs in at most a
/// fifth of the letters, or is a long piece of it. Any other name passes, as services may have names of their own.
pub(super) fn check_spelling(what: &str, given: &str, known: &[&str]) -> Result<()> {
    if known.contains(&given) {
        return Ok(());
    }
    let plain = |name: &str| name.rsplit(':').next().unwrap_or_default().trim().to_lowercase();
    let given = plain(given);
    let distance = |name: &str| {
        let name = plain(name);
        let distance = strsim::osa_distance(&given, &name);
        (distance <= (name.len() / 5).max(1) || (given.len() >= 8 && name.contains(&given)))
            .then_some(distance)
    };
    match known.iter().filter_map(|name| Some((distance(name)?, name))).min() {
        Some((_, meant)) => Err(Error::argument(format!(
            "{what} is misspelt; is it {meant}? The schema has {}",
            known.join(", ")
        ))),
        None => Ok(()),
    }
}
