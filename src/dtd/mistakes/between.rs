//! What stands between declarations: references, comments and stray marks.

use super::tokens::miswritten_reference;
use super::{Edit, Explanation, Mistake, Setting, Site, doctype};

pub fn explain(setting: Setting, start: usize) -> Option<Explanation> {
    let subset_end = match setting.site {
        Site::Prolog => return None,
        Site::InternalSubset => doctype::subset_end(setting, start),
        Site::DtdFile => None,
    };
    subset_end
        .or_else(|| reference(setting, start))
        .or_else(|| comment(setting.text, start))
        .or_else(|| mark_after_declaration(setting.text, start))
}

fn reference(setting: Setting, start: usize) -> Option<Explanation> {
    let rest = &setting.text[start..];
    let word = rest.strip_prefix(['%', '&'])?.trim_start_matches(' ');
    let name = &word[..setting.grammar.dialect.name_length(word.as_bytes())];
    setting.grammar.parameters.get(name)?;

    let after = &word[name.len()..];
    let after = after.strip_prefix([';', ',']).unwrap_or(after);
    let span = start..setting.text.len() - after.len();
    // Some people start a comment with `%`.
    let line = after.lines().next().unwrap_or_default().trim_ascii();
    if !line.is_empty() && !line.starts_with(['<', '%', ']']) {
        return None;
    }
    let mistake = miswritten_reference(&setting.text[span.clone()], name, span.clone())?;
    Some(Explanation::of(mistake, span.end))
}

fn comment(text: &str, start: usize) -> Option<Explanation> {
    let rest = &text[start..];
    let opening = ["<--", "<! --", "<!-", "!--"].into_iter().find(|opening| rest.starts_with(opening))?;
    let (body, _) = rest[opening.len()..].split_once("-->")?;
    if rest.starts_with("<!--") || body.contains("--") {
        return None;
    }
    // The end may be that of another comment, and declarations would vanish.
    let mistake = Mistake::new(start..start + opening.len(), "a comment starts with `<!--`").write("<!--");
    let end = start + opening.len() + body.len() + "-->".len();
    Some(Explanation::of(mistake.contested_if(body.contains('<')), end))
}

/// One character right after a `>`, at the end of its line.
fn mark_after_declaration(text: &str, start: usize) -> Option<Explanation> {
    let before = text[..start].strip_suffix('>')?;
    let mark = text[start..].chars().next().filter(|mark| ">;,*+?".contains(*mark))?;
    let after = text[start + 1..].trim_start_matches([' ', '\t']);
    if !after.is_empty() && !after.starts_with(['\n', '<', ']']) {
        return None;
    }

    let span = start..start + 1;
    let mistake = match mark {
        '*' | '+' | '?' if before.ends_with(')') => {
            let edit = Edit::replace(start - 1..span.end, format!("{mark}>"));
            Mistake::new(span, format!("this `{mark}` stands outside its declaration"))
                .remedy("move it before the `>`", [edit])
                .contested()
        }
        '*' | '+' | '?' => return None,
        _ => Mistake::new(span, format!("a stray `{mark}` follows this declaration")).remove(),
    };
    Some(Explanation::of(mistake, start + 1))
}
