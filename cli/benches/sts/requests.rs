//! The users, their rows in the registers, and their requests.

use segl::{CardDraft, Certificate, ExchangeClaims, ExchangeRequest, Login, Message, SigningKey, User};
use segl_services::tools::dev::{self, DevFederation};
use segl_testpki::{Identity, Subject};

/// They log in in turn.
pub(crate) const USERS: usize = 1000;

/// Signs a new request for the user with this number.
pub(crate) type Request = Box<dyn Fn(usize) -> Message + Sync>;

pub(crate) fn with_new_key(dev: &DevFederation, subject: Subject, bits: usize) -> Identity {
    dev.ca().issuing().certify(subject).key_bits(bits).issue().unwrap()
}

/// Logins by users who each have a certificate of their own.
pub(crate) fn logins(dev: &DevFederation, bits: usize) -> Request {
    let employee = |number| Subject::employee(dev::GIVEN_NAME, &surname(number), dev::ORGANISATION, dev::CVR);
    // The users share a key, since making a thousand would take minutes. The STS gains nothing by that.
    let (ca, first) = (dev.ca().issuing(), with_new_key(dev, employee(0), bits));
    let user = |number| {
        let issued = ca.certify(employee(number)).key_of(&first).issue().unwrap();
        let certificate = Certificate::from_der(issued.certificate_der()).unwrap();
        let user = User::new(&cpr(number), dev::GIVEN_NAME, dev::SURNAME).unwrap().with_role(dev::ROLE);
        let key = SigningKey::from_der(&first.key_der(), &[certificate]).unwrap();
        (CardDraft::for_user(user, dev::system().unwrap()), key)
    };
    let users: Vec<_> = (0..USERS).map(user).collect();
    write_register(dev, "cpr", "subject_serial", |number| {
        users[number].1.certificate().subject_serial().unwrap().into()
    });
    write_authorisations(dev);
    let dev = dev.clone();
    Box::new(move |number| {
        let (draft, key) = &users[number];
        let login = Login::new(draft.sign(key, dev.now()).unwrap());
        login.request("http://sts", dev.now()).unwrap().finish(None).unwrap()
    })
}

/// Exchanges by one system, each of a new token. The STS takes them for five minutes.
pub(crate) fn exchanges(dev: &DevFederation, bits: usize) -> Request {
    let [idp, system] = ["idp", "system"].map(|name| {
        dev.save(name, &with_new_key(dev, Subject::system(name, dev::ORGANISATION, dev::CVR), bits)).unwrap();
        dev.key(name).unwrap()
    });
    let uuid = |number| format!("00000000-0000-4000-8000-{number:012}");
    write_register(dev, "uuid", "uuid", uuid);
    write_register(dev, "names", "given_name;surname", |number| {
        format!("{};{}", dev::GIVEN_NAME, surname(number))
    });
    write_authorisations(dev);
    let drafts: Vec<_> = (0..USERS).map(|number| dev.token_draft(&uuid(number)).unwrap()).collect();
    let dev = dev.clone();
    Box::new(move |number| {
        let token = drafts[number].sign(&idp, dev.now()).unwrap();
        let request = ExchangeRequest::for_card(&token, ExchangeClaims::new(dev::SYSTEM)).unwrap();
        request.message(dev.now()).unwrap().finish(Some(&system)).unwrap()
    })
}

fn cpr(number: usize) -> String {
    format!("010101{number:04}")
}

fn surname(number: usize) -> String {
    format!("Læge {number}")
}

fn write_authorisations(dev: &DevFederation) {
    write_register(dev, "authorisations", "authorisation_code;role", |number| {
        format!("A{number:04};{}", dev::ROLE)
    });
}

/// A row for each user, with the CPR number and `cells`.
fn write_register(dev: &DevFederation, name: &str, headings: &str, cells: impl Fn(usize) -> String) {
    let rows: Vec<_> = (0..USERS).map(|number| format!("{};{}\n", cpr(number), cells(number))).collect();
    dev.write(&format!("sts-{name}.csv"), format!("cpr;{headings}\n{}", rows.concat())).unwrap();
}
