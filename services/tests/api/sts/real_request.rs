//! A request that Seal.Java sent to the national test STS in 2020, against an answer that it gave that week.

use std::fs;
use std::sync::Arc;

use segl::Endpoint;
use segl_host::clock::ManualClock;
use segl_services::tools::dev::{DevFederation, Ports};

/// Each start tag without its namespace prefix and declarations, and with the values of the attributes that are
/// the same in every answer.
fn shape(xml: &str) -> Vec<String> {
    let xml = xml.replace("/>", "></>");
    let tags =
        xml.split('<').filter(|tag| !tag.starts_with('?')).filter_map(|tag| Some(tag.split_once('>')?.0));
    let describe = |tag: &str| {
        let mut words = tag.split_whitespace();
        let name = words.next().unwrap().rsplit(':').next().unwrap();
        let mut attributes: Vec<_> = words
            .filter(|word| !word.starts_with("xmlns"))
            .map(|word| match word.split_once('=').unwrap().0 {
                varying @ ("IssueInstant" | "NotBefore" | "NotOnOrAfter") => varying,
                varying if name == "Security" => varying,
                _ => word,
            })
            .collect();
        attributes.sort_unstable();
        format!("{name} {}", attributes.join(" "))
    };
    tags.map(|tag| if tag.starts_with('/') { "end".to_owned() } else { describe(tag) }).collect()
}

#[test]
fn it_is_accepted_at_its_time_and_the_answer_has_the_shape_of_the_real_one() {
    let Some(corpus) = segl_testpki::shared_folder().map(|shared| shared.join("corpus")) else { return };
    let folder = tempfile::tempdir().unwrap();
    let clock = ManualClock::new("2020-04-04T09:46:32Z".parse().unwrap());
    let dev = DevFederation::init_quick(folder.path(), Arc::new(clock)).unwrap();
    // Its signer's CA beside ours. No revocation list of that time survives.
    let [root, issuing] =
        ["oces2-test-root-vii.pem", "oces2-test-ca-xxii.der"].map(|name| corpus.join("certs").join(name));
    let signer = fs::read_to_string(dev.path("federation.toml")).unwrap();
    let trust = format!(
        "roots = ['root.pem', {root:?}]\nintermediates = ['issuing.pem', {issuing:?}]\n\
         revocation = 'off'\nallow_sha1 = true\n{}",
        &signer[signer.find("[[signer]]").unwrap()..]
    );
    dev.write("federation.toml", trust).unwrap();
    let add = |file, line: &str| dev.write(file, fs::read_to_string(dev.path(file)).unwrap() + line).unwrap();
    add("sts-allow-list.csv", "20921897;Kom Godt i Gang Guider;;;\n");
    add("sts-cpr.csv", "CVR:20921897-RID:52723247;0501792275\n");
    add("sts-authorisations.csv", "0501792275;J0184;7170\n");
    let settings = fs::read_to_string(dev.path("sts.toml")).unwrap();
    dev.write("sts.toml", settings.replace("# algorithm", "algorithm")).unwrap();
    let mut services = dev.services(Ports::Any).unwrap();
    services.start("sts").unwrap();

    let request = fs::read(corpus.join("restored/2020-user-card-moces-sts-request.xml")).unwrap();
    let (status, ours) =
        crate::wire::post(services.server("sts").unwrap().address(), Endpoint::New.path(), &request);
    assert_eq!(status, 200, "{ours}");
    let real = fs::read_to_string(corpus.join("restored/2020-user-card-sts-response.xml")).unwrap();
    assert_eq!(shape(&ours), shape(&real));

    let card = dev.federation().unwrap().federation().verify(&ours, dev.now()).unwrap();
    assert_eq!(card.attribute("sosi:OCESCertHash"), Some("VZx0Zb5RbFvLgPchoRXta2KCiHY="));
    // The real answer is for an earlier certificate of the same holder.
    let names = card.name_id().split_once("CertSerial=").unwrap().0;
    assert!(names.len() > 100 && real.contains(names), "{names}");
}
