//! The canonicalisation algorithms.

/// A canonicalisation algorithm with its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Method {
    /// Whether a namespace is declared only where it is used.
    pub exclusive: bool,
    /// Whether comments are kept.
    pub comments: bool,
    /// Prefixes that the exclusive form treats inclusively, sorted. The default namespace is the empty prefix.
    prefixes: Vec<String>,
}

impl Method {
    /// Canonical XML 1.0 without comments.
    pub const INCLUSIVE: Self = Self::new(false, false);
    /// Exclusive canonicalisation without comments.
    pub const EXCLUSIVE: Self = Self::new(true, false);

    /// A method without a prefix list.
    pub const fn new(exclusive: bool, comments: bool) -> Self {
        Self { exclusive, comments, prefixes: Vec::new() }
    }

    /// This method with an `InclusiveNamespaces` prefix list, such as `xs #default`.
    #[must_use]
    pub fn with_prefix_list(mut self, list: &str) -> Self {
        let prefixes =
            list.split_ascii_whitespace().map(|prefix| if prefix == "#default" { "" } else { prefix });
        self.prefixes = prefixes.map(str::to_owned).collect();
        self.prefixes.sort_unstable();
        self
    }

    /// Whether a declaration of `prefix` is part of the output even where nothing uses it.
    #[inline]
    pub fn includes(&self, prefix: &str) -> bool {
        !self.exclusive || self.prefixes.binary_search_by(|listed| listed.as_str().cmp(prefix)).is_ok()
    }

    /// Whether the output can depend on declarations outside the target that it does not use.
    pub fn inherits(&self) -> bool {
        !self.exclusive || !self.prefixes.is_empty()
    }
}
