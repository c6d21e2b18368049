//! Files, keys, signatures and certificates.

use segl::ErrorCode::*;
use segl::{Algorithm, CardDraft, DgwsVersion, ItSystem, Signer};
use segl_testpki::{KeyUsage, Subject};

use crate::Fallible;
use crate::case::Case;
use crate::world::{CVR, World, doctor, hours, key, now, without};

/// Enough of a key under a password to ask for that password.
const ENCRYPTED_KEY: &str = "-----BEGIN RSA PRIVATE KEY-----\nProc-Type: 4,ENCRYPTED\n\
    DEK-Info: AES-128-CBC,00000000000000000000000000000000\n\nAAAAAAAAAAAAAAAAAAAAAA==\n-----END RSA PRIVATE KEY-----\n";

pub(crate) fn cases(world: &World) -> Fallible<Vec<Case>> {
    Ok([accepted(world)?, files(world)?, cards(world)?, signers(world)?].concat())
}

fn accepted(world: &World) -> Fallible<Vec<Case>> {
    let system = CardDraft::for_system(ItSystem::new("Journal", CVR, "Lægehuset")?);
    let system = system.issue(world.system.certificate(), None, &world.sts, now())?;
    let draft = doctor(CVR)?.id("made");
    let signature = world
        .sts
        .sign(Algorithm::RsaSha256, draft.prepare(Some(world.sts.certificate()), now())?.bytes_to_sign())?;
    let mut cases = vec![
        Case::new("system_card", "verify", world.write("system-card.xml", system.xml())?, world),
        Case::new("stored_card", "stored", world.write("stored.xml", system.to_stored())?, world),
        Case::new("key", "key", world.path("user.pem"), world),
        Case::new("crl", "crl", world.write("newer.crl", world.pki.issuing().crl().sign()?)?, world),
        Case::new("made", "make", world.write("made.xml", draft.sign(&world.sts, now())?.xml())?, world)
            .with(CVR),
        Case::new("completed", "complete", world.write("made.sig", signature)?, world).with(CVR),
    ];
    for version in [DgwsVersion::V1_0, DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        let file =
            world.write(&format!("card-{version}.xml"), world.issue(doctor(CVR)?.version(version))?.xml())?;
        cases.push(Case::new(&format!("card_{version}"), "verify", file, world));
    }
    Ok(cases)
}

fn files(world: &World) -> Fallible<Vec<Case>> {
    let case = |code, action, file| Case::refused(code, action, file, world);
    let (card, noise) = (world.path("made.xml"), world.write("noise", [7; 256])?);
    let both = std::fs::read_to_string(world.path("user.pem"))? + &world.identity.to_pem();
    let newer = world.issue(doctor(CVR)?)?.to_stored().replacen("segl-card 1", "segl-card 99", 1);
    Ok(vec![
        case(InvalidArgument, "make", card.clone()).with("123"),
        case(SigningMismatch, "complete", noise.clone()).with(CVR),
        case(ConfigurationInvalid, "verify", card.clone())
            .under(world.federation_file("misspelt", "alow_sha1 = true")?),
        case(FileUnreadable, "verify", card).under(world.path("missing.toml")),
        case(KeyInvalid, "key", noise.clone()),
        case(WrongPassword, "key", world.write("locked.pem", ENCRYPTED_KEY)?).with("wrong"),
        case(KeyAmbiguous, "key", world.write("two-keys.pem", both)?),
        case(FormatTooNew, "stored", world.write("too-new.xml", newer)?),
        case(CrlInvalid, "crl", noise),
    ])
}

fn cards(world: &World) -> Fallible<Vec<Case>> {
    let card = world.issue(doctor(CVR)?)?;
    let (good, xml) = (world.path("made.xml"), card.xml());
    let refused = |code: segl::ErrorCode, text: &str| -> Fallible<Case> {
        Ok(Case::refused(code, "verify", world.write(&format!("{}.xml", code.name()), text)?, world))
    };
    let under = |code: segl::ErrorCode, settings: &str| -> Fallible<Case> {
        Ok(Case::refused(code, "verify", good.clone(), world)
            .under(world.federation_file(code.name(), settings)?))
    };
    world.write("revoking.crl", world.pki.issuing().crl().revoke(world.identity.certificate()).sign()?)?;
    Ok(vec![
        refused(SyntaxError, &xml[..100])?,
        refused(EnvelopeInvalid, "<html/>")?,
        refused(CardInvalid, &without(xml, "saml:Subject")?)?,
        refused(SignatureMissing, &without(xml, "ds:Signature")?)?,
        refused(SignatureMalformed, &without(xml, "ds:SignedInfo")?)?,
        refused(SignatureInvalid, &xml.replace("7170", "7171"))?,
        refused(AlgorithmUnsupported, &xml.replace("#rsa-sha256", "#rsa-md5"))?,
        refused(Sha1NotAllowed, world.issue(doctor(CVR)?.algorithm(Algorithm::RsaSha1))?.xml())?,
        Case::refused(CardExpired, "verify", good.clone(), world).at(now() + hours(25)),
        Case::refused(CardNotYetValid, "verify", good.clone(), world).at(now() - hours(1) / 2),
        under(LimitExceeded, "revocation = 'off'\nlimits = { depth = 2 }")?,
        under(KeyTooShort, "revocation = 'off'\nmin_rsa_bits = 3072")?,
        under(CertificateRevoked, "crls = ['root.crl', 'revoking.crl']")?,
        under(RevocationUnknown, "crls = ['root.crl']")?,
    ])
}

fn signers(world: &World) -> Fallible<Vec<Case>> {
    let (pki, seconds) = (&world.pki, now().unix_seconds());
    let start = |subject| pki.issuing().certify(subject).key_of(&world.identity);
    let signers = [
        (CertificateInvalid, start(Subject::federation()).key_usage(&[KeyUsage::KeyEncipherment])),
        (CertificateUntrusted, pki.self_signed(Subject::federation()).key_of(&world.identity)),
        (CertificateExpired, start(Subject::federation()).valid(seconds - 90_000, seconds - 9_000)),
        (SignerNotFederation, start(Subject::system("Journal", "Lægehuset", CVR))),
    ];
    let mut cases = Vec::new();
    for (code, certificate) in signers {
        let card = doctor(CVR)?.issue(world.user.certificate(), None, &key(&certificate.issue()?)?, now())?;
        cases.push(Case::refused(
            code,
            "verify",
            world.write(&format!("{}.xml", code.name()), card.xml())?,
            world,
        ));
    }
    Ok(cases)
}
