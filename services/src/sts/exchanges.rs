//! The rules of the exchanges: whose tokens are taken, and which web applications and services get them.

use std::path::Path;

use segl::{
    Assurance, Certificate, Encryption, Error, Exchange, Federation, IdwsService, JwtIssuer, SigningKey,
    StsBuilder, TokenIssuer, WebApplication,
};
use segl_host::config::{ConfigFile, TimeSpan};
use segl_host::keys::{KeySettings, read_certificates};

use super::exchange_certificates::ExchangeCertificates;
use super::jwt_keys::JwtKeys;
use super::settings::{
    IdwsServiceSettings, JwtIssuerSettings, Settings, TokenIssuerSettings, WebApplicationSettings, checked,
};
use crate::platform::error::misconfigured;
use crate::platform::launch::Launch;
use crate::platform::reload::{Reloading, SourceFiles};

const ANY_ORGANISATION: &str = "*";

pub(super) struct Exchanges {
    pub(super) rules: StsBuilder,
    pub(super) certificates: ExchangeCertificates,
}

/// `rules` with the exchanges added. They are added anew when a certificate or a key that they name changes.
pub(super) fn open(
    settings: &Settings,
    launch: &Launch,
    federation: &Federation,
    mut rules: StsBuilder,
) -> Result<Reloading<Exchanges>, Error> {
    let Settings { token_issuer: issuers, web_application: applications, decryption_keys, registers, .. } =
        settings;
    let logs_in_employees = issuers.iter().any(|issuer| !issuer.audiences.bst2sosi.is_empty());
    if logs_in_employees && (registers.uuid.is_none() || registers.names.is_none()) {
        let cause = "a login by token needs the user's CPR number and names; add the tables [registers.uuid] and \
                     [registers.names]";
        return Err(launch.file.invalid("token_issuer", cause));
    }
    if let Some(name) = &settings.min_assurance {
        rules = rules.min_assurance(assurance(&launch.file, "min_assurance", name)?);
    }
    for service in &settings.idws_service {
        rules = checked(&launch.file, &service.audience, rules.idws_service(service.read()))?;
    }
    warn_of_idle_issuers(settings);
    let jwt_issuers = settings.jwt_issuer.clone();
    let (issuers, applications, keys) = (issuers.clone(), applications.clone(), decryption_keys.clone());
    let (launch, federation) = (launch.clone(), federation.clone());
    Reloading::new("exchanges", move |sources| {
        let (file, mut rules) = (&launch.file, rules.clone());
        let mut certificates = ExchangeCertificates::default();
        for issuer in &issuers {
            let read = issuer.read(file, sources, &mut certificates)?;
            rules = checked(file, &issuer.name, rules.token_issuer(read))?;
        }
        for issuer in &jwt_issuers {
            rules = checked(file, "jwt_issuer", rules.jwt_issuer(issuer.read(file, sources)?))?;
        }
        for application in &applications {
            let read = application.read(file, sources, &mut certificates)?;
            rules = checked(file, &application.audience, rules.web_application(read))?;
        }
        for key in &keys {
            sources.watch(key.files(file));
            rules = rules.decryption_key(decryption_key(key, &launch, &federation)?);
        }
        Ok(Exchanges { rules, certificates })
    })
}

/// These do not stop the start, since taking a right away must always be possible.
fn warn_of_idle_issuers(settings: &Settings) {
    let warn = |issuer: &str, exchange: Exchange, cure: &str| {
        tracing::warn!(
            issuer,
            exchange = exchange.name(),
            "no token of this issuer can be exchanged; {cure}"
        );
    };
    for issuer in settings.token_issuer.iter().filter(|issuer| !issuer.audiences.bst2idws.is_empty()) {
        if !issuer.trust_cpr || settings.idws_service.is_empty() {
            warn(&issuer.name, Exchange::Bst2Idws, "it needs `trust_cpr`, and an [[idws_service]]");
        }
    }
    if !settings.idws_service.iter().any(|service| service.allow_jwt) {
        for issuer in &settings.jwt_issuer {
            warn(&issuer.name, Exchange::Jwt2Idws, "it needs an [[idws_service]] with `allow_jwt`");
        }
    }
}

impl TokenIssuerSettings {
    fn read(
        &self,
        file: &ConfigFile,
        sources: &mut SourceFiles,
        certificates: &mut ExchangeCertificates,
    ) -> Result<TokenIssuer, Error> {
        let mut issuer =
            TokenIssuer::new(&self.name).allow_bearer(self.allow_bearer).trust_cpr(self.trust_cpr);
        for path in &self.certificates {
            sources.watch([file.resolve(path)]);
            for certificate in file.open(path, own_certificates)? {
                issuer = issuer.certificate(&certificate);
                certificates.token_issuers.push((self.name.clone(), certificate));
            }
        }
        for audience in &self.audiences.bst2sosi {
            issuer = issuer.audience(Exchange::Bst2Sosi, audience);
        }
        for audience in &self.audiences.bst2idws {
            issuer = issuer.audience(Exchange::Bst2Idws, audience);
        }
        for role in &self.national_roles {
            issuer = issuer.national_role(role);
        }
        match &self.organisations[..] {
            [] if self.audiences.bst2sosi.is_empty() => Ok(issuer),
            [] => Err(file.invalid(
                &self.name,
                "`organisations` is missing or empty; list CVR numbers, or write [\"*\"] for any",
            )),
            [only] if only == ANY_ORGANISATION => Ok(issuer),
            listed => listed.iter().try_fold(issuer, |issuer, cvr| {
                issuer.organisation(cvr).map_err(|error| file.locate(cvr, &error))
            }),
        }
    }
}

impl JwtIssuerSettings {
    fn read(&self, file: &ConfigFile, sources: &mut SourceFiles) -> Result<JwtIssuer, Error> {
        if self.keys.is_empty() {
            return Err(
                file.invalid("jwt_issuer", "`keys` is empty; name the issuer's JWK set or certificate")
            );
        }
        let mut keys = JwtKeys::default();
        for path in &self.keys {
            sources.watch([file.resolve(path)]);
            keys.extend(file.open(path, JwtKeys::read)?);
        }
        let mut issuer = JwtIssuer::new(&self.name, move |jwt| keys.verify(jwt));
        issuer = self.audiences.iter().map(String::as_str).fold(issuer, JwtIssuer::audience);
        issuer = self.scope.as_deref().into_iter().fold(issuer, JwtIssuer::scope);
        issuer = self.cpr_claim.as_deref().into_iter().fold(issuer, JwtIssuer::cpr_claim);
        issuer = self.assurance_claim.as_deref().into_iter().fold(issuer, JwtIssuer::assurance_claim);
        let level = self.assurance.as_ref().map(|name| assurance(file, "assurance", name)).transpose()?;
        Ok(level.into_iter().fold(issuer, JwtIssuer::assurance))
    }
}

impl IdwsServiceSettings {
    fn read(&self) -> IdwsService {
        let service = IdwsService::new(&self.audience).allow_jwt(self.allow_jwt);
        let service = self.lifetime.map(TimeSpan::get).into_iter().fold(service, IdwsService::lifetime);
        self.jwt_scope.as_deref().into_iter().fold(service, IdwsService::jwt_scope)
    }
}

impl WebApplicationSettings {
    fn read(
        &self,
        file: &ConfigFile,
        sources: &mut SourceFiles,
        certificates: &mut ExchangeCertificates,
    ) -> Result<WebApplication, Error> {
        sources.watch([file.resolve(&self.certificate)]);
        let [certificate] = file.open(&self.certificate, |path| {
            let several = |_| misconfigured("the file has several certificates; keep the one to encrypt for");
            <[_; 1]>::try_from(own_certificates(path)?).map_err(several)
        })?;
        let mut application = WebApplication::new(&self.audience, &self.recipient, &certificate)
            .include_card(self.include_card);
        certificates.web_applications.push((self.audience.clone(), certificate));
        if let Some(name) = &self.encryption {
            let unknown =
                || file.invalid(name, "`encryption` is \"rsa-1_5-aes-cbc\" or \"rsa-oaep-aes-gcm\"");
            application = application.encryption(Encryption::from_name(name).ok_or_else(unknown)?);
        }
        application =
            self.lifetime.map(TimeSpan::get).into_iter().fold(application, WebApplication::lifetime);
        Ok(self.min_level.into_iter().fold(application, WebApplication::min_level))
    }
}

fn assurance(file: &ConfigFile, setting: &str, name: &str) -> Result<Assurance, Error> {
    let unknown = || file.invalid(setting, &format!("`{setting}` is \"Low\", \"Substantial\" or \"High\""));
    Assurance::from_name(name).ok_or_else(unknown)
}

/// The certificates in a file, without the chain that is often exported with them.
fn own_certificates(path: &Path) -> Result<Vec<Certificate>, Error> {
    let mut certificates = read_certificates(path)?;
    certificates.retain(|certificate| !certificate.is_ca());
    if certificates.is_empty() {
        return Err(misconfigured("the file has only a CA's certificates; give the holder's own"));
    }
    Ok(certificates)
}

fn decryption_key(
    settings: &KeySettings,
    launch: &Launch,
    federation: &Federation,
) -> Result<SigningKey, Error> {
    let key = settings.signing_key(&launch.file)?;
    if federation.check_signer(key.certificate(), launch.clock.now()).is_ok() {
        let cause = "this key can sign cards, and a weakness in decryption could give that power away; use a key that \
                     signs nothing";
        return Err(launch.file.invalid("decryption_keys", cause));
    }
    Ok(key)
}
