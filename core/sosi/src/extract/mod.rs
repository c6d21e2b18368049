//! Takes a card or a token out of any kind of message, without verifying it.

mod card;
mod token;

pub(crate) use token::{SAMLP, SUCCESS, find_token};
