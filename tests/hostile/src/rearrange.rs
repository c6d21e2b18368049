//! What an attacker without a key can do to a signed message.

use segl_xmlsig::base64;

use crate::exchanges::{OTHER_ROLE, OTHER_UUID};
use crate::idws::{CHILD, OTHER_AUDIENCE};
use crate::tape::Tape;
use crate::tree::{Branch, Node, Place};

pub(crate) const INCLUDE: &str =
    r#"<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:part"/>"#;

const MOST_STEPS: usize = 10;
const MOST_ELEMENTS: usize = 600;

const NAMESPACES: [&str; 8] = [
    "urn:other",
    "",
    "urn:oasis:names:tc:SAML:2.0:assertion",
    "http://www.w3.org/2000/09/xmldsig#",
    "http://schemas.xmlsoap.org/soap/envelope/",
    "http://www.w3.org/2003/05/soap-envelope",
    "http://www.w3.org/2005/08/addressing",
    "http://schemas.xmlsoap.org/ws/2004/08/addressing",
];
const WRAPPERS: [&str; 7] = [
    "<Aside/>",
    "<saml:EncryptedAssertion xmlns:saml='urn:oasis:names:tc:SAML:2.0:assertion'/>",
    "<ds:Object xmlns:ds='http://www.w3.org/2000/09/xmldsig#'/>",
    "<saml:Advice xmlns:saml='urn:oasis:names:tc:SAML:2.0:assertion'/>",
    "<a:FaultTo xmlns:a='http://www.w3.org/2005/08/addressing'/>",
    "<s:Header xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'/>",
    "<Security xmlns='http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd'/>",
];
const ATTRIBUTES: [&str; 10] =
    ["id", "Id", "ID", "xml:id", "xml:lang", "soap:actor", "soap:role", "soap:mustUnderstand", "URI", "Name"];
const VALUES: [&str; 21] = [
    "3112999999",
    "",
    "1",
    "4",
    "5",
    "IDCard",
    "#IDCard",
    "body",
    "Envelope",
    "timestamp",
    "wsaaction",
    "2031-03-04T11:00:00Z",
    "1.0.1",
    "medcom:UserCivilRegistrationNumber",
    "ts",
    "messageID",
    "High",
    OTHER_UUID,
    OTHER_ROLE,
    CHILD,
    OTHER_AUDIENCE,
];
const INTERRUPTIONS: [&str; 7] =
    ["<!---->", "<!--DigestValue>AAAA-->", "<?x y?>", "<![CDATA[]]>", " ", "\r\n", "&#13;"];

/// A message in an attacker's hands.
pub(crate) struct Forgery {
    root: Branch,
    /// What has been moved to an MTOM attachment.
    attachment: Option<Vec<u8>>,
}

impl Forgery {
    /// Changes `genuine` as `tape` says, with parts of `donors` too.
    pub(crate) fn make(genuine: &Branch, donors: &[Branch], tape: &mut Tape<'_>) -> Self {
        let mut forgery = Self { root: genuine.clone(), attachment: None };
        for _ in 0..MOST_STEPS {
            let places = forgery.root.places();
            if tape.is_empty() || places.len() > MOST_ELEMENTS {
                break;
            }
            let (step, place) = (tape.below(20), choose(&places, tape));
            match step {
                0..8 => forgery.restructure(step, &place, donors, tape),
                8..13 => forgery.change_names(step, &place, &places, tape),
                _ => forgery.change_content(step, &place, tape),
            }
        }
        forgery
    }

    pub(crate) fn xml(&self) -> String {
        let mut xml = String::new();
        self.root.write(&mut xml);
        xml
    }

    /// The XML, in a MIME package if there is an attachment.
    pub(crate) fn bytes(&self) -> Vec<u8> {
        let Some(attachment) = &self.attachment else { return self.xml().into_bytes() };
        let root = format!(
            "--b\r\nContent-Type: application/xop+xml\r\n\r\n{}\r\n--b\r\nContent-ID: <part>\r\n\r\n",
            self.xml()
        );
        [root.as_bytes(), attachment, b"\r\n--b--"].concat()
    }

    fn restructure(&mut self, step: usize, place: &[usize], donors: &[Branch], tape: &mut Tape<'_>) {
        let mut lifted = self.root.lifted(place);
        match step {
            0 => self.remove(place),
            1 => {
                self.remove(place);
                self.put(lifted, tape);
            }
            2 => self.put(lifted, tape),
            3 => *self.root.at(place) = wrapped(lifted, tape),
            // Signature wrapping: a forged twin stays in place, and the genuine element goes elsewhere.
            4 | 5 => {
                let twin = self.root.at(place);
                let inside = choose(&twin.places(), tape);
                twin.at(&inside).children = vec![Node::Markup((*tape.pick(&VALUES)).to_owned())];
                if tape.flag() {
                    twin.attributes.retain(|attribute| !attribute.0.to_lowercase().ends_with("id"));
                }
                if step == 5 {
                    lifted = wrapped(lifted, tape);
                }
                self.put(lifted, tape);
            }
            _ => {
                let mut donor = tape.pick(donors).clone();
                let mut places = donor.places();
                if step == 6 {
                    let place = choose(&places, tape);
                    return self.put(donor.lifted(&place), tape);
                }
                places.retain(|place| donor.at(place).name == lifted.name);
                if !places.is_empty() {
                    *self.root.at(place) = donor.lifted(tape.pick::<Place>(&places));
                }
            }
        }
    }

    fn change_names(&mut self, step: usize, place: &[usize], places: &[Place], tape: &mut Tape<'_>) {
        let name = self.root.at(place).name.clone();
        let prefix = name.split_once(':').map_or("", |parts| parts.0);
        let declaration = |prefix: &str| format!("xmlns:{prefix}").trim_end_matches(':').to_owned();
        match step {
            8 => self.root.at(place).name = self.root.at(&choose(places, tape)).name.clone(),
            9 => self.root.at(place).set(&declaration(prefix), tape.pick::<&str>(&NAMESPACES)),
            10 => {
                let prefix = *tape.pick(&["", "saml", "ds", "a", "medcom"]);
                self.root.at(place).set(&declaration(prefix), tape.pick::<&str>(&NAMESPACES));
            }
            11 => {
                let own = &mut self.root.at(place).attributes;
                let hoisted: Vec<_> =
                    own.extract_if(.., |attribute| attribute.0.starts_with("xmlns")).collect();
                let ancestor = self.root.at(&place[..tape.below(place.len())]);
                hoisted.iter().for_each(|(name, value)| ancestor.set(name, value));
            }
            _ => {
                let (mut lifted, new) = (self.root.lifted(place), *tape.pick(&["", "ns3"]));
                lifted.each(&mut |element| {
                    if let Some(local) = element.name.strip_prefix(&format!("{prefix}:")) {
                        element.name = format!("{new}:{local}").trim_start_matches(':').to_owned();
                    }
                    if let Some(old) =
                        element.attributes.iter().find(|it| it.0 == declaration(prefix)).cloned()
                    {
                        element.set(&declaration(new), &old.1);
                    }
                });
                *self.root.at(place) = lifted;
            }
        }
    }

    fn change_content(&mut self, step: usize, place: &[usize], tape: &mut Tape<'_>) {
        let element = self.root.at(place);
        let text = match &element.children[..] {
            [Node::Markup(text)] if !text.contains(['<', '&']) => text.as_str(),
            _ => "",
        };
        let (before, after) = text.split_at(text.floor_char_boundary(tape.below(text.len() + 1)));
        let markup = match step {
            13 => return element.set(tape.pick::<&str>(&ATTRIBUTES), tape.pick::<&str>(&VALUES)),
            14 if element.attributes.is_empty() => return,
            14 => return drop(element.attributes.remove(tape.below(element.attributes.len()))),
            15 => (*tape.pick(&VALUES)).to_owned(),
            _ if text.is_empty() => {
                let at = tape.below(element.children.len() + 1);
                return element.children.insert(at, Node::Markup((*tape.pick(&INTERRUPTIONS)).to_owned()));
            }
            16 => [before, tape.pick::<&str>(&INTERRUPTIONS), after].concat(),
            17 => format!("{before}<![CDATA[{after}]]>"),
            18 => after.chars().fold(before.to_owned(), |text, c| format!("{text}&#{};", u32::from(c))),
            _ => {
                let (before, after) = if tape.flag() { (before, after) } else { ("", text) };
                let Some(bytes) = base64::decode(after) else { return };
                self.attachment = Some(bytes);
                [before, INCLUDE].concat()
            }
        };
        element.children = vec![Node::Markup(markup)];
    }

    fn remove(&mut self, place: &[usize]) {
        if let Some((&index, parent)) = place.split_last() {
            self.root.at(parent).children.remove(index);
        }
    }

    fn put(&mut self, element: Branch, tape: &mut Tape<'_>) {
        let place = choose(&self.root.places(), tape);
        let siblings = &mut self.root.at(&place).children;
        siblings.insert(tape.below(siblings.len() + 1), Node::Element(element));
    }
}

/// The choices that move each element near the root into the header, and into the security header.
pub(crate) fn simple_moves() -> impl Iterator<Item = [u8; 5]> {
    const MOVE: u8 = 1;
    const NEAR_ROOT: u8 = 1;
    (3..16).flat_map(|from| [1, 3].map(|to| [MOVE, NEAR_ROOT, from, NEAR_ROOT, to]))
}

/// Most choices fall near the root, where the parts that are signed and the places to hide them are.
fn choose(places: &[Place], tape: &mut Tape<'_>) -> Place {
    let count = places.len().min(*tape.pick(&[usize::MAX, 16, 4]));
    tape.pick(&places[..count]).clone()
}

fn wrapped(element: Branch, tape: &mut Tape<'_>) -> Branch {
    Branch { children: vec![Node::Element(element)], ..Branch::parse(tape.pick::<&str>(&WRAPPERS)) }
}
