//! Reads an SGML Open catalog (TR 9401).

use std::sync::Arc;

use super::entries::{CatalogEntry, EntryKind, normalize_system_id};
use crate::fs::files::Files;
use crate::resolve::location::{Location, without_storage_manager};
use crate::syntax::chars::squeeze_space;

type Malformed = (usize, String);

/// Each word or literal, with its offset and whether it is a literal.
fn tokens(text: &str) -> Result<Vec<(usize, &str, bool)>, Malformed> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let offset = text.len() - rest.len();
        let unclosed = |mark: &str| (offset, format!("this `{mark}` is never closed"));
        let after = match rest.as_bytes() {
            [b'-', b'-', comment @ ..] => {
                let length = memchr::memchr_iter(b'-', comment).find(|&at| comment[at..].starts_with(b"--"));
                &rest[length.ok_or_else(|| unclosed("--"))? + 4..]
            }
            [quote @ (b'"' | b'\''), literal @ ..] => {
                let length = memchr::memchr(*quote, literal).ok_or_else(|| unclosed(&rest[..1]))?;
                tokens.push((offset, &rest[1..1 + length], true));
                &rest[length + 2..]
            }
            _ => {
                let end = rest.find(|c: char| c.is_whitespace() || c == '"' || c == '\'');
                let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
                tokens.push((offset, word, false));
                after
            }
        };
        rest = after.trim_start();
    }
    Ok(tokens)
}

pub(super) fn parse(
    text: &str,
    mut base: Arc<Location>,
    files: &Files,
) -> Result<Vec<CatalogEntry>, Malformed> {
    let mut entries = Vec::new();
    let mut overrides = false;
    let mut tokens = tokens(text)?.into_iter();
    while let Some((offset, keyword, is_literal)) = tokens.next() {
        let mut argument = || {
            tokens.next().map(|token| token.1).ok_or_else(|| (offset, format!("{keyword} lacks an argument")))
        };
        let (kind, key) = match keyword.to_ascii_uppercase().as_str() {
            _ if is_literal => continue,
            "PUBLIC" => (EntryKind::Public, squeeze_space(argument()?)),
            "DELEGATE" => (EntryKind::DelegatePublic, squeeze_space(argument()?)),
            "DTDDECL" => (EntryKind::DtdDeclaration, squeeze_space(argument()?)),
            "SYSTEM" => (EntryKind::System, normalize_system_id(argument()?)),
            "DOCTYPE" => (EntryKind::Doctype, argument()?.to_owned()),
            "ENTITY" => match argument()? {
                "%" => (EntryKind::ParameterEntity, argument()?.to_owned()),
                name if name.starts_with('%') => (EntryKind::ParameterEntity, name[1..].to_owned()),
                name => (EntryKind::Entity, name.to_owned()),
            },
            "SGMLDECL" => (EntryKind::SgmlDeclaration, String::new()),
            "CATALOG" => (EntryKind::Next, String::new()),
            "OVERRIDE" => {
                overrides = argument()?.eq_ignore_ascii_case("yes");
                continue;
            }
            "BASE" => {
                // This is a file name, which has no fragment.
                let folder = without_storage_manager(argument()?).replace('#', "%23");
                base = Arc::new(base.rebase(&folder, files));
                continue;
            }
            "NOTATION" | "LINKTYPE" | "SGML" => {
                argument().and(argument())?;
                continue;
            }
            // The standard has readers pass over what they do not know.
            _ => continue,
        };
        let target = without_storage_manager(argument()?);
        entries.push(CatalogEntry::new(kind, key, target, base.clone(), overrides, offset));
    }
    Ok(entries)
}
