//! The Check page, against a service that takes its time.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use super::Centre;
use super::suite::{provider, serve};

#[test]
fn a_run_outlasts_its_request_and_is_not_started_twice() {
    let mut centre = Centre::prepare(|settings| settings);
    let ((arrived, arrival), (resume, resumption)) = (mpsc::channel(), mpsc::channel());
    let (calls, resumption, answer) =
        (Arc::new(AtomicUsize::new(0)), Mutex::new(resumption), provider(&centre, ""));
    let counted = calls.clone();
    let service = serve(move |request| {
        if counted.fetch_add(1, Ordering::Relaxed) == 3 {
            arrived.send(()).unwrap();
            tokio::task::block_in_place(|| resumption.lock().unwrap().recv()).unwrap()
        }
        answer(request)
    });
    let settings = format!(
        "allowed_targets = ['{}']\nserver.request_timeout = '2s'\n[[endpoint]]\nname = 'a'",
        service.url()
    );
    centre.dev.write("testcentre.toml", settings).unwrap();
    centre.services.start("testcentre").unwrap();

    let query = format!("url={}&waive=cut_off", service.url());
    assert_eq!(centre.get(&format!("/check/results?{query}")).0, 404);
    assert_eq!(centre.post(&format!("/check?{query}"), b"").0, 504);
    arrival.recv().unwrap();
    let results = || centre.get(&format!("/check/results?{query}")).1;
    assert!(results().contains("Checking: 3 of 21 done"));
    assert!(centre.post(&format!("/check?{query}"), b"").1.contains("Checking: 3 of 21 done"));
    assert_eq!(centre.post(&format!("/check?{query}"), b"<Other/>").0, 409);

    resume.send(()).unwrap();
    while results().contains("data-follow") {
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    assert!(results().contains("20 passed, 0 with a warning, 0 failed, 0 skipped, 1 waived"));
    assert_eq!(calls.load(Ordering::Relaxed), 20);
}

#[test]
fn a_misspelt_waiver_lists_the_names_and_leaves_no_run() {
    let centre = Centre::start();
    let query = format!("url={}&waive=doctype,+cutoff", centre.url("/services/level-3"));
    let (status, text) = centre.post(&format!("/check?{query}"), b"");
    assert!(status == 400 && text.contains("`cutoff` is not") && text.contains("doctype, cut_off"), "{text}");
    assert_eq!(centre.get(&format!("/check/results?{query}")).0, 404);
    assert!(!centre.get("/traffic").1.contains("<tr"));
}
