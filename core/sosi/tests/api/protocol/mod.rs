//! Client, token service and provider together, without a network.

mod answers;
mod attachments;
mod corpus;
mod envelopes;
mod exchanges;
mod flows;
mod glass;
mod headers;
mod idws;
mod interop;
mod judge;
mod lint;
mod logins;
mod other_libraries;
mod policies;
mod registers;
mod renewal;
mod replay;
mod replies;
mod requests;
mod sessions;
mod signed_requests;
mod soap;
mod spools;
mod world;
