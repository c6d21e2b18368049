//! Certificates: on their own, and as a card's signer.

use segl::{Certificate, Error};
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
        Inspection { subjects, unreadable, was_encoded: false }
    }

    fn certificate(&self, certificate: &Certificate) -> Subject {
        let (now, good) = (self.now, "would be accepted");
        let mut checks = vec![self.validity(certificate)];
        if !certificate.is_ca() {
            checks.push(self.ask("as a client", good, |it| it.check_certificate(certificate, now)));
            checks.push(self.ask("as the STS", good, |it| it.check_signer(certificate, now)));
        } else if let Some(federation) = self.federation {
            checks.push(match federation.certificate_authorities().contains(certificate) {
                true => Check::new("federation", State::Passed, "lists this CA"),
                false => Check::new("federation", State::Warning, "does not list this CA"),
            });
        }
        Subject { chain: self.chain("Certificate", certificate), checks, ..Subject::default() }
    }

    pub(super) fn validity(&self, certificate: &Certificate) -> Check {
        let has_not_ended = self.now <= certificate.not_after();
        self.period("certificate", certificate.not_before(), has_not_ended, "its holder must renew it")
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
        _ if certificate.is_ca() && certificate.issuer() == certificate.subject() => "a root".to_owned(),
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
