//! Every operation of the C, Java and .NET packages, written once: records in, records out.
//!
//! `docs/boundary.md` describes the whole. This crate translates, and leaves each decision to `segl`.

#![forbid(unsafe_code)]

mod admission;
mod assertion;
mod audit;
mod card;
mod card_store;
mod client;
mod documents;
mod federation;
mod gateway;
pub mod handles;
mod keys;
mod message;
mod params;
mod people;
mod provider;
mod record;
mod reply;
mod session;
mod spool;
mod start_up;
pub mod table;
mod task;
mod testing;
mod token;
mod verdict;
mod writer;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::SystemTime;

use segl::{Error, ErrorCode, Instant};

pub use card_store::HeldLock;
pub use federation::Trust;
use params::Params;
pub use provider::HostedProvider;
pub use record::{Record, argument};
pub use segl_host::FolderCardStore;
pub use segl_host::audit::AuditFile;
pub use segl_host::testing::TestFederation;
pub use start_up::HostedReceiver;
use table::{Field, Operation};
use verdict::Failure;
pub use writer::Writer;

/// Rises whenever a symbol, an operation or a field is added after a release. Nothing is ever taken away.
pub const ABI_VERSION: u32 = 2;

/// In place of a time: the machine's clock.
pub const MACHINE_CLOCK: i64 = i64::MIN;

/// Runs an operation and gives its result, which is a failure if it starts with [`Field::Error`]. It never panics.
pub fn invoke(operation: u32, handle: u64, now: i64, input: &[u8], payload: &[u8]) -> Vec<u8> {
    let outcome = guarded(|| {
        let operation = Operation::from_number(operation).ok_or_else(|| {
            argument(format!(
                "there is no operation {operation}; the native library may be older than its caller"
            ))
        })?;
        let signature = operation.signature();
        let fields = Record::checked(input, signature.input)?;
        let now =
            if now == MACHINE_CLOCK { SystemTime::now().into() } else { Instant::from_unix_millis(now) };
        // Room for a caller with its signer's certificate.
        let mut output = Writer::with_capacity(8192);
        let spools = &params::spools_in(fields)?;
        let outcome = dispatch(operation, Params { handle, now, fields, payload, spools }, &mut output);
        Ok(match outcome {
            Ok(()) => {
                let output = output.into_bytes();
                debug_assert_eq!(
                    Record::checked(&output, signature.output).err().map(|e| e.to_string()),
                    None
                );
                output
            }
            Err(failure) => failure.encode(),
        })
    });
    outcome.unwrap_or_else(failure)
}

/// The result that reports `error`.
pub fn failure(error: Error) -> Vec<u8> {
    Failure::Error(error).encode()
}

/// The number of the error that a result reports, or 0.
pub fn error_number(result: &[u8]) -> u32 {
    let result = Record::output(result);
    let is_failure = result.fields().next().is_some_and(|first| first.0 == Field::Error);
    if is_failure { result.number(Field::Error).unwrap_or_default() as u32 } else { 0 }
}

/// Runs `work`, and turns a panic into an error. The panic's text is left out, since it may quote a message.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(Error::new(
            ErrorCode::Internal,
            "Segl panicked; please report this, with what it wrote to standard error",
        ))
    })
}

fn dispatch(operation: Operation, params: Params<'_>, out: &mut Writer) -> Result<(), Failure> {
    let run: fn(Params<'_>, &mut Writer) -> Result<(), Error> = match operation {
        Operation::ProviderVerify => return admission::verify(params, out),
        Operation::AdmissionContinue => return admission::resume(params, out),
        Operation::ProviderVerifyBatch => admission::verify_batch,
        Operation::LibraryDescribe => describe,
        Operation::Canonicalise => documents::canonicalise,
        Operation::Lint => documents::lint,
        Operation::EnvelopeRead => documents::read_envelope,
        Operation::EnvelopeHeader => documents::read_header,
        Operation::EnvelopeInline => documents::inline,
        Operation::EnvelopeForService => documents::for_service,
        Operation::HsuidDescribe => people::describe_hsuid,
        Operation::Normalise => card::normalise,
        Operation::FederationLoad => federation::load,
        Operation::FederationNew => federation::new,
        Operation::FederationDescribe => federation::describe,
        Operation::FederationVerify => federation::verify,
        Operation::FederationVerifyBatch => federation::verify_batch,
        Operation::FederationVerifyResponse => federation::verify_response,
        Operation::FederationCheckCertificate => federation::check_certificate,
        Operation::CrlsDue => federation::crls_due,
        Operation::CrlUpdate => federation::update_crl,
        Operation::CrlFailed => federation::crl_failed,
        Operation::CrlsReload => federation::reload_crls,
        Operation::KeyLoad => keys::load,
        Operation::CertificateDescribe => keys::describe_certificate,
        Operation::KeyDescribe => keys::describe,
        Operation::KeySign => keys::sign,
        Operation::CardIssue => card::issue,
        Operation::CardSign => card::sign,
        Operation::CardPrepare => card::prepare,
        Operation::CardComplete => card::complete,
        Operation::CardUnsigned => card::unsigned,
        Operation::CardPlaceholder => card::placeholder,
        Operation::CardParse => card::parse,
        Operation::CardFromStored => card::from_stored,
        Operation::CardCacheKey => card::cache_key,
        Operation::CardAssess => card::assess,
        Operation::LoginRequest => client::login_request,
        Operation::LoginReadResponse => client::read_login_response,
        Operation::FailoverNew => client::new_failover,
        Operation::FailoverForLogin => client::order_for_login,
        Operation::FailoverForRenewal => client::order_for_renewal,
        Operation::FailoverFailed => client::failed,
        Operation::FailoverAnswered => client::answered,
        Operation::CallWrap => client::wrap,
        Operation::CallInsert => client::insert,
        Operation::ReadReply => client::read_reply,
        Operation::MessageSign => message::sign,
        Operation::MessageComplete => message::complete,
        Operation::ProviderNew => provider::new,
        Operation::ProviderAlsoRequiring => provider::also_requiring,
        Operation::ReplyWrap => reply::wrap,
        Operation::ReplyInsert => reply::insert,
        Operation::ReplyFault => reply::fault,
        Operation::Refuse => reply::refuse,
        Operation::GatewayWrap => gateway::wrap,
        Operation::GatewayInsert => gateway::insert,
        Operation::GatewayBeginLogin => gateway::begin_login,
        Operation::GatewayCompleteLogin => gateway::complete_login,
        Operation::GatewayFetchCard => gateway::fetch_card,
        Operation::GatewayLogOut => gateway::log_out,
        Operation::GatewayReadReply => gateway::read_reply,
        Operation::SessionClientNew => session::new_client,
        Operation::SessionExchange => session::exchange,
        Operation::SessionNew => session::new,
        Operation::SessionNewIdws => session::new_for_idws,
        Operation::SessionStart => session::start,
        Operation::SessionAtGateway => session::start_at_gateway,
        Operation::SessionAtSigningServer => session::start_at_signing_server,
        Operation::SessionNext => task::next,
        Operation::SessionAbandon => task::abandon,
        Operation::TokenParse => token::parse,
        Operation::TokenBootstrap => token::bootstrap,
        Operation::TokenSign => token::sign,
        Operation::TokenPrepare => token::prepare,
        Operation::TokenComplete => token::complete,
        Operation::TokenEncrypt => token::encrypt,
        Operation::StartUpForm => start_up::form,
        Operation::ReceiverNew => start_up::new_receiver,
        Operation::ReceiverReceive => start_up::receive,
        Operation::SpoolMessage => spool::for_message,
        Operation::SpoolAttachment => spool::for_attachment,
        Operation::SpoolWrite => spool::write,
        Operation::SpoolFinish => spool::finish,
        Operation::SpoolOpen => spool::open_reader,
        Operation::SpoolRead => spool::read,
        Operation::SpoolOutline => spool::outline,
        Operation::AuditLogOpen => audit::open,
        Operation::AuditLogAppend => audit::append,
        Operation::AuditLogHead => audit::head,
        Operation::AuditForPatient => audit::for_patient,
        Operation::CardStoreOpen => card_store::open,
        Operation::CardStoreLoad => card_store::load,
        Operation::CardStoreSave => card_store::save,
        Operation::CardStoreRemove => card_store::remove,
        Operation::CardStoreLock => card_store::lock,
        Operation::LoginLockTry => card_store::try_lock,
        Operation::TestFederationNew => testing::new,
        Operation::TestFederationTrust => testing::trust,
        Operation::TestCard => testing::card,
        Operation::TestKey => testing::key,
        Operation::TestToken => testing::token,
        Operation::TestRevoke => testing::revoke,
    };
    Ok(run(params, out)?)
}

fn describe(_: Params<'_>, out: &mut Writer) -> Result<(), Error> {
    out.text(Field::Release, env!("CARGO_PKG_VERSION")).count(Field::Count, handles::count());
    Ok(())
}
