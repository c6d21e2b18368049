//! The services, as their users meet them.

mod audit;
mod back_end;
mod client;
mod dev;
mod gateway;
mod guard;
mod mock;
mod peers;
mod registers;
mod released;
mod sealing;
mod server;
mod signer;
mod store;
mod store_losses;
mod store_valkey;
mod sts;
mod testcentre;
mod tls;
mod valkey;
mod wire;
mod wsdl;
