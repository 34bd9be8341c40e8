//! Attribute-value normalisation (XML 1.0, section 3.3.3), for documents and for defaults alike.

use std::borrow::Cow;

use super::{AttributeType, Entity, EntityValue};
use crate::diagnostic::limits::{Growth, Limit, Limits};
use crate::diagnostic::{Code, Fault, Problem, wording};
use crate::syntax::dialect::Dialect;
use crate::syntax::reference::{self, RECORD_END, RECORD_START, Reference};
use crate::text::inputs::recursive;

/// Finds the entity of a name that is used at an offset of the literal. `None` leaves the reference out.
pub type Lookup<'a, 'e> = dyn FnMut(&str, usize) -> Result<Option<&'e Entity>, Problem> + 'a;

fn is_special(byte: u8) -> bool {
    matches!(byte, b'&' | b'<' | b'\t' | b'\n' | b'\r') || char::from(byte) == RECORD_START
}

/// Replaces references, and white space by spaces. Gives `literal` itself if it has neither.
#[inline]
pub fn expand<'v>(
    literal: &'v str,
    dialect: &Dialect,
    limits: &Limits,
    growth: &mut Growth,
    lookup: &mut Lookup,
) -> Result<Cow<'v, str>, Fault> {
    if !literal.bytes().any(is_special) {
        return Ok(literal.into());
    }
    let mut value = String::with_capacity(literal.len());
    // What is left of the literal and of each open entity, with the entity.
    let mut open: Vec<(&str, Option<&Entity>)> = vec![(literal, None)];
    let mut offset = 0;
    while let Some((text, entity)) = open.pop() {
        let (plain, rest) = text.split_at(text.bytes().position(is_special).unwrap_or(text.len()));
        value.push_str(plain);
        if entity.is_none() {
            offset = literal.len() - rest.len();
        }
        let here = |mut problem: Problem| {
            if entity.is_some() && problem.code.is_syntax() && problem.code != Code::RECURSIVE_ENTITY {
                let reference = literal[offset..].split_inclusive(';').next().unwrap_or_default();
                problem.message = wording::in_text_of(&problem.message, reference);
            }
            (offset, problem)
        };
        limits.check(Limit::TagLength, value.len()).map_err(here)?;
        let (reference, length) = match rest.bytes().next() {
            None => continue,
            Some(b'&') => reference::parse(rest.as_bytes(), dialect, limits).map_err(here)?,
            Some(b'<') if !dialect.is_sgml() => return Err(here(less_than())),
            Some(b'<') => (Reference::Character('<'), 1),
            Some(space) => (Reference::Function(char::from(space)), 1),
        };
        open.push((&rest[length..], entity));
        let name = match reference {
            Reference::Entity(name) => name,
            Reference::Function(RECORD_START) if dialect.is_sgml() => continue,
            other => {
                value.push(match other {
                    Reference::Character(c) => c,
                    Reference::Function(RECORD_START) => RECORD_START,
                    Reference::Function(RECORD_END | '\n' | '\t' | ' ') => ' ',
                    _ => '&',
                });
                continue;
            }
        };
        if let Some(c) = reference::predefined(name.as_bytes())
            && !dialect.is_sgml()
        {
            value.push(c);
            continue;
        }
        let Some(inner) = lookup(name, offset).map_err(here)? else { continue };
        let (EntityValue::Text { text, .. } | EntityValue::Data { text, .. }) = &inner.value else {
            let message =
                format!("an attribute value cannot refer to `&{name};`, which is no internal text entity");
            return Err(here(Problem::new(Code::REFERENCE, message)));
        };
        if open.iter().any(|(_, entity)| entity.is_some_and(|entity| std::ptr::eq(entity, inner))) {
            return Err(here(recursive('&', name)));
        }
        limits.check(Limit::EntityDepth, open.len()).and(growth.add(text.len(), limits)).map_err(here)?;
        if matches!(inner.value, EntityValue::Data { .. }) {
            value.push_str(text);
        } else {
            open.push((text, Some(inner)));
        }
    }
    Ok(value.into())
}

pub fn less_than() -> Problem {
    Problem::new(Code::TAG, "`<` may not stand in an attribute value")
        .help("write `&lt;`, or add the closing quote if that is missing")
}

/// The further normalisation of every type but CDATA: single spaces, and SGML's case folding.
#[inline]
pub fn for_type<'v>(value: &'v str, kind: AttributeType, dialect: &Dialect) -> Cow<'v, str> {
    let folded = match kind.singular() {
        AttributeType::Cdata => return value.into(),
        AttributeType::Entity => dialect.fold_entity(value),
        _ => dialect.fold(value),
    };
    if folded.split(' ').any(str::is_empty) && !folded.is_empty() {
        return folded.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ").into();
    }
    folded
}
