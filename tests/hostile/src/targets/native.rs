//! The C entry points. The input is a row of calls, whose arguments are mostly the results of earlier ones.

use std::collections::BTreeMap;
use std::ptr;
use std::sync::OnceLock;

use segl::ErrorCode;
use segl_ops::table::{Field, Kind, Members, Operation};
use segl_ops::{Record, Writer, handles};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME};

use super::typed;
use crate::c::raw::{segl_close, segl_invoke, segl_output_free};
use crate::tape::Tape;
use crate::world::{ADDRESS, BODY, CPR, CVR, NOW, SURNAME, World};

const MOST_CALLS: usize = 8;
/// A fuzzer must not choose files to read or write.
const PATHS: [Field; 3] = [Field::Path, Field::CertificatePath, Field::CrlCache];
/// What a call is given unless the input says otherwise, besides [`Session::new`]'s values.
const CARRIED: [Field; 6] =
    [Field::Card, Field::StoredCard, Field::ReplyContext, Field::Signature, Field::Key, Field::Federation];
const NUMBERS: [i64; 10] = [1, 0, 3, 4, 5, 200, 60_000, -1, 1 << 40, i64::MAX];
const WORDS: [&str; 16] = [
    "1.1",
    "1.0",
    "1.2",
    "user",
    "system",
    "new",
    "repeated",
    "off",
    "rsa-sha1",
    "role",
    "depth",
    "exc-c14n",
    "{urn:medicine}Read",
    "<Extra/>",
    "AKUT",
    "",
];

/// No call panics, each result is a valid record, and closing the results leaves no handle open.
pub fn native(world: &World, input: &[u8]) -> bool {
    // One process has one world.
    static START: OnceLock<Session> = OnceLock::new();
    let mut session = START.get_or_init(|| Session::new(world)).clone();
    let (open_before, mut tape, mut has_passed) = (handles::count(), Tape(input), false);
    for _ in 0..MOST_CALLS {
        if !tape.is_empty() {
            has_passed = session.call(world, *tape.pick(Operation::ALL), &mut tape);
        }
    }
    session.opened.into_iter().for_each(|handle| segl_close(handle));
    assert_eq!(handles::count(), open_before, "a handle was lost");
    has_passed
}

#[derive(Clone, Default)]
struct Session {
    /// The latest value of each field, by its number.
    values: BTreeMap<u32, Vec<u8>>,
    usual: Vec<Field>,
    /// The latest handle of each kind.
    latest: BTreeMap<&'static str, u64>,
    opened: Vec<u64>,
}

impl Session {
    fn new(world: &World) -> Self {
        let mut rule = Writer::default();
        rule.text(Field::Cvr, FEDERATION_CVR).text(Field::CommonNamePrefix, FEDERATION_NAME);
        let rule = rule.into_bytes();
        let values: [(Field, &[u8]); 19] = [
            (Field::Root, world.root.identity.certificate_der()),
            (Field::Intermediate, world.issuing.identity.certificate_der()),
            (Field::Revocation, b"off"),
            (Field::Signer, &rule),
            (Field::Provider, &rule),
            (Field::Certificate, world.federation_signer.identity.certificate_der()),
            (Field::Cpr, CPR.as_bytes()),
            (Field::GivenName, "Åse".as_bytes()),
            (Field::Surname, SURNAME.as_bytes()),
            (Field::SystemName, b"Journal"),
            (Field::Cvr, CVR.as_bytes()),
            (Field::CareProviderName, b"Clinic"),
            (Field::To, ADDRESS.as_bytes()),
            (Field::Address, ADDRESS.as_bytes()),
            (Field::Addresses, ADDRESS.as_bytes()),
            (Field::Action, b"urn:medicine:Read"),
            (Field::HeaderName, b"{urn:medicine}Read"),
            (Field::Outcome, b"new"),
            (Field::Status, &200_i64.to_le_bytes()),
        ];
        let mut session = Self {
            usual: values.iter().map(|entry| entry.0).chain(CARRIED).chain([Field::Draft]).collect(),
            values: values.iter().map(|(field, value)| (*field as u32, value.to_vec())).collect(),
            ..Self::default()
        };
        let draft = session.record(segl_ops::table::Shape::Draft.members(), &mut Tape(&[]));
        session.values.insert(Field::Draft as u32, draft);
        use Operation::*;
        let first = [FederationNew, KeyLoad, KeySign, ProviderNew, FailoverNew, CardPrepare, CardIssue];
        for operation in first.into_iter().chain([CallWrap, ProviderVerify, GatewayWrap]) {
            assert!(session.call(world, operation, &mut Tape(&[])), "{operation:?}");
        }
        Self { opened: Vec::new(), ..session }
    }

    fn call(&mut self, world: &World, operation: Operation, tape: &mut Tape<'_>) -> bool {
        let signature = operation.signature();
        let (manner, kind) = (tape.byte(), signature.handle.trim_end_matches(", or none"));
        let handle = match manner % 4 {
            1 => *tape.pick(&Vec::from_iter(self.latest.values().copied().chain([0]))),
            _ => self.latest.get(kind).copied().unwrap_or(0),
        };
        let now =
            if manner & 4 == 0 { NOW * 1000 } else { *tape.pick(&[0, i64::MAX, i64::MIN + 1, NOW * 1001]) };
        let payload = match manner & 8 {
            0 => usual_payload(world, signature.payload),
            _ => self.value(Field::Bytes, tape),
        };
        let mut input = self.record(signature.input, tape);
        if manner & 16 != 0 {
            input.extend(tape.bytes());
        }
        if Record::output(&input).fields().any(|(field, _)| PATHS.contains(&field)) {
            return false;
        }
        if manner & 32 != 0 {
            return typed::call(operation, handle, now, Record::output(&input), &payload);
        }
        let (mut output, mut length) = (ptr::null_mut(), 0);
        // SAFETY: each pointer has its length, and the output is copied before it is freed.
        let (error, result) = unsafe {
            let (number, fields, bytes) = (operation as u32, input.as_ptr(), payload.as_ptr());
            let error = segl_invoke(
                number,
                handle,
                now,
                fields,
                input.len(),
                bytes,
                payload.len(),
                &mut output,
                &mut length,
            );
            let result = std::slice::from_raw_parts(output, length).to_vec();
            segl_output_free(output, length);
            (error, result)
        };
        let result = Record::output(&result);
        // These two fail with whatever error they are given.
        let is_echo = matches!(operation, Operation::AdmissionContinue | Operation::Refuse);
        assert!(is_echo || error != ErrorCode::Internal.number(), "{:?}", result.text(Field::ErrorMessage));
        self.keep(operation, result);
        error == 0
    }

    /// The usual values of `members`, with the changes that `tape` asks for.
    fn record(&self, members: Members, tape: &mut Tape<'_>) -> Vec<u8> {
        let usual = self.usual.iter().filter(|&&field| members.has(field));
        let mut fields: Vec<_> =
            usual.filter_map(|&field| Some((field, self.values.get(&(field as u32))?.clone()))).collect();
        let allowed = Vec::from_iter(Field::ALL.iter().copied().filter(|&field| members.has(field)));
        for _ in 0..tape.below(6).min(allowed.len()) {
            let field = *tape.pick(&allowed);
            let is_added = tape.below(4) < 3;
            fields.retain(|other| other.0 != field || (field.repeats() && is_added));
            if is_added {
                fields.push((field, self.value(field, tape)));
            }
        }
        let mut record = Writer::default();
        for (field, value) in &fields {
            record.bytes(*field, value.as_slice());
        }
        record.into_bytes()
    }

    fn value(&self, field: Field, tape: &mut Tape<'_>) -> Vec<u8> {
        let earlier = |tape: &mut Tape<'_>| self.values.values().nth(tape.below(self.values.len())).cloned();
        let latest = self.values.get(&(field as u32)).cloned();
        match (tape.below(5), field.kind()) {
            (0, _) if latest.is_some() => latest.unwrap_or_default(),
            (1, _) => tape.bytes().to_vec(),
            (2, _) => earlier(tape).unwrap_or_default(),
            (_, Kind::Record(shape)) => self.record(shape.members(), tape),
            (3, Kind::Text | Kind::Bytes) => {
                let mut value = latest.unwrap_or_default();
                let (at, new) = (tape.below(value.len()), tape.bytes());
                value.splice(at..value.len().min(at + tape.below(16)), new.iter().copied());
                value
            }
            (_, Kind::Text | Kind::Bytes) => tape.pick(&WORDS).as_bytes().to_vec(),
            _ => tape.pick(&NUMBERS).to_le_bytes().to_vec(),
        }
    }

    fn keep(&mut self, operation: Operation, result: Record<'_>) {
        for (field, value) in result.fields() {
            self.values.insert(field as u32, value.to_vec());
            if matches!(field, Field::Result | Field::Attachment) {
                self.keep(operation, Record::output(value));
            }
        }
        if let Some(spool) = result.number(Field::Spool) {
            self.latest.insert("spool", spool as u64);
            self.opened.push(spool as u64);
        }
        let Some(handle) = result.number(Field::Handle) else { return };
        let kind = match operation {
            Operation::FederationNew => "federation",
            Operation::KeyLoad => "key",
            Operation::ProviderNew => "provider",
            Operation::FailoverNew => "failover",
            Operation::CardPrepare => "pending card",
            Operation::SpoolMessage | Operation::SpoolAttachment => "spool writer",
            Operation::SpoolOpen => "spool reader",
            _ if result.bytes(Field::Step).is_some() => "admission",
            _ if result.bytes(Field::UrlPath).is_some() => "gateway call",
            _ if result.bytes(Field::BytesToSign).is_some() => "pending message",
            _ => "request",
        };
        for (field, _) in
            [(Field::Federation, "federation"), (Field::Key, "key")].iter().filter(|it| it.1 == kind)
        {
            self.values.insert(*field as u32, handle.to_le_bytes().to_vec());
        }
        self.latest.insert(kind, handle as u64);
        self.opened.push(handle as u64);
    }
}

fn usual_payload(world: &World, kind: &str) -> Vec<u8> {
    match kind.split(',').next() {
        Some("") => Vec::new(),
        Some("body" | "bytes to sign") => BODY.into(),
        Some("list") => world.crls[1].clone(),
        Some("key file") => world.federation_signer.identity.to_pem().as_bytes().to_vec(),
        Some("response") => world.logins[0].response.bytes().to_vec(),
        Some("reply") => world.calls[0].reply.bytes().to_vec(),
        _ => world.calls[0].request.bytes().to_vec(),
    }
}
