//! A stack of namespace bindings whose look-ups stay quick however many there are.

use foldhash::HashMap;

use super::Value;

/// Up to this many bindings a scan beats hashing. Real envelopes have fewer than twenty.
const MAX_LINEAR_SEARCH: usize = 24;

/// A namespace declaration.
#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    /// The prefix; empty for the default namespace.
    pub prefix: &'a str,
    /// What it is bound to.
    pub namespace: Value<'a>,
}

pub(crate) struct Scope<'a> {
    /// Each binding, with the index of the one that it hides.
    stack: Vec<(Declaration<'a>, Option<usize>)>,
    /// Each prefix's innermost binding, once the stack has grown past [`MAX_LINEAR_SEARCH`].
    index: Option<HashMap<&'a str, usize>>,
    prefixes: usize,
}

impl<'a> Scope<'a> {
    pub(crate) fn new() -> Self {
        Self { stack: Vec::with_capacity(16), index: None, prefixes: 0 }
    }

    /// A point that [`Self::restore`] can return to.
    #[inline]
    pub(crate) fn mark(&self) -> usize {
        self.stack.len()
    }

    /// How many different prefixes are bound.
    pub(crate) fn prefixes(&self) -> usize {
        self.prefixes
    }

    #[inline(always)]
    pub(crate) fn get(&self, prefix: &str) -> Option<Value<'a>> {
        self.find(prefix).map(|at| self.stack[at].0.namespace)
    }

    /// Binds a prefix, and returns the stack position of the binding that this hides.
    pub(crate) fn push(&mut self, declaration: Declaration<'a>) -> Option<usize> {
        let hidden = self.find(declaration.prefix);
        self.prefixes += usize::from(hidden.is_none());
        self.stack.push((declaration, hidden));
        if let Some(index) = &mut self.index {
            index.insert(declaration.prefix, self.stack.len() - 1);
        } else if self.stack.len() > MAX_LINEAR_SEARCH {
            self.index =
                Some(self.stack.iter().enumerate().map(|(at, entry)| (entry.0.prefix, at)).collect());
        }
        hidden
    }

    #[inline]
    pub(crate) fn restore(&mut self, mark: usize) {
        while self.stack.len() > mark
            && let Some((declaration, hidden)) = self.stack.pop()
        {
            self.prefixes -= usize::from(hidden.is_none());
            match (&mut self.index, hidden) {
                (Some(index), Some(hidden)) => drop(index.insert(declaration.prefix, hidden)),
                (Some(index), None) => drop(index.remove(declaration.prefix)),
                (None, _) => {}
            }
        }
    }

    /// The bindings that nothing hides.
    pub(crate) fn visible(&self) -> impl Iterator<Item = Declaration<'a>> {
        let entries = self.stack.iter().enumerate();
        entries.filter(|(at, entry)| self.find(entry.0.prefix) == Some(*at)).map(|(_, entry)| entry.0)
    }

    #[inline(always)]
    fn find(&self, prefix: &str) -> Option<usize> {
        match &self.index {
            Some(index) => look_up(index, prefix),
            None => self.stack.iter().rposition(|entry| same_prefix(entry.0.prefix, prefix)),
        }
    }
}

#[cold]
#[inline(never)]
fn look_up(index: &HashMap<&str, usize>, prefix: &str) -> Option<usize> {
    index.get(prefix).copied()
}

/// Prefixes are a few bytes long: a loop is quicker than a call to `memcmp`.
#[inline]
pub(super) fn same_prefix(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().zip(b.bytes()).all(|(a, b)| a == b)
}
