//! IDWS calls: the client's request, the provider's checks and policies, and the signed response.

mod calls;
mod checks;
mod kit;
mod lint;
mod policies;
mod real_messages;
mod responses;
