//! Compressed answers. Python's zlib compresses them.

use segl::Error;
use segl::ErrorCode::TransportFailed;
use segl_host::http::{HttpClient, Response};

use crate::http::client;
use crate::server::serve;
use crate::support::{Folder, assert_error};

/// The bytes of a Python expression, in which `text` is [`text`].
fn python(expression: &str) -> Vec<u8> {
    let folder = Folder::new();
    folder.write("text", text());
    let start = "import sys, zlib\nfrom gzip import compress as gzip\ntext = open('text', 'rb').read()";
    folder.write("make.py", format!("{start}\nsys.stdout.buffer.write({expression})"));
    folder.run("python3 make.py")
}

fn text() -> Vec<u8> {
    (0..40_000).flat_map(|number| format!("<a>{number}</a>").into_bytes()).collect()
}

fn serve_coded(coding: &str, body: &[u8]) -> String {
    let head =
        format!("HTTP/1.1 200 -\r\nContent-Encoding: {coding}\r\nContent-Length: {}\r\n\r\n", body.len());
    let answer = [head.as_bytes(), body].concat();
    serve(move |_| answer.clone())
}

fn get(coding: &str, body: &[u8]) -> Result<Response, Error> {
    client().get(&serve_coded(coding, body))
}

#[test]
fn every_coding_gives_the_plain_text() {
    for (coding, body) in [
        ("gzip", "gzip(text)"),
        ("X-GZIP", "gzip(text[:9]) + gzip(b'') + gzip(text[9:])"),
        ("deflate", "zlib.compress(text)"),
        ("Deflate", "zlib.compress(text)[2:-4]"),
        ("deflate, identity,, gzip", "gzip(zlib.compress(text))"),
        ("deflate\r\nContent-Encoding: gzip", "gzip(zlib.compress(text))"),
        ("identity", "text"),
        ("UTF-8", "text"),
    ] {
        assert!(get(coding, &python(body)).expect(coding).body() == text(), "{coding}");
    }
}

#[test]
fn gzip_is_asked_for_and_may_be_a_transfer_coding() {
    let body = python("gzip(text)");
    let url = serve(move |request| {
        assert!(request.head.contains("accept-encoding: gzip\r\n"));
        let head = format!("HTTP/1.1 200 -\r\nTransfer-Encoding: gzip, chunked\r\n\r\n{:x}\r\n", body.len());
        [head.as_bytes(), &body, b"\r\n0\r\n\r\n"].concat()
    });
    assert!(client().download(&url).unwrap() == text());
    assert!(client().post(&url, &[], b"").unwrap().body() == text());
}

#[test]
fn an_empty_body_may_have_a_label() {
    assert_eq!(get("br", b"").unwrap().body(), b"");
    let url = serve(|_| b"HTTP/1.1 202 -\r\nContent-Encoding: gzip\r\n\r\n".to_vec());
    assert_eq!(client().get(&url).unwrap().body(), b"");
}

#[test]
fn a_coding_that_we_lack_is_named() {
    assert_error(get("gzip, BR", b"x"), TransportFailed, "content coding br");
    assert_error(get("gzip,gzip,gzip,gzip", b"x"), TransportFailed, "too many content codings");
}

#[test]
fn a_damaged_stream_is_an_error() {
    let short = "b'<a>a short text, a short text</a>'";
    for (coding, whole) in
        [("gzip", "gzip({})"), ("deflate", "zlib.compress({})"), ("deflate", "zlib.compress({})[2:-4]")]
    {
        let whole = python(&whole.replace("{}", short));
        for length in 1..whole.len() {
            assert_error(get(coding, &whole[..length]), TransportFailed, "damaged or cut short");
        }
        assert_error(get(coding, &[&whole[..], b"<b/>"].concat()), TransportFailed, "damaged");
    }
    assert_error(get("gzip", &python("gzip(text)[:-8] + bytes(8)")), TransportFailed, "damaged");
    assert_error(get("gzip", b"<a>not compressed at all</a>"), TransportFailed, "damaged");
}

#[test]
fn the_limit_applies_after_decoding() {
    let limited = |size| HttpClient::builder().no_proxy().max_response_size(size).build().unwrap();
    let url = serve_coded("gzip", &python("gzip(text)"));
    assert!(limited(text().len()).get(&url).is_ok());
    assert_error(limited(text().len() - 1).get(&url), TransportFailed, "max_response_size");
    let ten_gigabytes = serve_coded("gzip, gzip", &python("gzip(gzip(bytes(10**6)) * 10**4)"));
    assert_error(limited(1 << 20).get(&ten_gigabytes), TransportFailed, "max_response_size");
}

#[test]
fn a_body_that_decodes_to_nothing_at_length_is_refused() {
    let members = python("gzip(gzip(b'') * 50_000) * 1000");
    assert_error(get("gzip, gzip", &members), TransportFailed, "far longer than what it holds");
}

#[tokio::test]
async fn decoded_chunks_are_small_whatever_the_ratio() {
    let url = serve_coded("gzip", &python("gzip(bytes(5_000_000))"));
    let mut answer = client().send(&url, &[], bytes::Bytes::new().into()).await.unwrap();
    assert_eq!((answer.declared_length(), answer.header("content-encoding")), (None, None));
    let mut total = 0;
    while let Some(chunk) = answer.chunk().await.unwrap() {
        assert!((1..=256 << 10).contains(&chunk.len()));
        total += chunk.len();
    }
    assert_eq!(total, 5_000_000);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_blocking_call_reads_a_compressed_answer_inside_a_task() {
    let read = tokio::spawn(async { get("gzip", &python("gzip(text)")) }).await.unwrap();
    assert!(read.unwrap().body() == text());
}
