//! Setting up a folder for one of the national federations.

use std::path::{Path, PathBuf};

use segl::{Certificate, Error, ErrorCode, Federation, Instant, SignerRule};

use crate::crl::CrlCache;
use crate::http::HttpClient;
use crate::{files, keys};

/// The Danish Health Data Authority, which runs the token service.
const OPERATOR_CVR: &str = "33257872";
const FILE: &str = "federation.toml";
const ROOT: &str = "root.pem";
const ISSUING: &str = "issuing.pem";
const CACHE: &str = "crls";

/// Where a federation under OCES3 publishes its chain, and the fingerprint that its root must have.
///
/// The downloads may be plain HTTP: the fingerprint vouches for the root, and the root for everything else.
#[derive(Clone, Debug)]
#[must_use]
pub struct Preset {
    ca_url: String,
    root_sha256: String,
    signer: SignerRule,
    allow_sha1: bool,
}

impl Preset {
    /// The national test federation.
    pub fn national_test() -> Self {
        let root = "d1bcec41d7acae932b7dfe66a8b7341ca75952c8664fccef4c4ae2150f95c5ec";
        Self::new("http://ca1.cti-gov.dk", root, "SOSI Test Federation")
    }

    /// The national production federation. The root and its addresses are from the real root certificate. The issuing
    /// CA's addresses and the signer rule follow the pattern of the test federation, and are unconfirmed.
    pub fn national_production() -> Self {
        let root = "06fcb2cba39d4486e5308ad86980bcd7acd3b73b3bb126c75f6c4b4da04c9c09";
        Self::new("http://ca1.gov.dk", root, "SOSI Federation")
    }

    fn new(ca_url: &str, root_sha256: &str, signer_name: &str) -> Self {
        Self {
            ca_url: ca_url.to_owned(),
            root_sha256: root_sha256.to_owned(),
            signer: SignerRule::new(OPERATOR_CVR, signer_name).expect("the CVR number has eight digits"),
            allow_sha1: false,
        }
    }

    /// Fetches from a mirror that has the CA's paths under this address.
    pub fn ca_url(self, url: &str) -> Self {
        Self { ca_url: url.trim_end_matches('/').to_owned(), ..self }
    }

    /// Pins another root, by its SHA-256 fingerprint in hexadecimal, with or without colons and spaces.
    pub fn root_sha256(self, fingerprint: &str) -> Self {
        Self { root_sha256: fingerprint.replace([':', ' '], "").to_lowercase(), ..self }
    }

    /// Replaces the signer rule.
    pub fn signer(self, rule: &SignerRule) -> Self {
        Self { signer: rule.clone(), ..self }
    }

    /// Writes `allow_sha1 = true`.
    pub fn allow_sha1(self, allow_sha1: bool) -> Self {
        Self { allow_sha1, ..self }
    }

    /// The pinned fingerprint, as [`Certificate::sha256_fingerprint`] writes it.
    pub fn pinned_root(&self) -> &str {
        &self.root_sha256
    }

    /// Fetches and checks the root, the issuing CA and their CRLs, writes them to `folder` with a `federation.toml`,
    /// and gives that file's path. Nothing is written unless all of it checks out, and no file is replaced.
    pub fn install(&self, folder: &Path, http: &HttpClient, now: Instant) -> Result<PathBuf, Error> {
        if let Some(taken) =
            [FILE, ROOT, ISSUING].map(|name| folder.join(name)).iter().find(|path| path.exists())
        {
            let message = format!("{} exists already; choose another folder", taken.display());
            return Err(Error::new(ErrorCode::InvalidArgument, message));
        }
        let root = self.fetch_root(http)?;
        let issuing = self.fetch_certificate(http, "issuing/1/cacert/issuing.cer")?;
        let rule = self.signer.clone();
        let federation =
            Federation::builder().root(root.clone()).intermediate(issuing.clone()).signer(rule).build()?;
        let crl_urls = ["root/crl/root.crl", "issuing/1/crl/issuing.crl"].map(|path| self.url(path));
        let mut crls = Vec::new();
        for url in &crl_urls {
            let crl = http.download(url)?;
            federation.update_crl(&crl, None, now).map_err(|error| from_url(url, error.code(), &error))?;
            crls.push(crl);
        }
        federation
            .check_issuing_ca(&issuing, now)
            .map_err(|error| from_url("issuing.cer", error.code(), &error))?;

        files::write_atomically(&folder.join(ROOT), root.to_pem().as_bytes())?;
        files::write_atomically(&folder.join(ISSUING), issuing.to_pem().as_bytes())?;
        let cache = CrlCache::new(folder.join(CACHE));
        for (url, crl) in crl_urls.iter().zip(&crls) {
            cache.update(&federation, crl, url, now)?;
        }
        files::write_atomically(&folder.join(FILE), self.text(&crl_urls).as_bytes())?;
        Ok(folder.join(FILE))
    }

    fn fetch_root(&self, http: &HttpClient) -> Result<Certificate, Error> {
        let root = self.fetch_certificate(http, "root/cacert/root.cer")?;
        let (found, pinned) = (root.sha256_fingerprint(), &self.root_sha256);
        if found != *pinned {
            let message = format!(
                "the root that was fetched has the SHA-256 fingerprint {found}, not the pinned {pinned}; the download \
                 was tampered with or is from another federation, so do not trust it"
            );
            return Err(Error::new(ErrorCode::CertificateUntrusted, message));
        }
        Ok(root)
    }

    fn fetch_certificate(&self, http: &HttpClient, path: &str) -> Result<Certificate, Error> {
        let url = self.url(path);
        let certificate =
            keys::certificates_der(&http.download(&url)?).and_then(|all| Certificate::from_der(&all[0]));
        certificate.map_err(|error| from_url(&url, ErrorCode::CertificateInvalid, &error))
    }

    fn url(&self, path: &str) -> String {
        format!("{}/oces/{path}", self.ca_url)
    }

    fn text(&self, crl_urls: &[String; 2]) -> String {
        let quoted = |text: &str| toml::Value::from(text).to_string();
        let holder =
            self.signer.subject_serial().map(|serial| format!("subject_serial = {}\n", quoted(serial)));
        format!(
            r#"version = 1

# SHA-256 fingerprint: {root}
roots = ["{ROOT}"]
intermediates = ["{ISSUING}"]
# A further issuing CA can be added here while the services run, or be fetched from `intermediate_urls`.

# The services refresh these by themselves. For `segl verify`, run `segl federation refresh` every hour.
revocation = "require"
crl_urls = [
  {root_crl},
  {issuing_crl},
]
crl_cache = "{CACHE}"

# The national token service still signed cards with SHA-1 in August 2025. While it does, they are
# refused unless this is true. SHA-1 is open to forged collisions, so turn it off as soon as you can.
allow_sha1 = {allow_sha1}

# Who may issue cards. Compare it with the signer that `segl inspect` shows for a real card.
[[signer]]
{name_key} = {name}
cvr = {cvr}
{holder}"#,
            root = self.root_sha256,
            root_crl = quoted(&crl_urls[0]),
            issuing_crl = quoted(&crl_urls[1]),
            allow_sha1 = self.allow_sha1,
            name_key = self.signer.common_name().map_or("common_name_prefix", |_| "common_name"),
            name = quoted(self.signer.common_name_prefix()),
            cvr = quoted(self.signer.cvr()),
            holder = holder.unwrap_or_default(),
        )
    }
}

fn from_url(url: &str, code: ErrorCode, error: &Error) -> Error {
    let file = url.rsplit('/').next().unwrap_or_default();
    Error::new(code, format!("cannot use the {file} that was fetched: {error}"))
}
