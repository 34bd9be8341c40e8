//! Keywords that are read as names. `(PCDATA)` is legal XML, and asks for an element `<PCDATA>`.
//!
//! Such a DTD may be in use, so no repair of it is safe.

use super::Edit;
use super::offer::Target;
use crate::diagnostic::Finding;
use crate::dtd::write::mixed_content;
use crate::dtd::{Attribute, AttributeType, Declaration, DtdSpan, Grammar, Loc};
use crate::model::{NodeId, Symbol};

const TEXT_WORDS: [&str; 2] = ["PCDATA", "CDATA"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meant {
    Text,
    Empty,
    Any,
}

/// A name in a content model that no element has, and that is a keyword but for a `#` or the brackets around it.
pub struct KeywordName<'g> {
    grammar: &'g Grammar,
    declaration: &'g Declaration,
    node: NodeId,
    symbol: Symbol,
    pub meant: Meant,
}

fn meant_by(name: &str) -> Option<Meant> {
    match name {
        "EMPTY" => Some(Meant::Empty),
        "ANY" => Some(Meant::Any),
        _ => TEXT_WORDS.iter().any(|word| name.eq_ignore_ascii_case(word)).then_some(Meant::Text),
    }
}

/// Whether a finding about a document may come to point at one of the grammar's declarations.
pub fn may_have_any(grammar: &Grammar) -> bool {
    let mut undeclared = grammar.names.iter().filter(|&(symbol, _)| grammar.declaration(symbol).is_none());
    undeclared.any(|(_, name)| meant_by(name).is_some())
        || TEXT_WORDS.iter().any(|word| grammar.words.get(word).is_some())
}

/// The file of a span that is typed in it, and not in an entity that other declarations may use.
fn target_of(grammar: &Grammar, span: DtdSpan) -> Option<Target<'_>> {
    let (file, trust) = grammar.sources.file_read_at(span.start)?;
    let is_editable = !trust.installed && !grammar.is_standard_file(&file.path) && !grammar.dialect.is_sgml();
    Some(Target { file, is_xml11: grammar.dialect.xml11, is_editable })
}

fn replace(span: DtdSpan, text: &str) -> Edit {
    let start = span.start.offset as usize;
    Edit::replace(start..start + span.length as usize, text)
}

impl<'g> KeywordName<'g> {
    pub fn at(grammar: &'g Grammar, declaration: &'g Declaration, node: NodeId) -> Option<Self> {
        let symbol =
            declaration.model.nodes[node].symbol().filter(|&name| grammar.declaration(name).is_none())?;
        let meant = meant_by(grammar.name(symbol))?;
        let is_alone = || declaration.model.leaves().count() == 1;
        (meant == Meant::Text || is_alone()).then_some(KeywordName {
            grammar,
            declaration,
            node,
            symbol,
            meant,
        })
    }

    pub fn in_model(grammar: &'g Grammar, declaration: &'g Declaration) -> Option<Self> {
        declaration.model.leaves().find_map(|(node, _)| KeywordName::at(grammar, declaration, node))
    }

    pub fn name(&self) -> &'g str {
        self.grammar.name(self.symbol)
    }

    fn cause(&self) -> String {
        let name = self.name();
        match self.meant {
            Meant::Text => format!("`{name}` names an element, and text is `#PCDATA`"),
            Meant::Empty | Meant::Any => format!("in brackets, `{name}` names an element"),
        }
    }

    /// The whole model as it was meant.
    fn model(&self) -> String {
        if self.meant != Meant::Text {
            return self.name().to_owned();
        }
        let names = self.declaration.model.leaves().map(|leaf| leaf.1);
        let others = names.filter(|&name| name != self.symbol && name != Symbol::TEXT);
        mixed_content(others.map(|name| self.grammar.name(name)))
    }

    fn edit(&self) -> Option<Edit> {
        let spans = &self.declaration.spans;
        let written = self.grammar.sources.slice(spans[0]);
        let is_in_declaration =
            spans.iter().all(|span| span.start.expansion == self.declaration.span.start.expansion);
        if !is_in_declaration || written.is_empty() || written.contains('%') {
            return None;
        }
        // The layout stays if the word is all that is wrong.
        let squeezed = |text: &str| text.split_ascii_whitespace().collect::<String>();
        let model = self.model();
        let lacks_only_hash = squeezed(&written.replacen(self.name(), "#PCDATA", 1)) == squeezed(&model);
        Some(if lacks_only_hash { replace(spans[self.node], "#PCDATA") } else { replace(spans[0], &model) })
    }

    fn offer(&self, finding: &mut Finding, edits: Vec<Edit>) {
        let mut action = format!("write `{}`", crate::diagnostic::wording::short(&self.model()));
        if edits.len() > 1 {
            action += ", and the like in the other models";
        }
        if let Some(target) = target_of(self.grammar, self.declaration.span).filter(|_| !edits.is_empty()) {
            finding.fixes.extend(target.repair(action.clone(), edits, false));
        }
        finding.help = Some(action);
        finding.is_mended_in_dtd = true;
    }

    /// For the one lint about this name. Its repair mends each model in the file that has it.
    pub fn explain_lint(&self, finding: &mut Finding) {
        let grammar = self.grammar;
        let here = self.declaration.span.start.expansion;
        let in_file = grammar.declarations.iter().filter(|other| other.span.start.expansion == here);
        let alike = in_file.filter_map(|other| KeywordName::in_model(grammar, other));
        let edits =
            alike.filter(|other| other.symbol == self.symbol).filter_map(|other| other.edit()).collect();
        finding.message = format!("{}: {}", finding.message, self.cause());
        self.offer(finding, edits);
    }

    /// For a finding about the content of the element.
    pub fn explain_content(&self, finding: &mut Finding) {
        let place = self.grammar.sources.place(self.declaration.spans[self.node]);
        finding.message = format!("{}: in its declaration, {}", finding.message, self.cause());
        *finding = finding.clone().related(place, "it is declared here");
        self.offer(finding, self.edit().into_iter().collect());
    }
}

/// For a finding about a value, if the attribute's type is `(CDATA)`: a list of one value.
pub fn explain_value(grammar: &Grammar, attribute: &Attribute, finding: &mut Finding) {
    let values: Vec<&str> = grammar.values(attribute).take(2).collect();
    let [word] = values[..] else { return };
    if attribute.kind != AttributeType::Enumeration || !TEXT_WORDS.contains(&word) {
        return;
    }
    let action = "write `CDATA`, without brackets";
    finding.message = format!("{}: its type `({word})` is a list of one value", finding.message);
    *finding = finding
        .clone()
        .help(action.to_owned())
        .related(grammar.sources.place(attribute.span), "it is declared here");
    finding.is_mended_in_dtd = true;

    let Some(target) = target_of(grammar, attribute.span) else { return };
    let name_end = attribute.span.start.offset + attribute.span.length;
    let after = &target.file.text[name_end as usize..];
    let list = after.trim_ascii_start();
    if let Some(length) =
        list.find(')').filter(|&end| list.starts_with('(') && list[1..end].trim_ascii() == word)
    {
        let start = Loc { offset: name_end + (after.len() - list.len()) as u32, ..attribute.span.start };
        let edit = replace(DtdSpan { start, length: length as u32 + 1 }, "CDATA");
        finding.fixes.extend(target.repair(action.to_owned(), vec![edit], false));
    }
}
