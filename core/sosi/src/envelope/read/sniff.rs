//! Tells what a text is meant to be, also when it is not well formed. Nothing is accepted on its word.

/// Whether `text` starts with SOAP's own `Envelope`, `Header` or `Body`, and so is not the content of a body.
pub(crate) fn is_soap_frame(text: &str) -> bool {
    let tag = first_tag(text).unwrap_or_default();
    let (prefix, local) = name(tag);
    let declaration = if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
    let namespace = tag
        .split(&declaration)
        .skip(1)
        .find_map(|after| after.trim_start().strip_prefix('=')?.split(['"', '\'']).nth(1));
    // A misspelt namespace counts, and so does an undeclared prefix, which the envelope around it could bind.
    let is_soap = namespace.map_or(!prefix.is_empty(), |namespace| {
        namespace.contains("xmlsoap.org/soap/envelope") || namespace.contains("/soap-envelope")
    });
    is_soap && ["Envelope", "Header", "Body"].contains(&local)
}

/// Whether any start tag in `text` is named `Envelope`.
pub(super) fn has_envelope_tag(text: &str) -> bool {
    text.split('<').skip(1).any(|tag| name(tag).1 == "Envelope")
}

/// The prefix and local name of the tag whose `<` came just before `tag`.
pub(super) fn name(tag: &str) -> (&str, &str) {
    let name = tag.split(['>', '/', '<', ' ', '\t', '\r', '\n']).next().unwrap_or_default();
    name.split_once(':').unwrap_or(("", name))
}

/// The inside of the first start tag.
fn first_tag(mut text: &str) -> Option<&str> {
    loop {
        text = text.split_once('<')?.1;
        if let Some(comment) = text.strip_prefix("!--") {
            text = comment.split_once("-->")?.1;
        } else if !text.starts_with(['?', '!']) {
            return text.split('>').next();
        }
    }
}
