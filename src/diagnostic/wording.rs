//! Phrases that many messages share.

use std::borrow::Cow;

/// The candidate that `name` is most likely a typo for.
pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and a name this long was not mistyped by hand.
    if name.len() > 80 {
        return None;
    }
    let lower = name.to_lowercase();
    let length = lower.chars().count();
    let tolerance = if length < 3 { 0 } else { (length / 3).min(3) };
    candidates
        .into_iter()
        .take(20_000)
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= 2 * tolerance)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// How many keys are wrong, but for letter case, if `typed` could be a typo for `meant` at all.
pub(crate) fn typo_distance(typed: &str, meant: &str) -> Option<usize> {
    if typed.len() > 80 || typed.len().abs_diff(meant.len()) > 6 {
        return None;
    }
    let typed = typed.to_lowercase();
    let meant = meant.to_lowercase();
    let length = typed.chars().count().max(meant.chars().count());
    let is_swap = length == 2 && typed.chars().rev().eq(meant.chars());
    let tolerance = if is_swap { 1 } else { (length / 3).min(3) };
    Some(strsim::osa_distance(&typed, &meant)).filter(|&distance| distance <= tolerance)
}

/// The help line for the children that could come next. `ending` is an element whose end tag could.
pub(crate) fn expected(ending: Option<&str>, names: &[String]) -> String {
    let end_tag = ending.map(|name| format!("</{name}>"));
    format!("expected {}", list(end_tag.into_iter().chain(names.iter().map(|name| tag(name))), "or"))
}

/// The name of a character that shows as nothing, or as a plain space.
pub(crate) fn invisible(c: char) -> Option<String> {
    let name = match c {
        '\u{A0}' => "a no-break space",
        '\u{AD}' => "a soft hyphen",
        '\u{FEFF}' => "a byte-order mark",
        '\u{200B}' => "a zero-width space",
        '\u{200C}' | '\u{200D}' | '\u{2060}' => "a zero-width joining mark",
        '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => "a direction mark",
        '\u{2028}' | '\u{2029}' | '\u{85}' => "a line separator",
        '\u{3000}' => "an ideographic space",
        ' ' | '\t' | '\n' | '\r' => return None,
        _ if c.is_control() => "a control character",
        _ if c.is_whitespace() => "a typographic space",
        _ => return None,
    };
    Some(format!("the invisible character U+{:04X} ({name})", c as u32))
}

/// A message about the replacement text of an entity, whose place is that of its reference.
pub(crate) fn in_text_of(message: &str, reference: &str) -> String {
    format!("{message}, in the text of `{}`", short(reference))
}

pub(crate) fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(name, candidates).map(|near| format!("did you mean `{near}`?"))
}

/// The lines of a help text, if there are any.
pub(crate) fn lines(lines: impl IntoIterator<Item = Option<String>>) -> Option<String> {
    lines.into_iter().flatten().reduce(|text, line| format!("{text}\n{line}"))
}

pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", short(text))
}

/// `a, b or c`, cut short when there are many.
pub(crate) fn list(items: impl IntoIterator<Item = String>, last_joint: &str) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(SHOWN + 1).collect();
    let rest = items.count();
    if rest > 0 {
        shown[SHOWN] = format!("{} more", rest + 1);
    }
    match shown.pop() {
        None => "nothing".to_owned(),
        Some(last) if shown.is_empty() => last,
        Some(last) => format!("{} {last_joint} {last}", shown.join(", ")),
    }
}

/// An element's name as a tag; `#PCDATA` as "text".
pub(crate) fn tag(name: &str) -> String {
    if name == "#PCDATA" { "text".to_owned() } else { format!("<{}>", short(name)) }
}

/// A sequence of children, with the middle of a long one left out.
pub(crate) fn sequence(names: &[String]) -> String {
    let tags = |names: &[String]| names.iter().map(|name| tag(name)).collect::<Vec<_>>().join(" ");
    match names.len() {
        0 => "no children".to_owned(),
        1..=12 => tags(names),
        all => format!("{} … {}", tags(&names[..4]), tags(&names[all - 4..])),
    }
}

/// Text from a file, cut to a length that fits in a message.
pub(crate) fn short(text: &str) -> Cow<'_, str> {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// What stands at the start of `rest`, for "expected …, found …".
pub(crate) fn found(rest: &[u8]) -> String {
    let head = String::from_utf8_lossy(&rest[..rest.len().min(40)]);
    match head.chars().next() {
        None => "the end of the text".to_owned(),
        Some(' ' | '\t' | '\n' | '\r') => "white space".to_owned(),
        Some(first) if first.is_alphanumeric() => {
            format!("`{}`", head.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default())
        }
        Some(first) if first.is_ascii_graphic() => format!("`{first}`"),
        Some(first @ ('‘' | '’' | '“' | '”' | '„')) => {
            format!("the typographic quote `{first}` (U+{:04X})", first as u32)
        }
        Some(first) => invisible(first).unwrap_or_else(|| format!("`{first}` (U+{:04X})", first as u32)),
    }
}
