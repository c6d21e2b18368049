use std::sync::Barrier;
use std::thread;

use segl::DgwsVersion;

use super::{Centre, PING};
use crate::valkey::Valkey;
use crate::wire::{eventually, get};

const SHARED_ADDRESS: &str = "https://centre.example/services/dgws-1.1";

#[test]
fn two_replicas_accept_one_of_a_hundred_copies_and_none_while_valkey_is_down() {
    let mut valkey = Valkey::start();
    let centre = Centre::start_with(|it| {
        format!("addresses = ['https://centre.example']\n{it}\n{}", valkey.settings())
    });
    let settings = segl_host::text::read(&centre.dev.path("testcentre.toml")).unwrap();
    centre.dev.write("testcentre.toml", settings.replace("testcentre-audit.db", "replica-audit.db")).unwrap();
    let launch = centre.services.launch("testcentre").unwrap();
    let replica = segl_services::testcentre::start(&launch.listen("127.0.0.1:0".parse().unwrap())).unwrap();
    let urls = [centre.url(""), replica.url().to_owned()].map(|url| url + "/services/dgws-1.1");
    let card = centre.card("user", DgwsVersion::V1_1);

    let (request, start) = (centre.request(SHARED_ADDRESS, &card, PING), Barrier::new(100));
    let outcomes: Vec<_> = thread::scope(|scope| {
        let send = |url| {
            start.wait();
            centre.send(url, &request)
        };
        let senders: Vec<_> =
            urls.iter().cycle().take(100).map(|url| scope.spawn(move || send(url))).collect();
        senders.into_iter().map(|sender| sender.join().unwrap()).collect()
    });
    let refusals: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
    assert_eq!(refusals, ["replay"; 99]);

    valkey.kill();
    let fresh = || centre.request(SHARED_ADDRESS, &card, PING);
    for url in &urls {
        assert_eq!(centre.send(url, &fresh()).unwrap_err(), "store_unavailable");
    }
    assert_eq!(get(replica.address(), "/ready").0, 503);

    valkey.revive();
    for url in &urls {
        eventually(|| centre.send(url, &fresh()).is_ok());
        assert_eq!(centre.send(url, &request).unwrap_err(), "replay");
    }
    assert_eq!(get(replica.address(), "/ready").0, 200);
}
