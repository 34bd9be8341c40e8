//! Where a declaration's text can be edited without a change to any other.
//!
//! A token may have come through parameter entities. One that serves this declaration alone is edited where it was
//! typed. At the very start or end of a shared one, text goes beside its reference. For an edit inside, the reference
//! is first replaced by the entity's text, and the edit waits for the next round.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use crate::diagnostic::Fix;
use crate::dtd::{DtdSpan, Grammar, Loc, Parameter, ParameterValue};
use crate::syntax::chars::space_length;
use crate::syntax::declarations::{self, Markup, MarkupKind};
use crate::text::file::TextFile;

/// What only the project knows.
pub trait Owner {
    fn may_edit(&self, file: &Path) -> bool;
    /// Whether a parameter entity has more than one reference in the project, also in text that is not read here.
    fn shares(&self, entity: &str) -> bool;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Before,
    After,
}

/// A place between two characters of a file.
#[derive(Clone, Copy)]
pub struct Spot<'g> {
    pub file: &'g TextFile,
    pub offset: usize,
    /// The reference to the entity in whose text it lies.
    pub inside: Option<DtdSpan>,
}

/// Why there is no [`Spot`].
#[derive(Clone, Copy)]
pub enum Obstacle {
    /// This reference must give way to its text first.
    Reference(DtdSpan),
    /// The text was put together from character references or the like.
    Untraceable,
}

pub struct DtdText<'g> {
    pub grammar: &'g Grammar,
    pub owner: &'g dyn Owner,
}

impl<'g> Spot<'g> {
    pub fn rest(&self) -> &'g str {
        &self.file.text[self.offset..]
    }

    pub fn moved_to(self, offset: usize) -> Spot<'g> {
        Spot { offset, ..self }
    }

    /// Quotes stand in no model, so one next to a token is the end of an entity's text.
    fn is_at_edge(&self, side: Side) -> bool {
        match side {
            Side::Before => self.file.text[..self.offset].trim_ascii_end().ends_with(['"', '\'']),
            Side::After => self.rest().trim_ascii_start().starts_with(['"', '\'']),
        }
    }
}

pub fn in_one_text(spots: &[Spot]) -> Result<(), Obstacle> {
    let is_apart =
        |pair: &&[Spot]| pair[0].inside != pair[1].inside || !std::ptr::eq(pair[0].file, pair[1].file);
    match spots.windows(2).find(is_apart) {
        Some(pair) => {
            Err(pair[0].inside.or(pair[1].inside).map_or(Obstacle::Untraceable, Obstacle::Reference))
        }
        None => Ok(()),
    }
}

pub fn last_character(span: DtdSpan) -> Loc {
    Loc { offset: span.start.offset + span.length.saturating_sub(1), ..span.start }
}

impl<'g> DtdText<'g> {
    fn entity_of(&self, reference: DtdSpan) -> Option<(&'g str, &'g Parameter)> {
        self.grammar.parameters.entry(self.grammar.sources.slice(reference).trim_matches(['%', ';']))
    }

    /// The references to internal entities that a character came through, the innermost first.
    fn references(&self, loc: Loc) -> Vec<DtdSpan> {
        let is_internal = |reference: &DtdSpan| {
            self.entity_of(*reference)
                .is_some_and(|(_, entity)| matches!(entity.value, ParameterValue::Text(_)))
        };
        self.grammar.sources.references(loc).into_iter().take_while(is_internal).collect()
    }

    fn is_shared(&self, reference: DtdSpan) -> bool {
        self.entity_of(reference).is_none_or(|(name, entity)| entity.uses > 1 || self.owner.shares(name))
    }

    /// Beside a token, in the text where it was typed.
    fn typed(&self, token: DtdSpan, side: Side) -> Result<Spot<'g>, Obstacle> {
        let sources = &self.grammar.sources;
        let loc = if side == Side::Before { token.start } else { last_character(token) };
        let typed = sources.typed(loc);
        let offset = typed.offset + usize::from(side == Side::After);
        let text = sources.slice(token).as_bytes();
        let read = if side == Side::Before { text.first() } else { text.last() };
        if read.is_none()
            || typed.file.text.as_bytes().get(typed.offset) != read
            || !typed.file.text.is_char_boundary(offset)
        {
            return Err(Obstacle::Untraceable);
        }
        Ok(Spot { file: typed.file, offset, inside: None })
    }

    /// Where text can go beside a token, perhaps outside the entity that starts or ends with it.
    pub fn beside(&self, token: DtdSpan, side: Side) -> Result<Spot<'g>, Obstacle> {
        self.spot(token, side, |spot| spot.is_at_edge(side))
    }

    /// The same for a suffix or a replacement, which must be in the token's own text.
    pub fn touching(&self, token: DtdSpan, side: Side) -> Result<Spot<'g>, Obstacle> {
        self.spot(token, side, |_| false)
    }

    fn spot(
        &self,
        token: DtdSpan,
        side: Side,
        may_leave_entity: impl Fn(&Spot) -> bool,
    ) -> Result<Spot<'g>, Obstacle> {
        let references =
            self.references(if side == Side::Before { token.start } else { last_character(token) });
        let mut spot = self.typed(token, side)?;
        let is_editable = |spot: &Spot| self.owner.may_edit(&spot.file.path);
        let is_typed_in_project =
            |reference: &DtdSpan| self.typed(*reference, side).is_ok_and(|spot| is_editable(&spot));
        let outermost_shared = references.iter().rposition(|&reference| self.is_shared(reference));
        let first_of_project =
            references.iter().position(is_typed_in_project).filter(|_| !is_editable(&spot));

        let left = outermost_shared.max(first_of_project).map_or(0, |last| last + 1);
        for &reference in &references[..left] {
            if !may_leave_entity(&spot) {
                return Err(Obstacle::Reference(references[left - 1]));
            }
            spot = self.typed(reference, side)?;
        }
        Ok(Spot { inside: references.get(left).copied(), ..spot })
    }

    pub fn edit(&self, file: &TextFile, range: Range<usize>, replacement: String) -> Fix {
        file.fix(range, replacement, self.grammar.dialect.xml11)
    }

    pub fn insertion(&self, spot: Spot, text: String) -> Fix {
        self.edit(spot.file, spot.offset..spot.offset, text)
    }

    /// Replaces a reference by its entity's text, which keeps the references that it has itself.
    pub fn spelled_out(&self, reference: DtdSpan) -> Option<Fix> {
        let (_, entity) = self.entity_of(reference)?;
        let ParameterValue::Text(expanded) = entity.value else { return None };
        let text = self.typed_value(entity).unwrap_or(self.grammar.sources.text(expanded));
        let start = self.typed(reference, Side::Before).ok()?;
        let end = self.typed(reference, Side::After).ok()?;
        Some(self.edit(start.file, start.offset..end.offset, text.trim_ascii().to_owned()))
    }

    /// `None` if it would read differently outside a literal, where a reference brings a space on each side.
    fn typed_value(&self, entity: &Parameter) -> Option<&'g str> {
        let rest = self.typed(entity.span, Side::After).ok()?.rest().trim_ascii_start();
        let quote = rest.chars().next().filter(|first| ['"', '\''].contains(first))?;
        let (value, _) = rest[1..].split_once(quote)?;
        let parts = |c: char| c.is_ascii_whitespace() || "(),|".contains(c);
        let stands_apart = |(at, mark): (usize, &str)| match mark {
            "%" => value[..at].chars().next_back().is_none_or(parts),
            _ => value[at + 1..].chars().next().is_none_or(parts),
        };
        (!value.contains('&') && value.match_indices(['%', ';']).all(stands_apart)).then_some(value)
    }

    /// The declaration in which a name stands first, if it is typed in a file and not in an entity's text.
    pub fn declaration_of(&self, name: DtdSpan) -> Option<(Spot<'g>, Markup)> {
        let outermost = self.references(name.start).pop().unwrap_or(name);
        let spot = self.typed(outermost, Side::Before).ok()?;
        let text = &spot.file.text;
        let start = text[..spot.offset].rfind("<!")?;
        let markup = declarations::markup(text, start, &self.grammar.dialect).next()?;
        (markup.head.start == spot.offset && markup.is_closed).then_some((spot.moved_to(start), markup))
    }

    /// Each element declaration that is typed in a file, whether or not it is read.
    pub fn typed_elements(&self) -> HashMap<&'g str, Spot<'g>> {
        let in_file = |(file, _): (&'g TextFile, _)| {
            let elements = declarations::markup(&file.text, 0, &self.grammar.dialect)
                .filter(|markup| markup.kind == MarkupKind::Element);
            elements.map(move |markup| {
                (markup.subject(&file.text), Spot { file, offset: markup.head.start, inside: None })
            })
        };
        self.grammar.sources.files().filter(|(file, _)| file.text.contains("<![")).flat_map(in_file).collect()
    }

    /// Adds whole declarations after another, and after a comment that ends its line.
    pub fn after_declaration(&self, start: Spot, markup: &Markup, declarations: &str) -> Fix {
        let text = &start.file.text;
        let line = text[markup.span.end..].split('\n').next().unwrap_or_default();
        let comment = line.trim_ascii().strip_prefix("<!--").and_then(|rest| rest.strip_suffix("-->"));
        let is_comment = comment.is_some_and(|comment| !comment.contains("--"));
        let end = markup.span.end + if is_comment { line.trim_ascii_end().len() } else { 0 };
        let line_start = format!("\n{}", indent_at(text, start.offset));
        let lines: String = declarations.lines().map(|line| format!("{line_start}{line}")).collect();
        self.insertion(start.moved_to(end), lines)
    }

    /// The last of the declaration of a name and the attribute lists that follow straight on it.
    pub fn end_of_block(&self, name: DtdSpan) -> Option<(Spot<'g>, Markup)> {
        let (start, mut last) = self.declaration_of(name)?;
        let text = &start.file.text;
        for next in declarations::markup(text, last.span.end, &self.grammar.dialect) {
            let between = &text[last.span.end..next.span.start];
            let is_next = space_length(between.as_bytes()) == between.len();
            if !(is_next
                && next.is_closed
                && next.kind == MarkupKind::Attlist
                && next.subject(text) == last.subject(text))
            {
                break;
            }
            last = next;
        }
        Some((start.moved_to(last.span.start), last))
    }
}

/// The white space that starts the line of an offset.
pub fn indent_at(text: &str, offset: usize) -> &str {
    let line = &text[text[..offset].rfind('\n').map_or(0, |end| end + 1)..offset];
    &line[..space_length(line.as_bytes())]
}
