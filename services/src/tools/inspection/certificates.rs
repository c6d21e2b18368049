//! Certificates: on their own, and as a card's signer.

use segl::{Certificate, Error, ErrorCode, Federation, Revocation};
use segl_host::keys;

use super::{Check, Inspection, Inspector, Section, State, Subject};

impl Inspector<'_> {
    pub(super) fn certificates(&self, file: &[u8]) -> Inspection {
        let mut subjects = Vec::new();
        let mut read = || {
            for der in keys::certificates_der(file)? {
                subjects.push(self.certificate(&Certificate::from_der(&der)?));
            }
            Ok::<(), Error>(())
        };
        let unreadable = read().err().map(|error| Check::failed("file", &error));
        let mut inspection = Inspection { subjects, unreadable, ..Inspection::default() };
        self.advise(&mut inspection, None);
        inspection
    }

    fn certificate(&self, certificate: &Certificate) -> Subject {
        let (now, good) = (self.now, "would be accepted");
        let mut checks = vec![self.validity(certificate)];
        if !certificate.is_ca() {
            checks.push(self.ask("as a client", good, |it| it.check_certificate(certificate, now)));
            checks.push(self.ask("as the STS", good, |it| it.check_signer(certificate, now)));
            checks.extend(self.unchecked_revocation());
        } else if let Some(federation) = self.federation {
            checks.push(match federation.certificate_authorities().contains(certificate) {
                true => Check::new("federation", State::Passed, "lists this CA"),
                false => Check::new("federation", State::Warning, "does not list this CA"),
            });
        }
        let chain = self.chain("Certificate", certificate);
        Subject { chain, checks, signers: vec![certificate.clone()], ..Subject::default() }
    }

    /// Whether it is in date, and not known to be revoked.
    pub(super) fn validity(&self, certificate: &Certificate) -> Check {
        if self.federation.is_some_and(|federation| federation.is_revoked(certificate, self.now)) {
            let cause = "the certificate, or a CA above it, is revoked; its holder needs a new one";
            return Check::failed("certificate", &Error::new(ErrorCode::CertificateRevoked, cause));
        }
        let has_not_ended = self.now <= certificate.not_after();
        let check =
            self.period("certificate", certificate.not_before(), has_not_ended, "its holder must renew it");
        let is_untrusted = |federation: &Federation| {
            !certificate.is_ca() && federation.check_certificate(certificate, self.now).is_err()
        };
        match check.state {
            State::Failed => Check { code: Some(ErrorCode::CertificateExpired), ..check },
            _ if self.federation.is_some_and(is_untrusted) => {
                check.saying(State::NotChecked, "within its dates, but the federation does not vouch for it")
            }
            _ => check,
        }
    }

    /// Keeps a chain that passed from being read as not revoked.
    pub(super) fn unchecked_revocation(&self) -> Option<Check> {
        let text = "not checked: this federation has `revocation = \"off\"`";
        (self.federation?.revocation() == Revocation::Off)
            .then(|| Check::new("revocation", State::NotChecked, text))
    }

    /// Follows issuers' names, which shows the chain that is claimed. The checks say whether it holds.
    pub(super) fn chain(&self, title: &str, first: &Certificate) -> Vec<Section> {
        let mut authorities = self.federation.map(|it| it.certificate_authorities()).unwrap_or_default();
        authorities.retain(|authority| authority != first);
        let (mut chain, mut issuer) = (vec![section(title, first)], first.issuer());
        while let Some(index) = authorities.iter().position(|authority| authority.subject() == issuer) {
            let authority = authorities.swap_remove(index);
            chain.push(section("Issuer", &authority));
            issuer = authority.issuer();
        }
        chain
    }
}

fn section(title: &str, certificate: &Certificate) -> Section {
    let kind = match certificate.oces() {
        _ if certificate.is_ca() && certificate.is_self_issued() => "a root".to_owned(),
        _ if certificate.is_ca() => "a certificate authority".to_owned(),
        Some(holder) => format!("an OCES {} certificate", holder.kind().name()),
        None => "not an OCES certificate".to_owned(),
    };
    let name = certificate.common_name().map(|name| format!("{name}, ")).unwrap_or_default();
    let mut section = Section::new(format!("{title}: {name}{kind}"));
    section.row("subject", certificate.subject());
    if let Some(cvr) = certificate.oces().and_then(|holder| holder.cvr()) {
        section.row("CVR", cvr);
    }
    section.row("issuer", certificate.issuer());
    section.row("serial number", certificate.serial_number());
    section.row("valid", format!("from {} through {}", certificate.not_before(), certificate.not_after()));
    section.row("key", format!("RSA, {} bits", certificate.key_bits()));
    section.row("SHA-256", certificate.sha256_fingerprint());
    certificate.issuer_urls().iter().for_each(|url| section.row("issuer at", url));
    certificate.crl_urls().iter().for_each(|url| section.row("CRL at", url));
    section
}
