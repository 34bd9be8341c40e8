//! Reads the parts of an SGML declaration that decide how documents parse.

use std::ops::RangeInclusive;

use crate::diagnostic::{Code, Fault, Problem};
use crate::syntax::dialect::{QUANTITIES, Sgml, ShortTags};

#[derive(Clone, Debug, PartialEq, Eq)]
enum DeclarationToken {
    /// In capitals.
    Word(String),
    Number(u32),
    Literal(String),
    /// The `-` of a range.
    To,
}

pub fn is_present(text: &[u8]) -> bool {
    text.get(..6).is_some_and(|start| start.eq_ignore_ascii_case(b"<!SGML"))
}

fn malformed(offset: usize, message: impl Into<String>) -> Fault {
    (offset, Problem::new(Code::SGML_DECLARATION, message))
}

fn unsupported(what: &str) -> Fault {
    let problem =
        Problem::new(Code::UNSUPPORTED, format!("the SGML declaration {what}, which is not supported"));
    (0, problem.help("if the document is XML, read it with --xml"))
}

/// The tokens up to the closing `>`, and the offset after that. A fault at the text's end means: give me more.
fn tokens(text: &str) -> Result<(Vec<DeclarationToken>, usize), Fault> {
    let mut tokens = Vec::new();
    let mut rest = &text["<!SGML".len()..];
    let unclosed = || malformed(text.len(), "the SGML declaration is never closed");
    loop {
        rest = rest.trim_start();
        let word_length = rest.find(|c: char| !c.is_ascii_alphanumeric()).ok_or_else(unclosed)?;
        let (token, after) = match rest.as_bytes() {
            [b'>', ..] => return Ok((tokens, text.len() - rest.len() + 1)),
            [b'-', b'-', ..] => (None, rest[2..].split_once("--").ok_or_else(unclosed)?.1),
            [b'-', ..] => (Some(DeclarationToken::To), &rest[1..]),
            [quote @ (b'"' | b'\''), ..] => {
                let (literal, after) = rest[1..].split_once(char::from(*quote)).ok_or_else(unclosed)?;
                (Some(DeclarationToken::Literal(without_references(literal))), after)
            }
            _ if word_length == 0 => {
                return Err(malformed(
                    text.len() - rest.len(),
                    "this character may not stand in an SGML declaration",
                ));
            }
            _ => {
                let (word, after) = rest.split_at(word_length);
                (
                    Some(word.parse().map_or_else(
                        |_| DeclarationToken::Word(word.to_ascii_uppercase()),
                        DeclarationToken::Number,
                    )),
                    after,
                )
            }
        };
        tokens.extend(token);
        rest = after;
    }
}

fn without_references(literal: &str) -> String {
    let mut parts = literal.split("&#");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (digits, rest) = part.split_at(part.find(|c: char| !c.is_ascii_digit()).unwrap_or(part.len()));
        match digits.parse().ok().and_then(char::from_u32) {
            Some(c) => text.extend([c].into_iter().chain(rest.strip_prefix(';').unwrap_or(rest).chars())),
            None => text.extend(["&#", part]),
        }
    }
    text
}

fn is_word(token: &DeclarationToken, word: &str) -> bool {
    matches!(token, DeclarationToken::Word(found) if found == word)
}

/// The tokens after the first `word`.
fn after<'a>(tokens: &'a [DeclarationToken], word: &str) -> Option<&'a [DeclarationToken]> {
    Some(&tokens[tokens.iter().position(|token| is_word(token, word))? + 1..])
}

fn section<'a>(
    tokens: &'a [DeclarationToken],
    from: &str,
    to: &str,
) -> Result<&'a [DeclarationToken], Fault> {
    let rest =
        after(tokens, from).ok_or_else(|| malformed(0, format!("the SGML declaration lacks {from}")))?;
    Ok(&rest[..rest.iter().position(|token| is_word(token, to)).unwrap_or(rest.len())])
}

/// The YES or NO after a path of keywords.
fn switch(tokens: &[DeclarationToken], path: &[&str]) -> Result<bool, Fault> {
    match path.iter().try_fold(tokens, |rest, word| after(rest, word)).and_then(<[DeclarationToken]>::first) {
        Some(DeclarationToken::Word(answer)) if ["YES", "NO", "ALL"].contains(&answer.as_str()) => {
            Ok(answer != "NO")
        }
        _ => Err(malformed(0, format!("the SGML declaration must say YES or NO after {}", path.join(" ")))),
    }
}

/// The characters listed after any of the keywords, as literals, numbers and ranges.
fn characters(naming: &[DeclarationToken], keywords: [&str; 3]) -> Vec<RangeInclusive<u32>> {
    let mut ranges: Vec<RangeInclusive<u32>> = Vec::new();
    for listed in keywords.iter().filter_map(|keyword| after(naming, keyword)) {
        for (index, token) in
            listed.iter().enumerate().take_while(|(_, token)| !matches!(token, DeclarationToken::Word(_)))
        {
            match (token, &listed[..index]) {
                (
                    DeclarationToken::Number(high),
                    [.., DeclarationToken::Number(low), DeclarationToken::To],
                ) => ranges.push(*low..=*high),
                (DeclarationToken::Number(number), _) => ranges.push(*number..=*number),
                (DeclarationToken::Literal(text), _) => {
                    ranges.extend(text.chars().map(|c| c as u32..=c as u32))
                }
                _ => {}
            }
        }
    }
    ranges
}

/// Only control characters are held against a document: text is Unicode, whatever the character set says.
fn unused_controls(charset: &[DeclarationToken]) -> Vec<RangeInclusive<u32>> {
    let described = charset.windows(3).filter_map(|triple| match triple {
        [DeclarationToken::Number(first), DeclarationToken::Number(count @ 1..), last]
            if is_word(last, "UNUSED") =>
        {
            Some((*first, first.saturating_add(count - 1)))
        }
        _ => None,
    });
    let controls = described.flat_map(|(first, last)| [first..=last.min(31), first.max(127)..=last.min(159)]);
    controls.filter(|range| !range.is_empty()).collect()
}

fn read_syntax(syntax: &[DeclarationToken], sgml: &mut Sgml) -> Result<(), Fault> {
    sgml.quantities = QUANTITIES.map(|quantity| quantity.1);
    // A public syntax is the reference one, or the core one that lacks only its short references.
    if syntax.first().is_some_and(|token| is_word(token, "PUBLIC")) {
        return Ok(());
    }
    let naming = section(syntax, "NAMING", "DELIM")?;
    sgml.name_starts = characters(naming, ["LCNMSTRT", "UCNMSTRT", "NAMESTRT"]);
    sgml.name_chars = characters(naming, ["LCNMCHAR", "UCNMCHAR", "NAMECHAR"]);
    sgml.folds_names = switch(naming, &["NAMECASE", "GENERAL"])?;
    sgml.folds_entities = switch(naming, &["NAMECASE", "ENTITY"])?;
    for pair in section(syntax, "DELIM", "SHORTREF")?.windows(2) {
        match pair {
            [DeclarationToken::Word(role), DeclarationToken::Literal(mark)]
                if role == "HCRO" && mark.starts_with("&#") && mark.len() > 2 =>
            {
                sgml.hex_mark = Some(mark[2..].to_owned());
            }
            [DeclarationToken::Word(role), DeclarationToken::Literal(_)] => {
                return Err(unsupported(&format!("changes the delimiter {role}")));
            }
            _ => {}
        }
    }
    if section(syntax, "NAMES", "QUANTITY")?.len() > 1 {
        return Err(unsupported("changes reserved names"));
    }
    let quantities = section(syntax, "QUANTITY", "ENTITIES")?;
    for (allowed, (name, _)) in sgml.quantities.iter_mut().zip(QUANTITIES) {
        match after(quantities, name) {
            Some([DeclarationToken::Number(number), ..]) => *allowed = *number as usize,
            _ if after(quantities, "NONE").is_some() => *allowed = usize::MAX,
            _ => {}
        }
    }
    Ok(())
}

/// Reads the declaration that `text` starts with, and gives its length.
pub fn parse(text: &str) -> Result<(Sgml, usize), Fault> {
    if !is_present(text.as_bytes()) {
        return Err(malformed(0, "expected an SGML declaration, which starts with `<!SGML`"));
    }
    let (tokens, length) = tokens(text)?;
    let mut sgml = Sgml {
        web: matches!(tokens.first(), Some(DeclarationToken::Literal(version)) if version.contains("(WWW)")),
        unused: unused_controls(section(&tokens, "CHARSET", "CAPACITY")?),
        ..Sgml::default()
    };
    read_syntax(section(section(&tokens, "SCOPE", "FEATURES")?, "SYNTAX", "FEATURES")?, &mut sgml)?;
    let features = section(&tokens, "FEATURES", "APPINFO")?;
    sgml.omits_tags = switch(features, &["OMITTAG"])?;
    sgml.short_tags = match after(features, "STARTTAG") {
        None => ShortTags::all(switch(features, &["SHORTTAG"])?),
        Some(forms) => ShortTags {
            empty_start: switch(forms, &["EMPTY"])?,
            unclosed_start: switch(forms, &["UNCLOSED"])?,
            null_end: switch(forms, &["NETENABL"]).unwrap_or(true),
            empty_end: switch(forms, &["ENDTAG", "EMPTY"])?,
            unclosed_end: switch(forms, &["ENDTAG", "UNCLOSED"])?,
            defaults: switch(forms, &["DEFAULT"])?,
            omitted_names: switch(forms, &["OMITNAME"])?,
            unquoted_values: switch(forms, &["VALUE"])?,
        },
    };
    Ok((sgml, length))
}
