//! Whether a request's actions belong to the operation in its body. A service may dispatch on either.

use crate::envelope::{Block, Input, Parsed};
use crate::error::{Error, ErrorCode, Result};

/// Refuses a request that has, in any place where a SOAP stack looks for one, an action that is not `listed`.
pub(super) fn check_actions(listed: &[String], input: Input<'_>, parsed: &Parsed<'_, '_>) -> Result<()> {
    let is_listed = |action: &str| action.is_empty() || listed.iter().any(|own| own == action);
    let is_in_order = |header: segl_xmlsig::xml::Element<'_, '_>| {
        // Stacks differ on a value with a comment in it, and some know versions of WS-Addressing that Segl does not.
        Some(header) == parsed.block(Block::Action)
            && !parsed.text()[header.content_span()].contains('<')
            && is_listed(&parsed.block_text(Block::Action).unwrap_or_default())
    };
    let mut in_envelope = parsed.header.iter().flat_map(|header| header.children()).filter(|header| {
        header.name().local() == "Action" && header.name().namespace().decode().contains("addressing")
    });
    let mut content_types = input.content_types(parsed.package);
    let place = if !input.stated_soap_action().is_none_or(|header| is_listed(unquoted(header.trim()))) {
        "SOAPAction"
    } else if !content_types
        .all(|content_type| parameters(content_type).all(|value| value.is_some_and(is_listed)))
    {
        "the action in Content-Type"
    } else if !in_envelope.all(is_in_order) {
        "wsa:Action"
    } else {
        return Ok(());
    };
    let message = format!(
        "{place} is not an action of the operation in the body; send that operation's action, or have the service's \
         owner list it under `actions` in the operation's policy"
    );
    Err(Error::new(ErrorCode::NotAuthorised, message))
}

fn unquoted(text: &str) -> &str {
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}

/// Each value that the most lenient parser could take for the parameter `action`, also inside another parameter.
/// `None` stands for one with a comment or in the form of RFC 2231.
fn parameters(content_type: &str) -> impl Iterator<Item = Option<&str>> {
    const NAME: &str = "action";
    let mut rest = content_type;
    std::iter::from_fn(move || {
        loop {
            let at = rest
                .as_bytes()
                .windows(NAME.len())
                .position(|word| word.eq_ignore_ascii_case(NAME.as_bytes()))?;
            rest = rest[at + NAME.len()..].trim_start();
            if rest.starts_with(['*', '(']) {
                return Some(None);
            }
            let Some(value) = rest.strip_prefix('=').map(str::trim_start) else { continue };
            let quote = ["\"", "\\\""].into_iter().find(|quote| value.starts_with(quote));
            let (value, after) = match quote {
                Some(quote) => value[quote.len()..].split_once(quote).unwrap_or((value, "")),
                None => value.split_once([';', '"']).unwrap_or((value, "")),
            };
            rest = after;
            return Some(Some(value.trim_end()));
        }
    })
}
