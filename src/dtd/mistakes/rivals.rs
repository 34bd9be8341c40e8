//! Looks for one typo that explains a declaration too, and would make it say something else.

use super::{Edit, Explanation, Setting, read};
use crate::dtd::AttributeType;

/// A longer declaration is not searched, and counts as having a rival.
const LONGEST: usize = 20_000;
/// How much text beyond the declaration takes part: a swap may have moved its last character.
const BEYOND: usize = 1;
/// How far from each end of a mistake a typo is looked for, and for how many mistakes and brackets.
const REACH: usize = 12;
const MOST_TRIED: usize = 8;

/// `start` is that of the markup which is explained.
pub fn has_rival(setting: Setting, start: usize, explanation: &Explanation) -> bool {
    let Some(end) = explanation.end else { return false };
    if end - start > LONGEST {
        return true;
    }
    let beyond: usize = setting.text[end..].chars().take(BEYOND).map(char::len_utf8).sum();
    let typed = &setting.text[start..end + beyond];
    let remedies = explanation.mistakes.iter().filter_map(|mistake| mistake.remedies.first());
    let Some(repaired) = edited(typed, start, remedies.flat_map(|remedy| &remedy.edits).collect()) else {
        return true;
    };
    let repaired = significant(&repaired);

    typos(typed, start, explanation).iter().filter_map(|edit| edited(typed, start, vec![edit])).any(|text| {
        let Some((mistakes, Some(end))) = read(Setting { text: &text, ..setting }, 0) else { return false };
        let leaves_stray_text = !typed.ends_with(&text[end..]);
        mistakes.is_empty() && !leaves_stray_text && significant(&text) != repaired
    })
}

/// The edits that undo two swapped characters, a `|` lost after a keyword, or a stray bracket.
fn typos(typed: &str, start: usize, explanation: &Explanation) -> Vec<Edit> {
    let brackets = typed.match_indices(['(', ')']).map(|(at, _)| start + at);
    let mut edits: Vec<Edit> = brackets.take(MOST_TRIED).map(|at| Edit::remove(at..at + 1)).collect();
    edits.extend(edits.clone().into_iter().map(|removal| Edit::replace(removal.span, ' ')));
    edits.extend(keywords_with_mark(typed, start).take(MOST_TRIED));
    let is_near = |at: usize| {
        let mut spans = explanation.mistakes.iter().take(MOST_TRIED).map(|mistake| &mistake.span);
        spans.any(|span| at.abs_diff(span.start).min(at.abs_diff(span.end)) <= REACH)
    };
    for ((at, one), other) in
        typed.char_indices().zip(typed.chars().skip(1)).filter(|((at, _), _)| is_near(start + at))
    {
        let at = start + at;
        // A `,` or `=` beside a quote is a habit from other languages, and no typo.
        if ![one, other].iter().any(|c| ",=".contains(*c)) {
            edits.push(Edit::replace(at..at + one.len_utf8() + other.len_utf8(), format!("{other}{one}")));
        }
        if one.is_ascii_uppercase() {
            edits.push(Edit::insert(at + 1, '|'));
        }
    }
    edits
}

/// The edits that restore a keyword in which a mark stands beside a letter or for one, as in `CD|ATA` and `AN)`.
fn keywords_with_mark(typed: &str, start: usize) -> impl Iterator<Item = Edit> {
    let keywords =
        AttributeType::KEYWORDS.map(|(keyword, _)| keyword).into_iter().chain(["EMPTY", "ANY", "PCDATA"]);
    typed.match_indices(['(', ')', '|', ',']).flat_map(move |(at, _)| {
        let before = &typed[typed[..at].trim_end_matches(|c: char| c.is_ascii_uppercase()).len()..at];
        let rest = &typed[at + 1..];
        let after = &rest[..rest.len() - rest.trim_start_matches(|c: char| c.is_ascii_uppercase()).len()];
        let lost =
            keywords.clone().filter_map(move |keyword| keyword.strip_prefix(before)?.strip_suffix(after));
        lost.filter(|lost| lost.len() <= 1).map(move |lost| Edit::replace(start + at..start + at + 1, lost))
    })
}

/// `typed` starts at the offset `start`. `None` if the edits overlap, or lie outside it.
fn edited(typed: &str, start: usize, mut edits: Vec<&Edit>) -> Option<String> {
    edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
    let mut text = String::new();
    let mut kept_from = 0;
    for edit in edits {
        text += typed.get(kept_from..edit.span.start.checked_sub(start)?)?;
        text += &edit.text;
        kept_from = edit.span.end - start;
    }
    Some(text + typed.get(kept_from..)?)
}

/// Without the white space that neither stands in a literal nor parts two words.
fn significant(text: &str) -> String {
    let is_in_word = |c: char| c.is_alphanumeric() || "-_.:".contains(c);
    let mut kept = String::new();
    let mut quote = None;
    let mut follows_space = false;
    for c in text.chars() {
        if quote.is_none() && c.is_ascii_whitespace() {
            follows_space = true;
            continue;
        }
        if std::mem::take(&mut follows_space) && is_in_word(c) && kept.ends_with(is_in_word) {
            kept.push(' ');
        }
        kept.push(c);
        quote = match quote {
            None if "\"'".contains(c) => Some(c),
            Some(opening) if opening == c => None,
            other => other,
        };
    }
    kept
}
