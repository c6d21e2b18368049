//! `segl-wss4j COMMAND...`: IDWS calls and responses between Segl and the Java process that the command starts, which
//! has Apache WSS4J and CXF. Each side must take what the other has signed, and refuse it once it is changed.

mod judge;

use judge::Judge;
use segl::{Caller, Credential, Dialect, Envelope, ErrorCode, Message, Provider, Token};
use segl_bench::{ADDRESS, CPR, Outcome, World, idws, now};

const SOAP11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const SOAP12: &str = "http://www.w3.org/2003/05/soap-envelope";
const FRAMEWORK: &str = "<f:Framework xmlns:f='urn:liberty:sb' xmlns:p='urn:liberty:sb:profile' version='2.0' \
                         p:profile='urn:liberty:sb:profile:basic'/>";
const UNSIGNED_HEADER: &str =
    "<a:FaultTo><a:Address>http://www.w3.org/2005/08/addressing/anonymous</a:Address></a:FaultTo>";
const BAD_SIGNATURE: &str = "The signature or decryption was invalid";

/// About 2 KB, with what canonicalisation must rewrite, and characters of every length in UTF-8.
fn dose() -> String {
    let text = "Én spiseskefuld morgen og aften, rørt ud i et glas vand. ".repeat(32);
    format!(
        "<Dose note='æ&#9;&lt;'><Drug>Blåbærsaft &amp; 500 µg € 𝄞</Drug>&#13;\n<Empty/><Text>{text}</Text></Dose>"
    )
}

/// The form of an envelope.
#[derive(Clone, Copy, Debug)]
struct Shape {
    dialect: Dialect,
    bytes: usize,
    /// A default namespace on the envelope enters the STR-Transform's digest.
    has_default_namespace: bool,
}

impl Shape {
    fn body(self, name: &str) -> String {
        format!("<{name} xmlns='urn:medicine'>{}</{name}>", dose().repeat(self.doses()))
    }

    fn small(self) -> Self {
        Self { bytes: 1, ..self }
    }

    fn doses(self) -> usize {
        self.bytes.div_ceil(dose().len())
    }

    fn envelope(self, headers: &str, name: &str) -> String {
        let soap = if self.dialect == Dialect::Xua { SOAP12 } else { SOAP11 };
        let (s, xmlns) = if self.has_default_namespace { ("", "xmlns") } else { ("s:", "xmlns:s") };
        format!(
            "<{s}Envelope {xmlns}='{soap}' xmlns:a='http://www.w3.org/2005/08/addressing'><{s}Header>{headers}\
             </{s}Header><{s}Body>{}</{s}Body></{s}Envelope>",
            self.body(name)
        )
    }

    /// An envelope that lacks only `wsse:Security`.
    fn addressed(self, more: &str, name: &str) -> String {
        let framework = if self.dialect == Dialect::Liberty { FRAMEWORK } else { "" };
        let Self { dialect, bytes, has_default_namespace } = self;
        let id = format!("<a:MessageID>urn:{dialect:?}:{bytes}:{has_default_namespace}</a:MessageID>");
        self.envelope(&format!("<a:Action>urn:medicine:{name}</a:Action>{id}{more}{framework}"), name)
    }
}

/// Each signed part of a message, changed in turn. A large one is changed only at the end of its body.
fn changed(message: &str) -> Vec<String> {
    let all = [
        ("500 µg", "900 µg"),
        ("urn:medicine:", "urn:other:"),
        ("Expires>20", "Expires>21"),
        (CPR, "3112999999"),
    ];
    let count = if message.len() < 100_000 { all.len() } else { 1 };
    let change = |(old, new): (&str, &str)| {
        let (before, after) = message.rsplit_once(old)?;
        Some([before, new, after].concat())
    };
    all.into_iter().take(count).filter_map(change).collect()
}

#[track_caller]
fn assert_refused(outcome: Result<String, String>, reason: &str) {
    let given = outcome.map(drop).expect_err("it was accepted");
    assert!(given.contains(reason), "{given}");
}

fn text(message: &Message) -> &str {
    str::from_utf8(message.bytes()).unwrap()
}

struct Trial {
    world: World,
    token: Token,
    provider: Provider,
    judge: Judge,
}

impl Trial {
    fn our_call(&self, shape: Shape) -> Outcome<Message> {
        let pending = idws::call()?.insert_token_into(&self.token, &shape.envelope("", "Read"), now())?;
        Ok(pending.finish(Some(&self.world.system_key))?)
    }

    fn our_response(&self, caller: &Caller<Credential>, shape: Shape) -> Outcome<Message> {
        let pending = caller.reply().insert_into(&shape.envelope("", "Card"), now())?;
        Ok(pending.finish(Some(&self.world.service_key))?)
    }

    /// The provider refuses `call` when it is changed, and takes it as it is.
    fn take_call(&self, call: &str, shape: Shape) -> Outcome<Caller<Credential>> {
        for forged in changed(call) {
            assert_eq!(
                self.provider.verify_card_or_token(&forged, now()).unwrap_err().code(),
                ErrorCode::SignatureInvalid
            );
        }
        let caller = self.provider.verify_card_or_token(call, now())?;
        assert_eq!(caller.token().and_then(|token| token.cpr()), Some(CPR));
        assert_eq!(caller.headers().dialect(), Some(shape.dialect));
        assert_whole(caller.body().unwrap(), shape);
        Ok(caller)
    }

    /// The client refuses `response` when it is changed, and takes it as it is.
    fn take_response(&self, call: &Message, response: &str, shape: Shape) -> Outcome<()> {
        let read = |response: &str| call.read_reply(200, response, self.provider.federation(), now());
        for forged in changed(response) {
            assert_eq!(read(&forged).unwrap_err().code(), ErrorCode::SignatureInvalid);
        }
        assert_eq!(read(response)?.signer(), Some(self.world.service_key.certificate()));
        assert_whole(&Envelope::parse(response)?.body()?, shape);
        Ok(())
    }

    fn wss4j_takes_our_call(&mut self, shape: Shape) -> Outcome<()> {
        let call = self.our_call(shape)?;
        let verdict = self.judge.ask("check call", "", text(&call));
        // WSS4J computes only WS-Security's form of the STR-Transform. With a default namespace the two are the same.
        if shape.dialect == Dialect::Liberty && !shape.has_default_namespace {
            assert_refused(verdict, BAD_SIGNATURE);
            return Ok(());
        }
        let subject = self.token.unverified().unwrap().name_id();
        let parts = match shape.dialect {
            Dialect::Liberty => "Action Assertion Body Framework MessageID Timestamp To",
            _ => "Action Assertion Body MessageID ReplyTo Timestamp To",
        };
        assert_eq!(verdict?, format!("{subject} {parts}"));
        for forged in changed(text(&call)) {
            assert_refused(self.judge.ask("check call", "", &forged), "ignature");
        }
        Ok(())
    }

    fn wss4j_takes_our_response(&mut self, shape: Shape) -> Outcome<()> {
        let caller = self.provider.verify_card_or_token(&self.our_call(shape.small())?, now())?;
        let response = self.our_response(&caller, shape)?;
        let framework = if shape.dialect == Dialect::Liberty { " Framework" } else { "" };
        let parts = format!("Action BinarySecurityToken Body{framework} MessageID RelatesTo Timestamp To");
        assert_eq!(self.judge.ask("check response", "", text(&response))?, parts);
        for forged in changed(text(&response)) {
            assert_refused(self.judge.ask("check response", "", &forged), BAD_SIGNATURE);
        }
        Ok(())
    }

    fn we_take_wss4js_call(&mut self, shape: Shape) -> Outcome<()> {
        let to = format!("<a:To>{ADDRESS}</a:To>");
        let stolen = self.judge.ask("sign call", "service", &shape.small().addressed(&to, "Read"))?;
        assert_eq!(
            self.provider.verify_card_or_token(&stolen, now()).unwrap_err().code(),
            ErrorCode::SignerMismatch
        );
        let call = self.judge.ask("sign call", "system", &shape.addressed(&to, "Read"))?;
        self.take_call(&call, shape).map(drop)
    }

    fn we_take_wss4js_response(&mut self, shape: Shape) -> Outcome<()> {
        let call = self.our_call(shape.small())?;
        let unsigned =
            shape.addressed(&format!("<a:RelatesTo>{}</a:RelatesTo>", call.message_id().unwrap()), "Card");
        let response = self.judge.ask("sign response", "service", &unsigned)?;
        self.take_response(&call, &response, shape)
    }

    fn we_call_a_cxf_service(&mut self, shape: Shape) -> Outcome<()> {
        // CXF remembers a signature before it checks it, so each call is a new one.
        let other = self.our_call(shape.small())?;
        assert_refused(
            self.judge.ask("serve", other.content_type(), &changed(text(&other))[0]),
            BAD_SIGNATURE,
        );
        // Only the policy refuses this one.
        let other = self.our_call(shape.small())?;
        let added = text(&other).replacen("<wsa:To ", &format!("{UNSIGNED_HEADER}<wsa:To "), 1);
        assert_refused(self.judge.ask("serve", other.content_type(), &added), "SignedParts");
        let call = self.our_call(shape)?;
        let response = self.judge.ask("serve", call.content_type(), text(&call))?;
        self.take_response(&call, &response, shape)
    }

    fn a_cxf_client_calls_us(&mut self, shape: Shape) -> Outcome<()> {
        for (shape, is_changed) in [(shape, false), (shape.small(), true)] {
            let call = self.judge.ask("begin call", ADDRESS, &shape.body("Read"))?;
            let response = self.our_response(&self.take_call(&call, shape)?, shape)?;
            let mut end = |sent: &str| self.judge.ask("end call", response.content_type(), sent);
            if is_changed {
                assert_refused(end(&changed(text(&response))[0]), BAD_SIGNATURE);
            } else {
                assert_whole(&end(text(&response))?, shape);
            }
        }
        Ok(())
    }
}

fn assert_whole(body: &str, shape: Shape) {
    assert_eq!(body.matches("Blåbærsaft &amp; 500 µg €").count(), shape.doses());
}

type Check = fn(&mut Trial, Shape) -> Outcome<()>;

fn main() -> Outcome<()> {
    let world = World::new(2048)?;
    let (token, provider) = (world.token()?, idws::provider(&world.federation()?).keep_body().build()?);
    let judge = Judge::start(&Vec::from_iter(std::env::args().skip(1)), &world, &token)?;
    let mut trial = Trial { world, token, provider, judge };

    let checks: [(&str, Check); 6] = [
        ("WSS4J judges our call", Trial::wss4j_takes_our_call),
        ("WSS4J takes our response", Trial::wss4j_takes_our_response),
        ("we take WSS4J's call", Trial::we_take_wss4js_call),
        ("we take WSS4J's response", Trial::we_take_wss4js_response),
        ("we call a CXF service", Trial::we_call_a_cxf_service),
        ("a CXF client calls us", Trial::a_cxf_client_calls_us),
    ];
    for (dialect, bytes, has_default_namespace) in [
        (Dialect::Xua, 1, false),
        (Dialect::Xua, 1, true),
        (Dialect::Xua, 200_000, true),
        (Dialect::Xua, 5_000_000, false),
        (Dialect::Liberty, 1, false),
        (Dialect::Liberty, 1, true),
    ] {
        let shape = Shape { dialect, bytes, has_default_namespace };
        // CXF's contract is in the XUA dialect.
        for (name, check) in
            checks.into_iter().filter(|check| dialect == Dialect::Xua || !check.0.contains("CXF"))
        {
            println!("{shape:?}: {name}");
            check(&mut trial, shape)?;
        }
    }
    Ok(())
}
