//! Writes a DTD as one file, with no parameter entity.

use std::sync::Arc;

use super::compare::compare;
use crate::diagnostic::{Code, Finding, Reporter, Severities};
use crate::dtd::spelling::Spelling;
use crate::dtd::write::{self, Definition};
use crate::dtd::{Attribute, Content, Declaration, DocumentDtd, Grammar, Loader, Presence, Reader};
use crate::model::Symbol;
use crate::text::file::{TextFile, TextPosition};

/// The declarations that hold. Relative paths in it start from [`DocumentDtd::folder`].
pub fn flatten(doctype: &DocumentDtd) -> String {
    let grammar = &*doctype.grammar;
    let declared = grammar.declared().into_iter().map(|(element, ..)| element);
    let undeclared =
        grammar.names.iter().map(|(name, _)| name).filter(|&name| grammar.declaration(name).is_none());

    let mut blocks = vec![notations(doctype), entities(doctype), short_reference_maps(grammar)];
    blocks.extend(declared.chain(undeclared).map(|element| all_about(grammar, element)));
    blocks.retain(|block| !block.is_empty());
    let text = blocks.join("\n");
    // A file in XML 1.0 could not refer to the control characters that 1.1 allows.
    if grammar.dialect.xml11 { format!("<?xml version=\"1.1\" encoding=\"UTF-8\"?>\n{text}") } else { text }
}

/// Reads the text back, and gives the first way in which it is not the same DTD.
pub fn difference(doctype: &DocumentDtd, flat: &str, loader: &Loader) -> Option<Finding> {
    let declarations = if doctype.grammar.dialect.xml11 { flat.split_once('\n')?.1 } else { flat };
    let file =
        TextFile::new(doctype.folder().join("<flat>").into(), declarations.to_owned(), TextPosition::START);
    let mut reader = Reader::new(&loader.resolver, doctype.grammar.dialect.clone(), None);
    reader.read_text(file, false);
    let read_back = DocumentDtd::of(Arc::new(loader.finish(reader, None)));
    if !read_back.is_complete() {
        return read_back.grammar.findings.iter().find(|finding| finding.code != Code::QUANTITY).cloned();
    }

    let mut first = None;
    let mut keep = |finding| _ = first.get_or_insert(finding);
    let severities = Severities::default();
    let mut reporter = Reporter::new(&severities, None, false, &mut keep);
    for (old, new) in [(doctype, &read_back), (&read_back, doctype)] {
        compare(old, new, None, &loader.resolver.limits, None, &mut reporter);
    }
    drop(reporter);
    first
}

fn notations(doctype: &DocumentDtd) -> String {
    let mut text = String::new();
    for grammar in doctype.grammars() {
        for (_, notation) in grammar.notations.iter() {
            let name = grammar.sources.slice(notation.span);
            text += &format!("<!NOTATION {name} {}>\n", write::external_id(&notation.id));
        }
        let mut attributes: Vec<_> = grammar.data_attributes.iter().collect();
        attributes.sort_by_key(|(notation, _)| notation);
        for list in attributes.chunk_by(|one, other| one.0 == other.0) {
            let definitions: Vec<_> =
                list.iter().map(|(_, attribute)| definition(grammar, attribute)).collect();
            text += &write::attribute_list(&format!("#NOTATION {}", list[0].0), &definitions);
        }
    }
    text
}

fn entities(doctype: &DocumentDtd) -> String {
    let dialect = &doctype.grammar.dialect;
    let declarations = doctype.entities().map(|(_, name, entity)| {
        format!("<!ENTITY {name} {}>\n", write::entity_value(&entity.value, dialect, doctype.folder()))
    });
    declarations.collect()
}

fn short_reference_maps(grammar: &Grammar) -> String {
    let mut text = String::new();
    for (name, map) in grammar.maps.iter() {
        text += &format!("<!SHORTREF {name}");
        for (delimiter, entity) in map {
            text += &format!(
                "\n  {} {entity}",
                write::entity_text(delimiter, &grammar.dialect).replace('\t', "&#TAB;")
            );
        }
        text += ">\n";
    }
    text
}

/// An element's declaration, attributes and map, as far as it has them.
fn all_about(grammar: &Grammar, symbol: Symbol) -> String {
    let element = grammar.element(symbol);
    let name = typed_name(grammar, symbol);
    let mut text = grammar.declaration(symbol).map(|own| declaration(grammar, name, own)).unwrap_or_default();
    let definitions: Vec<_> =
        element.attributes.iter().map(|attribute| definition(grammar, attribute)).collect();
    // Elements that share a current value must go on sharing their list.
    let current = element.attributes.iter().find(|attribute| attribute.presence == Presence::Current);
    let sharers: Vec<Symbol> = current.into_iter().flat_map(|attribute| grammar.sharers(attribute)).collect();
    if sharers.len() < 2 {
        text += &write::attribute_list(name, &definitions);
    } else if sharers[0] == symbol {
        let names: Vec<&str> = sharers.iter().map(|&sharer| typed_name(grammar, sharer)).collect();
        text += &write::attribute_list(&format!("({})", names.join(" | ")), &definitions);
    }
    if let Some(map) = &element.map {
        text += &format!("<!USEMAP {} {name}>\n", map.name.as_deref().unwrap_or("#EMPTY"));
    }
    text
}

/// SGML's grammar has folded the case of its names.
fn typed_name(grammar: &Grammar, symbol: Symbol) -> &str {
    grammar.element(symbol).declared.map_or(grammar.name(symbol), |(_, span)| grammar.sources.slice(span))
}

fn declaration(grammar: &Grammar, name: &str, declaration: &Declaration) -> String {
    let mut head = name.to_owned();
    for may_be_omitted in declaration.omissible.into_iter().flatten() {
        head += if may_be_omitted { " O" } else { " -" };
    }
    let mut content = match declaration.content {
        Content::Children | Content::Mixed => Spelling::of(grammar, declaration).model(&declaration.model),
        _ => grammar.content_text(declaration),
    };
    for (mark, listed) in [('-', &declaration.exclusions), ('+', &declaration.inclusions)] {
        if !listed.is_empty() {
            let names: Vec<&str> = listed.iter().map(|&symbol| typed_name(grammar, symbol)).collect();
            content += &format!(" {mark}({})", names.join(" | "));
        }
    }
    write::element(&head, &content)
}

fn definition(grammar: &Grammar, attribute: &Attribute) -> Definition {
    let default = match grammar.typed_defaults.get(&attribute.span.start) {
        Some(typed) if matches!(attribute.presence, Presence::Fixed(_)) => format!("#FIXED {typed}"),
        Some(typed) => typed.clone(),
        None => write::presence(&attribute.presence, &grammar.dialect),
    };
    Definition {
        name: grammar.sources.slice(attribute.span).to_owned(),
        kind: grammar.type_text(attribute),
        default,
    }
}
