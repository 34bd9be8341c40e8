//! Finds a name in text that no outline or grammar covers. It errs on the side of finding one.

/// The text on both sides of a name.
pub struct Occurrence<'t> {
    pub before: &'t str,
    pub after: &'t str,
}

impl Occurrence<'_> {
    /// Whether it stands in a tag or a declaration that starts near it, or else beside an attribute's `=`.
    pub fn is_in_markup(&self) -> bool {
        const REACH: usize = 4 << 10;
        let near = &self.before.as_bytes()[self.before.len().saturating_sub(REACH)..];
        let last_markup = memchr::memrchr(b'<', near).map(|at| &near[at..]);
        last_markup.is_some_and(|markup| !markup.starts_with(b"<!--") && is_open(markup))
            || self.after.trim_ascii_start().starts_with('=')
            || self.before.trim_end_matches(['"', '\'']).trim_ascii_end().ends_with('=')
    }
}

/// Whether a tag has no `>` outside its quotes.
fn is_open(tag: &[u8]) -> bool {
    let mut quote = None;
    for &byte in tag {
        match (quote, byte) {
            (None, b'>') => return false,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(opening), _) if opening == byte => quote = None,
            _ => {}
        }
    }
    true
}

/// Where a name stands whole, in either case of ASCII. A dot or a colon may adjoin it, as in `#id.class` or `a:name`.
pub fn occurrences<'t>(text: &'t str, name: &'t str) -> impl Iterator<Item = Occurrence<'t>> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
    let first = name.bytes().next().unwrap_or_default();
    let starts =
        memchr::memchr2_iter(first.to_ascii_lowercase(), first.to_ascii_uppercase(), text.as_bytes());
    starts.filter_map(move |start| {
        let (before, rest) = text.split_at_checked(start)?;
        let (word, after) = rest.split_at_checked(name.len())?;
        let is_whole = !before.ends_with(is_in_word) && !after.starts_with(is_in_word);
        (is_whole && word.eq_ignore_ascii_case(name)).then_some(Occurrence { before, after })
    })
}

/// Whether a text holds a name, with any prefix or none.
pub fn has_word(text: &str, name: &str) -> bool {
    occurrences(text, name.rsplit(':').next().unwrap_or(name)).next().is_some()
}

/// Whether a text holds a name just after one of some marks.
pub fn has_marked(text: &str, marks: &[char], name: &str) -> bool {
    occurrences(text, name).any(|found| found.before.ends_with(marks))
}
