//! A development federation that also trusts the CAs of the captured messages, and what its parts answer to them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use data_encoding::BASE64;
use segl::{
    Call, CardDraft, Envelope, Error, Fault, GatewayRequest, GatewayTask, IdCard, Instant, Limits, Login,
    Signer,
};
use segl_host::client::GatewayClient;
use segl_host::clock::ManualClock;
use segl_host::http::Response;
use segl_services::tools::dev::{self, DevFederation, DevServices, Ports};
use tempfile::TempDir;

use super::Row;
use crate::mock::http;

/// Where the test centre was when the messages were captured. Here it is only a name: nothing is sent to it.
const CAPTURED_ORIGIN: &str = "http://127.0.0.1:38411";
const ACCEPTED: &str = "accepted";

pub(super) struct Site {
    services: DevServices,
    dev: DevFederation,
    pub(super) clock: ManualClock,
    shared: PathBuf,
    _folder: TempDir,
}

impl Site {
    pub(super) fn start(shared: &Path, now: Instant) -> Self {
        let (_folder, clock, peers) = (TempDir::new().unwrap(), ManualClock::new(now), shared.join("peers"));
        let dev = DevFederation::init_quick(_folder.path(), Arc::new(clock.clone())).unwrap();
        let read = |path: PathBuf| fs::read_to_string(path).unwrap();
        let names = ["root.pem", "issuing.pem", "root.crl", "issuing.crl"];
        let trust = names.into_iter().fold(read(peers.join("federation.toml")), |trust, name| {
            trust.replace(&format!("{name:?}"), &format!("{name:?}, {:?}", peers.join(name)))
        });
        dev.write("federation.toml", trust).unwrap();
        for list in ["sts-allow-list.csv", "sts-authorisations.csv", "sts-cpr.csv"] {
            dev.write(list, read(peers.join(list))).unwrap();
        }
        let centre = read(dev.path("testcentre.toml"));
        let addresses = [&format!("http://{}", dev::address("testcentre")), CAPTURED_ORIGIN];
        dev.write("testcentre.toml", format!("addresses = {addresses:?}\n{centre}")).unwrap();
        let mut services = dev.services(Ports::Any).unwrap();
        services.start_all().unwrap();
        Self { services, dev, clock, shared: shared.to_owned(), _folder }
    }

    /// A login counts as accepted if Segl's client would take the answer for its card.
    pub(super) fn sts(&self, row: &Row) -> Vec<String> {
        let answer = self.post("sts", row, &row.message);
        if let Some(fault) = fault_in(&answer) {
            return vec![error_name(&fault)];
        }
        let asked = IdCard::parse(&row.message).unwrap();
        let card = self.read_login(asked, answer.status(), answer.body()).unwrap();
        let role = card.unverified().attribute("role");
        let with_role = role.map(|role| format!("{ACCEPTED}, role {role} from the code"));
        [ACCEPTED.to_owned()].into_iter().chain(with_role).collect()
    }

    pub(super) fn test_centre(&self, row: &Row) -> Vec<String> {
        let answer = self.post("testcentre", row, &row.message);
        match fault_in(&answer) {
            Some(fault) => vec![format!("{} / {}", error_name(&fault), fault.dgws_code().unwrap())],
            None => accepted_if(&answer, "<Accepted "),
        }
    }

    pub(super) fn gateway(&self, row: &Row) -> Vec<String> {
        let client =
            GatewayClient::new(&self.services.url("gateway"), http()).unwrap().clock(self.dev.clock());
        let client = client.caller_secret(self.dev.system_secret().unwrap().reveal());
        let user = dev::user().unwrap().with_authorisation_code(dev::AUTHORISATION_CODE);
        let user = CardDraft::for_user(user, dev::system().unwrap());
        let is_logout = row.message.contains("<logoutRequestBody");
        if row.note == "after a login" || is_logout {
            client.log_in(&user, &self.dev.key("user").unwrap()).unwrap();
        }
        let is_signature = row.note.ends_with("use for parsing only");
        let message = match is_signature {
            true => self.signed_anew(row, &client, &user),
            // The calls are unsigned, so the service that they name can be replaced by the one that runs.
            false => row.message.replace(CAPTURED_ORIGIN, &self.services.url("testcentre")),
        };

        let answer = self.post("gateway", row, &message);
        if let Some(fault) = fault_in(&answer) {
            let code = fault.dgws_code().unwrap();
            let schema = fs::read_to_string(self.shared.join("corpus/schemas/sosigw/medcom.xsd")).unwrap();
            let is_listed = code.starts_with("sosigw_") && schema.contains(&format!("value=\"{code}\""));
            let listed = is_listed.then(|| "a FaultCode from the WSDL list (sosigw_*)".to_owned());
            return [code.to_owned(), format!("FaultCode {code}")].into_iter().chain(listed).collect();
        }
        let is_logged_in = client.card(&user).unwrap().is_some();
        assert_eq!(is_logged_in, is_signature || row.note == "after a login", "{}", row.file);
        accepted_if(&answer, if row.sent_to.contains("/proxy/") { "<Level>4</Level>" } else { "" })
    }

    /// The captured `signIdCard` signs a digest that no gateway will hand out again. So it is only read as it is, and
    /// then sent with the signature and the certificate of a login that waits here.
    fn signed_anew(&self, row: &Row, client: &GatewayClient, user: &CardDraft) -> String {
        let read = GatewayRequest::read_operation((&row.message).into(), &Limits::default(), row.at);
        let Ok((_, GatewayTask::CompleteLogin(_, signature, certificate))) = read else {
            panic!("{} is not read as the end of a login", row.file)
        };
        let (login, key) = (client.begin_login(user).unwrap(), self.dev.key("user").unwrap());
        let own = key.sign(login.algorithm(), login.bytes_to_sign()).unwrap();
        row.message
            .replace(&BASE64.encode(&signature), &BASE64.encode(&own))
            .replace(&BASE64.encode(certificate.der()), &BASE64.encode(key.certificate().der()))
    }

    /// The client makes its captured request again, with the same card and message ID, and reads the answer.
    pub(super) fn client(&self, row: &Row) -> Vec<String> {
        let sent = self.shared.join("peers").join(row.file.replace(".xml", ".segl-request.xml"));
        let sent = fs::read_to_string(sent).unwrap();
        let card = IdCard::parse(&sent).unwrap();
        let status = if row.message.contains(":Fault>") { 500 } else { 200 };
        let outcome = if sent.contains(":RequestSecurityToken ") {
            self.read_login(card, status, row.message.as_bytes()).map(|_| "card accepted")
        } else {
            let request = Call::new().insert_into(&card, &sent, row.at).unwrap().finish(None).unwrap();
            let trust = self.dev.federation().unwrap();
            request.read_reply(status, &row.message, trust.federation(), row.at).map(|_| "reply read")
        };
        let describe =
            |error: Error| match error.fault().map(|fault| (fault, fault.dgws_code(), fault.actor())) {
                Some((_, Some(code), _)) => format!("{} {code}", error.code().name()),
                Some((fault, _, Some(actor))) => {
                    format!("{} {}, actor {actor}", error.code().name(), fault.code())
                }
                _ => error.to_string(),
            };
        vec![outcome.map_or_else(describe, str::to_owned)]
    }

    fn read_login(&self, asked: IdCard, status: u16, answer: &[u8]) -> Result<IdCard, Error> {
        Login::new(asked).read_response(status, answer, self.dev.federation()?.federation(), self.dev.now())
    }

    fn post(&self, service: &str, row: &Row, message: &str) -> Response {
        let is_soap_1_2 =
            message.contains("/2003/05/soap-envelope") || row.note.contains("application/soap+xml");
        let authorization = format!("Bearer {}", self.dev.system_secret().unwrap().reveal());
        let content_type = if is_soap_1_2 { "application/soap+xml" } else { "text/xml" };
        let headers = [("Authorization", &*authorization), ("Content-Type", content_type)];
        http().post(&(self.services.url(service) + &row.sent_to), &headers, message.as_bytes()).unwrap()
    }
}

fn fault_in(answer: &Response) -> Option<Fault> {
    Envelope::parse(answer.body()).ok()?.fault().cloned()
}

/// The name of the error that starts a fault's text.
fn error_name(fault: &Fault) -> String {
    fault.text().split(':').next().unwrap().to_owned()
}

fn accepted_if(answer: &Response, holds: &str) -> Vec<String> {
    let (status, text) = (answer.status(), String::from_utf8_lossy(answer.body()));
    let is_accepted = (200..300).contains(&status) && text.contains(holds);
    vec![if is_accepted { ACCEPTED.to_owned() } else { format!("HTTP {status}: {text}") }]
}
