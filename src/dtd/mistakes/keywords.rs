//! Which keyword a word was meant to be.

use super::Mistake;
use crate::diagnostic::wording::{short, typo_distance};
use crate::syntax::outline::Span;

/// A word that is one key from a shorter keyword is as likely another word.
const SHORTEST_DISTINCT: usize = 5;

/// The keywords that are nearest to a word. Letter case and a `#` do not count.
pub struct Nearest {
    pub keywords: Vec<&'static str>,
    /// How many keys are wrong.
    pub distance: usize,
}

pub fn without_hash(word: &str) -> &str {
    word.trim_start_matches(['#', ' '])
}

pub fn nearest(word: &str, keywords: &[&'static str]) -> Option<Nearest> {
    let distance_to = |keyword: &str| typo_distance(without_hash(word), without_hash(keyword));
    let distance = keywords.iter().filter_map(|keyword| distance_to(keyword)).min()?;
    let keywords =
        keywords.iter().copied().filter(|keyword| distance_to(keyword) == Some(distance)).collect();
    Some(Nearest { keywords, distance })
}

impl Nearest {
    pub fn best(&self) -> &'static str {
        self.keywords[0]
    }

    pub fn is_typo(&self) -> bool {
        self.distance == 0 || (self.distance == 1 && self.best().len() >= SHORTEST_DISTINCT)
    }

    /// `None` if the word is the keyword.
    pub fn mistake(&self, word: &str, span: Span) -> Option<Mistake> {
        let keyword = self.best();
        let message = match (word.starts_with('#'), keyword.starts_with('#')) {
            _ if word == keyword => return None,
            _ if self.distance > 0 => format!("`{}` is not a keyword here", short(word)),
            (false, true) => format!("`{word}` lacks its `#`"),
            (true, false) => format!("`{keyword}` takes no `#`"),
            _ if word.contains(' ') => format!("a space stands inside `{keyword}`"),
            _ => format!("XML writes `{keyword}` in capitals"),
        };
        let mistake = Mistake::new(span, message).contested_if(!self.is_typo());
        Some(self.keywords.iter().fold(mistake, |mistake, keyword| mistake.write(keyword)))
    }
}
