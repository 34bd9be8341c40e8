//! Decides whether a repair may be applied unread. Nothing else does.
//!
//! It goes by what the searches say of a repair: what it does ([`Effect`]), whether it has rivals
//! ([`Advice::is_alone`]), and what is known of its file ([`Ground`]).

use memchr::memmem;

use super::proposal::Advice;
use crate::syntax::conflict;

/// What a repair does to what the document says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The same characters and elements, written as XML wants them.
    Notation,
    /// It puts in, or takes out, something that only the author can know.
    Guess,
    /// Characters that were read as markup become text.
    MakesText {
        looks_like_markup: bool,
    },
    /// One key of a piece of markup is typed anew.
    Retypes {
        /// Pieces of markup are left behind as text.
        leaves_markup: bool,
        /// Words may come to light, vanish, or read otherwise.
        may_change_words: bool,
    },
    /// One tag of a pair is put back.
    AddsTag {
        encloses_markup: bool,
        may_have_lost_more: bool,
    },
    Renames {
        is_typo: bool,
    },
    RemovesTags {
        is_doubled: bool,
    },
    Wraps {
        is_demanded: bool,
        encloses_markup: bool,
        needs_values: bool,
    },
    Moves {
        holds_mixed_content: bool,
        has_namesake_beyond: bool,
        passes_instruction: bool,
    },
}

/// What all repairs in a file rest on.
#[derive(Clone, Copy, Debug)]
pub struct Ground {
    /// It is known which text is markup, and which tags belong together.
    pub is_structure_known: bool,
    /// No file of the DTD was guessed at, and the text is not an entity that is read without its document.
    pub is_dtd_certain: bool,
}

/// Whether the first of the proposals is safe. No other can be.
pub fn is_safe(advice: &Advice, ground: Ground) -> bool {
    let is_grounded = ground.is_structure_known && ground.is_dtd_certain;
    is_grounded && advice.is_alone && advice.proposals.first().is_some_and(|best| keeps_meaning(best.effect))
}

/// Whether a reader sees the same text afterwards, in elements of the same meaning.
fn keeps_meaning(effect: Effect) -> bool {
    match effect {
        Effect::Notation => true,
        Effect::Guess => false,
        Effect::MakesText { looks_like_markup } => !looks_like_markup,
        Effect::Retypes { leaves_markup, may_change_words } => !leaves_markup && !may_change_words,
        Effect::AddsTag { encloses_markup, may_have_lost_more } => !encloses_markup && !may_have_lost_more,
        Effect::Renames { is_typo } => is_typo,
        Effect::RemovesTags { is_doubled } => is_doubled,
        // An optional wrapper would give a stray word a meaning, as one more item of a list.
        Effect::Wraps { is_demanded, encloses_markup, needs_values } => {
            is_demanded && !encloses_markup && !needs_values
        }
        Effect::Moves { holds_mixed_content, has_namesake_beyond, passes_instruction } => {
            !holds_mixed_content && !has_namesake_beyond && !passes_instruction
        }
    }
}

/// Whether some of what a text shows as elements may not be meant so: it has a merge conflict, or a comment or a
/// CDATA section has lost its `<`.
pub fn may_hide_structure(text: &str) -> bool {
    let has_lost_bracket = |opening: &str, closing: &str| {
        let mut bare = memmem::find_iter(text.as_bytes(), opening)
            .filter(|&at| !text[..at].ends_with('<') && !text[..at].ends_with("&lt;"));
        bare.next().is_some_and(|at| text[at..].contains(closing))
    };
    conflict::has_marker(text.as_bytes())
        || has_lost_bracket("!--", "-->")
        || has_lost_bracket("![CDATA[", "]]>")
}

/// How many pieces of tags stand loose in a text: a `>` or an `="` that no `<` has opened, nor its escape.
pub fn markup_remains(text: &str) -> usize {
    let mut count = 0;
    let mut is_open = false;
    let mut comment_end = 0;
    for at in 0..text.len() {
        match &text.as_bytes()[at..] {
            _ if at < comment_end => {}
            [b'<', b'!', b'-', b'-', body @ ..] => {
                comment_end =
                    memmem::find(body, b"-->").map_or(text.len(), |length| at + length + "<!---->".len());
            }
            [b'<', ..] | [b'&', b'l', b't', b';', ..] => is_open = true,
            [b'>', ..] => count += usize::from(!std::mem::take(&mut is_open)),
            [b'=', b'"' | b'\'', ..] if !is_open => count += 1,
            _ => {}
        }
    }
    count
}

/// Whether character data may be what is left of a tag with this name.
pub fn looks_like_tag(text: &str, name: &str) -> bool {
    let words = text.trim_matches(|c: char| !c.is_alphanumeric());
    let is_name = |part: Option<&str>| part.is_some_and(|part| part.eq_ignore_ascii_case(name));
    let last = words.len().saturating_sub(name.len());
    // Many words start or end with a short name.
    let is_long = name.len() > 3;
    let starts_with_name =
        is_name(words.get(..name.len())) && (is_long || !words[name.len()..].starts_with(char::is_lowercase));
    let ends_with_name =
        is_name(words.get(last..)) && (is_long || !words[..last].ends_with(char::is_alphabetic));
    starts_with_name || ends_with_name || markup_remains(text) > 0 || text.contains(&format!("/{name}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_of_a_tag_is_loose_unless_something_opened_it() {
        assert_eq!(markup_remains("li>child</li>"), 1);
        assert_eq!(markup_remains("</li>>"), 1);
        assert_eq!(markup_remains("<a> href='x'text</a>"), 1);
        assert_eq!(markup_remains("write &lt;li> or <b>so</b>"), 0);
    }

    #[test]
    fn what_is_left_of_a_tag_is_told_from_prose() {
        for remains in ["li>child", "li5", "[li]child", "child/li", "child (/LI)", "href=\"a\" child"] {
            assert!(looks_like_tag(remains, "li"), "{remains}");
        }
        assert!(!looks_like_tag("a list, as Li wrote it", "li"));
    }

    #[test]
    fn conflicts_and_lost_brackets_put_the_structure_in_doubt() {
        assert!(may_hide_structure("<a>\n<<<<<<< HEAD\n</a>"));
        assert!(may_hide_structure("<a>!-- <b/> --></a>"));
        assert!(!may_hide_structure("<a>Wow!--she said</a>"));
        assert!(!may_hide_structure("<a><!-- c -->&lt;!-- a << b</a>"));
    }
}
