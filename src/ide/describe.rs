//! What is shown for a name: its declaration with all parameter entities expanded, and the comment on it.

use super::words::shortened;
use super::{Name, View};
use crate::dtd::{Attribute, AttributeType, EntityValue, ParameterValue};
use crate::model::{Symbol, wrap};
use crate::resolve::Request;
use crate::syntax::declarations::markup;

/// The most characters of a model, a value or a comment that are shown.
const LONGEST: usize = 6_000;
const MOST_ATTRIBUTES: usize = 200;
const WIDEST_TYPE: usize = 24;

/// What there is to say about a name. It is plain text from the user's files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// Declarations, a tag or a path.
    pub code: String,
    /// The comment at the declaration.
    pub comment: Option<String>,
}

impl View<'_> {
    /// `None` if the name is not declared.
    pub fn describe(&self, name: &Name) -> Option<Description> {
        let code = match name {
            Name::Element(name) => self.element_text(self.grammar().find_declared(name)?)?,
            Name::Attribute { element, name } => {
                format!(
                    "<!ATTLIST {element}{}>",
                    self.attributes_text(&[self.attribute(element, name)?.clone()])
                )
            }
            Name::Entity(name) => self.entity_text(name)?,
            Name::Parameter(name) => {
                let (grammar, parameter) = self.parameter(name)?;
                let value = match &parameter.value {
                    ParameterValue::Text(text) => literal(grammar.sources.text(*text)),
                    ParameterValue::File(request) => identifier(request),
                };
                format!("<!ENTITY % {name} {value}>")
            }
            Name::Notation(_) => self.as_typed(name)?,
            Name::Id(id) => self.tag_with_id(id)?,
            Name::File(path) => path.display().to_string(),
        };
        Some(Description { code, comment: self.comment_on(name) })
    }

    fn element_text(&self, element: Symbol) -> Option<String> {
        let grammar = self.grammar();
        let name = grammar.name(element);
        let declaration = grammar.declaration(element)?;

        let mut text = format!("<!ELEMENT {name} ");
        for is_omissible in declaration.omissible.into_iter().flatten() {
            text += if is_omissible { "O " } else { "- " };
        }
        text += &wrap(&shortened(&grammar.content_text(declaration), LONGEST), text.chars().count());
        for (sign, exceptions) in [('-', &declaration.exclusions), ('+', &declaration.inclusions)] {
            if !exceptions.is_empty() {
                text += &format!("\n  {sign}({})", wrap(&grammar.names.names_of(exceptions).join(" | "), 4));
            }
        }
        text.push('>');

        let attributes = &grammar.element(element).attributes;
        if !attributes.is_empty() {
            text += &format!("\n<!ATTLIST {name}{}>", self.attributes_text(attributes));
        }
        Some(text)
    }

    /// A line for each, in columns.
    fn attributes_text(&self, attributes: &[Attribute]) -> String {
        let grammar = self.grammar();
        let shown = &attributes[..attributes.len().min(MOST_ATTRIBUTES)];
        let names: Vec<&str> = shown.iter().map(|attribute| grammar.attribute_name(attribute)).collect();
        let types: Vec<String> = shown.iter().map(|attribute| grammar.type_text(attribute)).collect();
        let name_width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0).min(WIDEST_TYPE);
        let type_width = types.iter().map(|kind| kind.chars().count()).max().unwrap_or(0).min(WIDEST_TYPE);

        let mut text = String::new();
        for ((attribute, name), kind) in shown.iter().zip(names).zip(types) {
            let kind = wrap(&shortened(&kind, LONGEST), name_width + 3);
            text += &format!("\n  {name:name_width$} {kind:type_width$} {}", attribute.presence);
        }
        if shown.len() < attributes.len() {
            text += "\n  …";
        }
        text
    }

    fn entity_text(&self, name: &str) -> Option<String> {
        let value = match &self.entity(name)?.1.value {
            EntityValue::Text { text, .. } => literal(text),
            EntityValue::File(request) => identifier(request),
            _ => return self.as_typed(&Name::Entity(name.to_owned())),
        };
        Some(format!("<!ENTITY {name} {value}>"))
    }

    /// The text of the file with a name's declaration, the offset of that, and the offset of the name.
    fn around_declaration(&self, name: &Name) -> Option<(&str, usize, usize)> {
        let (grammar, span) = self.declared_at(name)?;
        let typed = grammar.sources.typed(span.start);
        let start = typed.file.text.get(..typed.offset)?.rfind("<!")?;
        Some((&typed.file.text, start, typed.offset))
    }

    /// For declarations of which the grammar keeps too little.
    fn as_typed(&self, name: &Name) -> Option<String> {
        let (text, start, _) = self.around_declaration(name)?;
        Some(shortened(&text[markup(text, start, self.dialect()).next()?.span], LONGEST))
    }

    fn tag_with_id(&self, id: &str) -> Option<String> {
        let mut found = None;
        self.for_each_token(AttributeType::Id, &mut |part, node, span| {
            if found.is_none() && self.dialect().fold(part.slice(&span)) == id {
                found = part
                    .outline
                    .element(node)
                    .map(|element| shortened(part.slice(&element.start_tag), LONGEST));
            }
        });
        found
    }

    /// The comments above a declaration. In SGML, one after the name comes first.
    pub(super) fn comment_on(&self, name: &Name) -> Option<String> {
        let (text, start, offset) = self.around_declaration(name)?;
        let mut comments = comments_above(&text[..start]);
        if self.dialect().is_sgml() {
            let is_about_name = |comment: &&std::ops::Range<usize>| {
                let is_attribute = matches!(name, Name::Attribute { .. });
                comment.start > offset && !(is_attribute && text[offset..comment.start].contains('\n'))
            };
            let declaration = markup(text, start, self.dialect()).next()?;
            comments
                .splice(..0, declaration.comments.iter().find(is_about_name).map(|span| &text[span.clone()]));
        }

        // Rules of `=` or `-` only set the comment off.
        let lines = comments.iter().flat_map(|comment| comment.lines()).map(str::trim);
        let lines: Vec<&str> = lines.filter(|line| line.chars().any(char::is_alphanumeric)).collect();
        (!lines.is_empty()).then(|| lines.join("\n").chars().take(LONGEST).collect())
    }
}

/// The run of comments, each on lines of its own, that a text ends with.
fn comments_above(mut text: &str) -> Vec<&str> {
    let mut comments = Vec::new();
    loop {
        let trimmed = text.trim_ascii_end();
        let blank_lines = text[trimmed.len()..].matches('\n').count().saturating_sub(1);
        let Some((before, comment)) = trimmed.strip_suffix("-->").and_then(|rest| rest.rsplit_once("<!--"))
        else {
            break;
        };

        // One that stands apart at the top is about the file.
        let is_first = before.trim_ascii().is_empty() || before.trim_ascii_end().ends_with("?>");
        let is_apart = blank_lines > usize::from(comments.is_empty() && !is_first);
        let line = before.trim_end_matches([' ', '\t']);
        if is_apart || !(line.is_empty() || line.ends_with(['\n', '['])) {
            break;
        }
        comments.push(comment);
        text = before;
    }
    comments.reverse();
    comments
}

fn literal(text: &str) -> String {
    let quote = if text.contains('"') { '\'' } else { '"' };
    format!("{quote}{}{quote}", wrap(&shortened(text, LONGEST), 2))
}

fn identifier(request: &Request) -> String {
    let keyword = if request.id.public.is_some() { "PUBLIC" } else { "SYSTEM" };
    let literals = request.id.public.iter().chain(&request.id.system).map(|id| format!(" \"{id}\""));
    std::iter::once(keyword.to_owned()).chain(literals).collect()
}
