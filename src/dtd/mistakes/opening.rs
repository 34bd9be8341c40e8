//! The `<!` and the keyword that start a declaration.

use super::{Edit, Mistake, Setting, Site, keywords};
use crate::diagnostic::wording::short;

const KEYWORDS: [&str; 5] = ["ELEMENT", "ATTLIST", "ENTITY", "NOTATION", "DOCTYPE"];
/// The most characters that are taken for a mistyped `<!`.
const LONGEST_MARK: usize = 4;

pub struct Opening {
    pub keyword: &'static str,
    pub start: usize,
    pub end: usize,
    /// Without its `!`, it could be a start tag.
    pub looks_like_tag: bool,
    pub mistake: Option<Mistake>,
}

impl Opening {
    pub fn read(setting: Setting, start: usize) -> Option<Opening> {
        let rest = &setting.text[start..];
        let mark = &rest[..rest.bytes().take(LONGEST_MARK).take_while(|byte| b"<!1 ".contains(byte)).count()];
        let after = &rest[mark.len()..];
        let word = &after[..setting.grammar.dialect.name_length(after.as_bytes())];
        if !mark.contains(['<', '!']) {
            return None;
        }

        let glued = KEYWORDS.into_iter().find(|keyword| {
            word.strip_prefix(keyword).is_some_and(|name| name.starts_with(char::is_lowercase))
        });
        // What follows the keyword then lacks its space.
        let word = glued.unwrap_or(word);
        let (keyword, is_typo) = match keywords::nearest(word, &KEYWORDS) {
            Some(nearest) => (nearest.best(), nearest.is_typo()),
            None if word.to_ascii_uppercase().starts_with("ATT") => ("ATTLIST", false),
            None => return None,
        };
        // A document's root may be `<entity>`, and an XML Schema is full of `<element>`.
        let looks_like_tag = mark == "<";
        if looks_like_tag && word != keyword && (setting.site != Site::DtdFile || !is_typo) {
            return None;
        }

        let end = start + mark.len() + word.len();
        let message = match mark {
            "<!" if word == keyword => None,
            "<!" if word.eq_ignore_ascii_case(keyword) => {
                Some(format!("XML writes `<!{keyword}` in capitals"))
            }
            "<!" => Some(format!("`<!{}` is not a kind of declaration", short(word))),
            "<" => Some(format!("`<{word}` lacks its `!`")),
            "!" => Some(format!("`!{word}` lacks its `<`")),
            _ => Some(format!("a declaration starts with `<!` and its keyword, not with `{mark}`")),
        };
        let mistake = message.map(|message| {
            let right = format!("<!{keyword}");
            Mistake::new(start..end, message)
                .remedy(format!("write `{right}`"), [Edit::replace(start..end, right)])
                .contested_if(!is_typo)
        });
        Some(Opening { keyword, start, end, looks_like_tag, mistake })
    }
}
