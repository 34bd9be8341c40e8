//! Entity and notation declarations.

use super::{Reader, Step};
use crate::diagnostic::{Code, Problem};
use crate::dtd::duplicate_entities::DuplicateEntity;
use crate::dtd::source_map::Built;
use crate::dtd::{
    DtdSpan, Entity, EntityValue, Notation, Parameter, ParameterValue, Presence, Repeated, RepeatedKind,
    Unparsed, write,
};
use crate::resolve::EntryKind;
use crate::syntax::reference::predefined;

/// SGML's keywords before an entity's text, with the delimiters that they put around it.
const BRACKETED: [(&str, &str, &str); 4] =
    [("STARTTAG", "<", ">"), ("ENDTAG", "</", ">"), ("MS", "<![", "]]>"), ("MD", "<!", ">")];
const TEXT_KINDS: [&str; 7] = ["CDATA", "SDATA", "PI", "STARTTAG", "ENDTAG", "MS", "MD"];

fn is_same_value(one: &EntityValue, other: &EntityValue) -> bool {
    match (one, other) {
        (EntityValue::Text { text: one, .. }, EntityValue::Text { text: other, .. })
        | (EntityValue::Data { text: one, .. }, EntityValue::Data { text: other, .. }) => one == other,
        (EntityValue::File(one), EntityValue::File(other)) => {
            one.id == other.id && one.folder == other.folder
        }
        _ => false,
    }
}

impl Reader<'_> {
    /// `EntityDecl ::= '<!ENTITY' S ('%' S)? Name S EntityDef S? '>'`
    pub(super) fn entity_declaration(&mut self) -> Step {
        let is_parameter = self.eat(b'%');
        if is_parameter {
            self.separator()?;
        }
        let external = self.is_external_markup();
        let mut name = self.span("#DEFAULT".len());
        let is_default = !is_parameter && self.dialect.is_sgml() && self.keyword(&["#DEFAULT"]).is_some();
        if !is_default {
            name = self.unqualified_name("the name of an entity")?;
        }
        self.separator()?;
        self.count_tokens(3, name)?;
        if is_parameter {
            return self.parameter_definition(name);
        }
        let file = self.top.file;
        let section = self.sections.last().copied();
        let value = match self.internal_text(false)? {
            Some((Some(kind @ ("CDATA" | "SDATA")), built)) => {
                EntityValue::Data { text: built.text.into(), is_sdata: kind == "SDATA" }
            }
            Some((Some("PI"), built)) => EntityValue::Instruction(built.text.into()),
            Some((_, Built { text, .. })) => {
                let plain = !text.bytes().any(|byte| byte == b'<' || byte == b'&')
                    && (text.len() < 3 || !text.contains("]]>"));
                EntityValue::Text { text: text.into(), plain }
            }
            None => self.external_definition(name)?,
        };
        let key = if is_default {
            "#DEFAULT".into()
        } else {
            self.dialect.fold_entity(self.grammar.sources.slice(name))
        };
        let entity = Entity { span: name, value, external, file, section };
        if let Some((again, first)) = self.grammar.entities.declare(&key, entity)
            && predefined(key.as_bytes()).is_none()
        {
            // As with a parameter entity, the first is meant to override if a switch or an outer layer has it.
            let is_switched = first.section.is_some_and(|section| !self.sections.contains(&section));
            if !is_switched && first.file >= file {
                self.grammar.duplicate_entities.push(DuplicateEntity {
                    first: first.span,
                    again: name,
                    has_same_value: is_same_value(&first.value, &again.value),
                    is_of_subset: self.in_subset,
                });
            }
        }
        Ok(())
    }

    /// The text of an internal entity with SGML's keyword before it, or `None` for an external one.
    fn internal_text(&mut self, keep_places: bool) -> Step<Option<(Option<&'static str>, Built)>> {
        let start = self.span(0);
        let kind = if self.at_literal() { None } else { self.keyword(&TEXT_KINDS) };
        match kind {
            Some(kind) if !self.dialect.is_sgml() => {
                return Err(
                    self.sgml_in_xml(self.span_since(start), &format!("`{kind}` before an entity's text"))
                );
            }
            Some(_) => self.separator()?,
            None if self.at_literal() => {}
            None if self.dialect.starts_name(self.rest()) => return Ok(None),
            None => return Err(self.expected("a value in plain quotes, `SYSTEM` or `PUBLIC`")),
        }
        let mut built = self.entity_value(keep_places)?;
        let all_brackets = || BRACKETED.iter().chain([&("PI", "<?", ">")]);
        let brackets = kind.and_then(|kind| all_brackets().find(|brackets| brackets.0 == kind));
        if let Some((_, open, close)) = brackets {
            // These pieces have no place of their own, so findings in them fall on the reference.
            let text = format!("{open}{}{close}", built.text);
            built = Built::placeless(text);
        }
        Ok(Some((kind, built)))
    }

    /// `ExternalID NDataDecl?`
    fn external_definition(&mut self, name: DtdSpan) -> Step<EntityValue> {
        const KINDS: [&str; 4] = ["NDATA", "CDATA", "SDATA", "SUBDOC"];
        let (request, _) = self.external_id(EntryKind::Entity, name, false)?;
        let is_sgml = self.dialect.is_sgml();
        let kind = if self.separators()? || is_sgml {
            self.keyword(&KINDS[..if is_sgml { 4 } else { 1 }])
        } else {
            None
        };
        let keyword = match kind {
            None => return Ok(EntityValue::File(Box::new(request))),
            Some("SUBDOC") => return Ok(EntityValue::Subdocument(Box::new(request))),
            Some(keyword) => keyword,
        };
        self.separator()?;
        let notation_span = self.unqualified_name("the name of a notation")?;
        let notation = self.dialect.fold(self.slice(notation_span)).into();
        self.separators()?;
        let data_attributes = if is_sgml && self.eat(b'[') { self.data_attributes()? } else { Vec::new() };
        Ok(EntityValue::Unparsed(Box::new(Unparsed {
            request,
            keyword,
            notation,
            notation_span,
            data_attributes,
        })))
    }

    fn data_attributes(&mut self) -> Step<Vec<String>> {
        let mut tokens = Vec::new();
        loop {
            self.group_separators()?;
            self.count_tokens(1, self.span(1))?;
            if self.eat(b']') {
                return Ok(tokens);
            } else if self.at_literal() {
                let value = Presence::Default(self.attribute_value()?.into());
                let with_reference = self.last_literal_as_typed().filter(|typed| typed.contains('&'));
                tokens.push(
                    with_reference.map_or_else(|| write::presence(&value, &self.dialect), str::to_owned),
                );
            } else if self.eat(b'=') {
                tokens.push("=".to_owned());
            } else {
                let name = self.token("a data attribute or `]`")?;
                tokens.push(self.slice(name).to_owned());
            }
        }
    }

    /// `PEDef ::= EntityValue | ExternalID`
    fn parameter_definition(&mut self, name: DtdSpan) -> Step {
        let file = self.top.file;
        let section = self.sections.last().copied();
        let value = match self.internal_text(true)? {
            Some((_, built)) => ParameterValue::Text(self.grammar.sources.add_built(built)),
            None => {
                ParameterValue::File(Box::new(self.external_id(EntryKind::ParameterEntity, name, false)?.0))
            }
        };
        let sources = &self.grammar.sources;
        let parameters = &mut self.grammar.parameters;
        let key = self.dialect.fold_entity(sources.slice(name));
        if let Some((again, first)) =
            parameters.declare(&key, Parameter { span: name, value, uses: 0, file, section })
        {
            let is_same = || match (&first.value, &again.value) {
                (ParameterValue::Text(one), ParameterValue::Text(other)) => sources
                    .text(*one)
                    .split_ascii_whitespace()
                    .eq(sources.text(*other).split_ascii_whitespace()),
                (ParameterValue::File(one), ParameterValue::File(other)) => one.id == other.id,
                _ => false,
            };
            // Files are numbered as they are first loaded, so one with a higher number was loaded from this one.
            // A first definition that a switch turns on is meant to override.
            let is_switched = first.section.is_some_and(|section| !self.sections.contains(&section));
            let is_late = !is_switched && first.file >= file && !is_same();
            let kind = if is_late { RepeatedKind::LateParameter } else { RepeatedKind::OverriddenParameter };
            self.grammar.repeated.push(Repeated { first: first.span, again: name, kind });
        }
        Ok(())
    }

    /// `NotationDecl ::= '<!NOTATION' S Name S (ExternalID | PublicID) S? '>'`
    pub(super) fn notation_declaration(&mut self) -> Step {
        let name = self.unqualified_name("the name of a notation")?;
        self.separator()?;
        let (request, _) = self.external_id(EntryKind::Entity, name, true)?;
        let key = self.dialect.fold(self.grammar.sources.slice(name));
        // VC: Unique Notation Name
        let notation = Notation { span: name, id: request.id };
        let Some((_, &Notation { span: first, .. })) = self.grammar.notations.declare(&key, notation) else {
            return Ok(());
        };
        let problem =
            Problem::new(Code::DUPLICATE_DECLARATION, format!("the notation `{key}` is declared twice"));
        self.report_again(name, first, problem.help("remove one of the declarations"))
    }
}
