//! When the message may be good, and it is the federation or the time that is wrong.

use std::time::Duration;

use segl::ErrorCode::{
    CardTooOld, CertificateExpired, CertificateUntrusted, KeyTooShort, MessageNotFresh, Sha1NotAllowed,
    TokenExpired,
};
use segl::{Certificate, Instant};

use super::{Check, Inspection, Inspector, State, Subject};

/// A signer whose CA the federation does not know.
#[derive(Clone)]
pub struct Stranger(pub Certificate);

impl Stranger {
    /// A weak signature is found before the chain is looked at, and its usual cure would change the wrong federation.
    pub(crate) fn reword(check: &mut Check) {
        let weakness = match check.code {
            Some(Sha1NotAllowed) => "the signature uses SHA-1",
            Some(KeyTooShort) => "the signer's key is short",
            _ => return,
        };
        check.text =
            format!("{weakness}, and allowing that would not help: its signer is of another federation");
    }

    /// Which federation it seems to be of, and how to get a `federation.toml` for that.
    pub fn origin(&self) -> String {
        let issuer = self.0.issuer();
        let national = |which: &str| {
            format!(
                "its issuer has the name of the national {which} federation's CA. Make that federation's \
                 federation.toml with `segl federation init {which} FOLDER --allow-sha1`. Today's CRLs leave out \
                 certificates that have expired, so for an old message set `revocation = \"off\"` in it"
            )
        };
        if self.0.is_self_issued() {
            "its certificate is self-signed, so no federation vouches for it".to_owned()
        } else if issuer.contains("O=Den Danske Stat") {
            national(if issuer.contains("OU=Test") { "test" } else { "production" })
        } else if issuer.contains("O=TRUST2408") || issuer.contains("O=TDC") {
            "its issuer is of OCES1 or OCES2, which are closed. Write a federation.toml with that CA and its root, a \
             [[signer]] rule, `allow_sha1 = true`, `revocation = \"off\"` and, for OCES1, `min_rsa_bits = 1024`"
                .to_owned()
        } else {
            format!(
                "its issuer is {issuer}. Get the federation.toml of whoever made it. Each folder from `segl dev init` \
                 is a federation of its own, though the names are the same"
            )
        }
    }
}

impl Inspector<'_> {
    /// `created` is the time in the message's own timestamp.
    pub(super) fn advise(&self, inspection: &mut Inspection, created: Option<Instant>) {
        for subject in &mut inspection.subjects {
            let Some(stranger) = self.stranger(subject) else { continue };
            subject.checks.iter_mut().for_each(Stranger::reword);
            inspection.stranger.get_or_insert(stranger);
        }
        inspection.own_time = self.own_time(inspection, created);
    }

    fn stranger(&self, subject: &Subject) -> Option<Stranger> {
        let federation = self.federation?;
        let is_about_trust = |check: &Check| {
            check.state == State::Failed
                && matches!(check.code, Some(CertificateUntrusted | Sha1NotAllowed | KeyTooShort))
        };
        let is_unknown = |signer: &&Certificate| {
            federation
                .check_certificate(signer, self.now)
                .is_err_and(|error| error.code() == CertificateUntrusted)
        };
        let mut signers = subject.signers.iter().filter(|_| subject.checks.iter().any(is_about_trust));
        signers.find(is_unknown).cloned().map(Stranger)
    }

    fn own_time(&self, inspection: &Inspection, created: Option<Instant>) -> Option<Instant> {
        let is_about_time = |check: &Check| {
            check.state == State::Failed
                && (check.name == "card"
                    || matches!(
                        check.code,
                        Some(CardTooOld | CertificateExpired | MessageNotFresh | TokenExpired)
                    ))
        };
        let (start, end) = inspection.subjects.iter().find_map(|subject| subject.validity)?;
        // Rounded up, since a time is shown in whole seconds.
        let sent =
            (created.map_or(start, |created| created.max(start)) + Duration::from_secs(1)).whole_seconds();
        (sent < end && sent < self.now && inspection.checks().any(is_about_time)).then_some(sent)
    }
}
