//! Messages that were written for a terminal, as a page shows them.

use crate::tools::inspection::in_whole_seconds;

/// `text` in pieces, each with whether it stood between backticks.
pub(super) fn pieces(text: impl AsRef<str>) -> Vec<(String, bool)> {
    let text = in_whole_seconds(text.as_ref());
    if text.matches('`').count() % 2 == 1 {
        return vec![(text, false)];
    }
    text.split('`').map(str::to_owned).zip([false, true].into_iter().cycle()).collect()
}

/// Capitalises `text` and ends it with a full stop. A first word that may be an element's name keeps its case.
pub(super) fn sentence(text: &str) -> String {
    let is_plain =
        text.split(' ').next().is_some_and(|word| word.bytes().all(|byte| byte.is_ascii_lowercase()));
    let (first, rest) = text.split_at_checked(1).filter(|_| is_plain).unwrap_or(("", text));
    let stop = if rest.ends_with('?') { "" } else { "." };
    format!("{}{}{stop}", first.to_ascii_uppercase(), rest.trim_end_matches('.'))
}
