//! The gateway as a process: killed, measured, and managed from the command line.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;

use segl::{Call, CardDraft, DgwsVersion, Signer, SigningKey};
use segl_host::client::{GatewayClient, GatewayOutcome};
use segl_host::http::HttpClient;
use segl_host::keys::KeyFile;
use segl_services::tools::dev::{self, DevServices};

use crate::login::{readdressed, running};
use crate::server::{response, serve};
use crate::services::{Running, block};
use crate::support::Folder;

fn doctor() -> CardDraft {
    CardDraft::for_user(dev::user().unwrap(), dev::system().unwrap())
}

fn key(folder: &Folder) -> SigningKey {
    KeyFile::read(folder.path("dev/user.pem")).unwrap().signing_key().unwrap()
}

/// Starts a gateway with `tables` added to the development settings, and an audit log of its own.
fn start(folder: &Folder, services: &DevServices, name: &str, tables: &str) -> (Running, GatewayClient) {
    let settings = readdressed(&folder.text("dev/gateway.toml"), services) + tables;
    folder.write(&format!("dev/{name}.toml"), settings.replace("gateway-audit", name));
    let command =
        folder.command(&format!("segl serve gateway --config dev/{name}.toml --listen 127.0.0.1:0"));
    let gateway = Running::until(folder, command, "listening on ");
    let http = HttpClient::builder().timeout(std::time::Duration::from_secs(300)).build().unwrap();
    let client = GatewayClient::new(gateway.url(), http).unwrap();
    (gateway, client.caller_secret(&folder.text("dev/system.secret")))
}

fn is_answered(client: &GatewayClient, services: &DevServices) -> bool {
    let call = Call::new().to(&format!("{}/services/level-4", services.url("testcentre"))).action("urn:ping");
    matches!(client.call(&doctor(), &call, "<Ping/>").unwrap(), GatewayOutcome::Answered(_))
}

fn valkey(folder: &Folder) -> (Running, String) {
    let home = std::env::home_dir().unwrap_or_default();
    let tools = std::env::var_os("SEGL_TOOLS").map_or(home.join(".cache/segl-tools"), PathBuf::from);
    let installed = Some(tools.join("valkey/bin/valkey-server")).filter(|path| path.exists());
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
    let mut command = Command::new(installed.unwrap_or("valkey-server".into()));
    command.args(["--bind", "127.0.0.1", "--port", &port]).current_dir(folder.path(""));
    let table = format!("[store.valkey]\nurl = 'valkey://127.0.0.1:{port}'\ntimeout = '20s'\n");
    (Running::until(folder, command, "Ready to accept connections"), table)
}

#[test]
fn killing_one_of_two_gateways_loses_no_login_and_an_operator_logs_the_user_out_of_both() {
    let (folder, services) = running();
    let ((_valkey, store), key) = (valkey(&folder), key(&folder));
    let (mut killed, first) = start(&folder, &services, "first", &store);
    let (survivor, second) = start(&folder, &services, "second", &store);
    let v1_1 = doctor().version(DgwsVersion::V1_1);
    first.log_in(&doctor(), &key).unwrap();
    let begun = first.begin_login(&v1_1).unwrap();
    killed.process.kill().and_then(|()| killed.process.wait()).unwrap();

    assert!(is_answered(&second, &services));
    let signature = key.sign(begun.algorithm(), begun.bytes_to_sign()).unwrap();
    second.complete_login(&v1_1, &signature, key.certificate()).unwrap();

    folder.run("segl gateway logout --config dev/first.toml 101010000").expect(2).says("zero");
    folder.run("segl gateway logout --config dev/first.toml 010101-0000").expect(0);
    assert!(!is_answered(&second, &services) && second.card(&v1_1).unwrap().is_none());
    survivor.terminate();
    let trail = folder.run("segl audit export dev/first.db dev/second.db --cpr 0101010000").expect(0).json();
    let events: Vec<_> = trail.iter().map(|record| record["event"].as_str().unwrap()).collect();
    assert_eq!(events, ["user_logged_in", "call_forwarded", "user_logged_in", "user_logged_out"]);
    assert!(!folder.text("log").contains("0101010000"));
}

#[test]
fn the_manuals_settings_start_a_gateway() {
    let (folder, services) = running();
    folder.write("dev/journal.crt", folder.text("dev/system.crt"));
    let settings = block(include_str!("../../../docs/gateway.md"), "toml", 0);
    folder.write("dev/manual.toml", readdressed(settings, &services));
    let command = folder.command("segl serve gateway --config dev/manual.toml --listen 127.0.0.1:0");
    Running::until(&folder, command, "listening on ").terminate();
}

#[test]
fn a_large_body_is_not_held_several_times_over() {
    const SIZE: usize = 16 << 20;
    let (folder, services) = running();
    let text = format!("<Scan>{}</Scan>", "A".repeat(SIZE));
    let reply = |body: &str| {
        response(
            200,
            format!(
                "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body>{body}</Body></Envelope>"
            ),
        )
    };
    let (small, large) = (reply(""), reply(&text));
    let url = serve(move |request| if request.body.len() > SIZE { small.clone() } else { large.clone() });
    let call = Call::new().to(&url).action("urn:scan").ignoring_reply();
    let include =
        r#"<Scan><xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:scan"/></Scan>"#;
    let attached = call.clone().attachment("scan", "image/png", &vec![0; SIZE]);

    for (name, version, call, body) in [
        ("request", DgwsVersion::V1_0_1, &call, &*text),
        ("signed request", DgwsVersion::V1_1, &call, &text),
        ("attachment", DgwsVersion::V1_0_1, &attached, include),
        ("signed attachment", DgwsVersion::V1_1, &attached, include),
        ("reply", DgwsVersion::V1_0_1, &call, "<Fetch/>"),
    ] {
        let tables = format!("[[upstream]]\nurl = '{url}'\n");
        let (gateway, client) = start(&folder, &services, "measured", &tables);
        let user = doctor().version(version);
        client.log_in(&user, &key(&folder)).unwrap();
        let before = gateway.peak_memory();
        let request =
            segl::GatewayCall::wrap(&user, call, body, std::time::SystemTime::now().into()).unwrap();
        let authorization = format!("Bearer {}", folder.text("dev/system.secret").trim());
        let headers =
            [("Authorization", &*authorization), ("Content-Type", request.message().content_type())];
        let (http, url) = (HttpClient::builder().build().unwrap(), gateway.url().to_owned() + request.path());
        assert_eq!(http.post(&url, &headers, request.message().bytes()).unwrap().status(), 200);
        let times = (gateway.peak_memory() - before) as f64 / SIZE as f64;
        assert!(times < 2.75, "{name}: {times:.2}");
    }
}
