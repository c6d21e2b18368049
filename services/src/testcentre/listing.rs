//! A message's text by line, with the places that checks point to.

use std::collections::BTreeMap;

use crate::tools::inspection::{Check, State};

/// A listing is cut at these sizes, since a browser is slow to lay out more.
const MOST_CHARACTERS: usize = 200_000;
const MOST_LINES: usize = 5_000;
const LONGEST_MARK: usize = 200;

pub(super) struct Listing {
    pub(super) lines: Vec<Vec<Piece>>,
    pub(super) is_cut: bool,
}

pub(super) struct Piece {
    pub(super) text: String,
    pub(super) mark: Option<Mark>,
}

pub(super) struct Mark {
    pub(super) line: usize,
    pub(super) column: usize,
    pub(super) state: State,
}

impl Listing {
    pub(super) fn new<'c>(text: &str, checks: impl IntoIterator<Item = &'c Check>) -> Self {
        let mut places = BTreeMap::new();
        for (place, state) in checks.into_iter().filter_map(|check| Some((check.place?, check.state))) {
            let known = places.entry(place).or_insert(state);
            *known = if state == State::Failed { state } else { *known };
        }
        let end = text.char_indices().nth(MOST_CHARACTERS).map_or(text.len(), |(at, _)| at);
        let shown = text[..end].replace("\r\n", "\n");
        let mut all = shown.split(['\n', '\r']).zip(1..);
        let lines = all.by_ref().take(MOST_LINES).map(|(text, line)| pieces(text, line, &places)).collect();
        Self { lines, is_cut: end < text.len() || all.next().is_some() }
    }
}

/// Real messages are one long line, so the tag at each column is marked, and not the line.
fn pieces(text: &str, line: usize, places: &BTreeMap<(usize, usize), State>) -> Vec<Piece> {
    let offset =
        |column: usize| text.char_indices().nth(column.saturating_sub(1)).map_or(text.len(), |(at, _)| at);
    let mut marks = places.range((line, 0)..(line + 1, 0)).peekable();
    let (mut pieces, mut done) = (Vec::new(), 0);
    while let Some((&(_, column), &state)) = marks.next() {
        let (start, next) = (offset(column), marks.peek().map_or(text.len(), |(place, _)| offset(place.1)));
        let tag = text[start..next].split_inclusive('>').next().unwrap_or_default();
        let marked: String = tag.chars().take(LONGEST_MARK).collect();
        pieces.push(Piece { text: text[done..start].to_owned(), mark: None });
        done = start + marked.len();
        pieces.push(Piece { text: marked, mark: Some(Mark { line, column, state }) });
    }
    pieces.push(Piece { text: text[done..].to_owned(), mark: None });
    pieces
}
