//! Large attachments cross the boundary in pieces.

use segl::{CardDraft, ErrorCode, Instant, ItSystem};
use segl_ops::table::{Field, Operation};
use segl_ops::{Record, Writer, error_number, handles};

fn invoke(operation: Operation, handle: i64, input: &mut Writer, payload: &[u8]) -> Vec<u8> {
    segl_ops::invoke(operation as u32, handle as u64, 0, &std::mem::take(input).into_bytes(), payload)
}

fn none() -> Writer {
    Writer::default()
}

#[track_caller]
fn number(result: &[u8], field: Field) -> i64 {
    let result = Record::output(result);
    result.number(field).unwrap_or_else(|| panic!("{:?}", result.text(Field::ErrorMessage)))
}

fn write(made: &[u8], bytes: &[u8]) -> Vec<u8> {
    let writer = number(made, Field::Handle);
    bytes.chunks(100_000).for_each(|chunk| drop(invoke(Operation::SpoolWrite, writer, &mut none(), chunk)));
    invoke(Operation::SpoolFinish, writer, &mut none(), &[])
}

/// Reads the spool of a result, whose handle is closed first.
fn read(result: Record<'_>) -> Vec<u8> {
    let spool = result.number(Field::Spool).unwrap();
    let reader = number(&invoke(Operation::SpoolOpen, spool, &mut none(), &[]), Field::Handle);
    handles::close(spool as u64);
    let next = || {
        let chunk = invoke(Operation::SpoolRead, reader, none().number(Field::Count, 70_000), &[]);
        Some(Record::output(&chunk).bytes(Field::Bytes).unwrap().to_vec()).filter(|chunk| !chunk.is_empty())
    };
    let bytes = Vec::from_iter(std::iter::from_fn(next).flatten());
    handles::close(reader as u64);
    assert_eq!(Some(bytes.len() as i64), result.number(Field::Size));
    bytes
}

#[test]
fn an_attachment_is_sent_received_and_read_by_handles() {
    let scan = Vec::from_iter((0..1_000_000_u32).map(|at| (at % 251) as u8));
    let content =
        number(&write(&invoke(Operation::SpoolAttachment, 0, &mut none(), &[]), &scan), Field::Spool);
    let draft = CardDraft::for_system(ItSystem::new("Journal", "22222222", "Lægehuset").unwrap());
    let card = draft.without_credentials(Instant::from_unix_seconds(0)).unwrap();
    let mut call = none();
    call.text(Field::Card, card.xml()).record(Field::Attachment, |part| {
        part.text(Field::Name, "scan").text(Field::ContentType, "image/tiff").number(Field::Spool, content);
    });
    let request = invoke(Operation::CallWrap, 0, &mut call, b"<Store/>");
    let request = Record::output(&request);
    assert_eq!(request.bytes(Field::Bytes), None);
    let sent = read(request);

    let receive = |max_attachments_size: i64| {
        let mut settings = none();
        settings.text(Field::ContentType, request.text(Field::ContentType));
        settings.number(Field::MaxAttachmentsSize, max_attachments_size);
        write(&invoke(Operation::SpoolMessage, 0, &mut settings, &[]), &sent)
    };
    assert_eq!(error_number(&receive(999_999)), ErrorCode::LimitExceeded.number());
    let received = number(&receive(1_000_000), Field::Spool);
    let both = invoke(Operation::EnvelopeRead, 0, none().number(Field::Spool, received), &sent);
    assert_eq!(error_number(&both), ErrorCode::InvalidArgument.number());
    let envelope = invoke(Operation::EnvelopeRead, 0, none().number(Field::Spool, received), &[]);
    handles::close(received as u64);
    assert!(read(Record::output(&envelope).record(Field::Attachment).unwrap()) == scan);
}
