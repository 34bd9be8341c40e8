//! Attribute-list declarations.

use super::input::ReferenceSite;
use super::{Reader, Step};
use crate::diagnostic::{Code, Problem, wording};
use crate::dtd::{Attribute, AttributeType, DtdSpan, Presence, Repeated, RepeatedKind, value};
use crate::model::Symbol;
use crate::syntax::dialect::Quantity;

/// Room for so many is made in one step. What is left over is given back after the list.
const USUAL_ATTRIBUTES: usize = 16;

fn repeated(listed: &[Symbol]) -> Option<Symbol> {
    if listed.len() <= 32 {
        return (1..listed.len())
            .find(|&index| listed[..index].contains(&listed[index]))
            .map(|index| listed[index]);
    }
    let mut seen = hashbrown::HashSet::with_capacity(listed.len());
    listed.iter().copied().find(|&word| !seen.insert(word))
}

impl Reader<'_> {
    /// Whether SGML's rules of 1986 hold, which allow one list an element and each token once in it.
    fn has_strict_lists(&self) -> bool {
        self.dialect.sgml.as_ref().is_some_and(|sgml| !sgml.web)
    }

    /// `AttlistDecl ::= '<!ATTLIST' S Name AttDef* S? '>'`
    pub(super) fn attlist_declaration(&mut self) -> Step {
        let external = self.is_external_markup();
        // Data attributes belong to a notation, and say nothing about elements.
        let mut notations = Vec::new();
        let elements = if self.dialect.is_sgml() && self.keyword(&["#NOTATION"]).is_some() {
            self.separator()?;
            let mut notation =
                |reader: &mut Self| reader.name("the name of a notation").map(|name| notations.push(name));
            if self.rest().starts_with(b"(") { self.flat_group(notation) } else { notation(self) }?;
            Vec::new()
        } else {
            self.element_names()?
        };
        for &(element, span) in &elements {
            let element = &mut self.grammar.elements[element.index()];
            let first = *element.attlist.get_or_insert(span);
            if first == span && elements.len() == 1 {
                element.attributes.reserve(USUAL_ATTRIBUTES);
            }
            if first != span && self.has_strict_lists() {
                let message = format!("the element `{}` has a second attribute list", self.slice(span));
                self.report_again(
                    span,
                    first,
                    Problem::new(Code::DUPLICATE_DECLARATION, message).help("merge the lists"),
                )?;
            }
        }
        let mut tokens = Vec::new();
        let mut listed = 0;
        for count in 1.. {
            let spaced = self.separators()?;
            if matches!(self.rest().first(), Some(b'>' | b'<')) {
                break;
            } else if !spaced && !self.dialect.is_sgml() {
                return Err(self.expected("white space or `>`"));
            }
            let attribute = self.remembered_definition(external)?;
            self.count_tokens(3 * (elements.len() + notations.len()), attribute.span)?;
            for &notation in &notations {
                let notation = self.dialect.fold(self.slice(notation)).into();
                self.grammar.data_attributes.push((notation, attribute.clone()));
            }
            listed += attribute.listed.len();
            self.check_quantity(Quantity::Attributes, count + listed, attribute.span)?;
            if self.has_strict_lists() {
                tokens.extend_from_slice(self.grammar.listed(&attribute));
                self.count_tokens(attribute.listed.len(), attribute.span)?;
            }
            if let Some((last, others)) = elements.split_last() {
                others.iter().try_for_each(|other| self.add_attribute(other.0, attribute.clone()))?;
                self.add_attribute(last.0, attribute)?;
            }
        }
        // Only after the first list, or many small lists for one element would take quadratic time.
        for &(element, span) in &elements {
            let element = &mut self.grammar.elements[element.index()];
            if element.attlist == Some(span) {
                element.attributes.shrink_to_fit();
            }
        }
        match elements.first() {
            Some(&(_, span)) => self.report_repeated_token(repeated(&tokens), span, "this attribute list"),
            None => Ok(()),
        }
    }

    #[inline]
    fn word(&mut self, span: DtdSpan) -> Symbol {
        self.grammar.words.intern(self.dialect.fold_into(self.grammar.sources.slice(span), &mut self.folded))
    }

    /// Modular DTDs give hundreds of elements the same definitions through one parameter entity. A definition
    /// that lies whole in an entity's text, and gave no finding, is read only the first time.
    #[inline]
    fn remembered_definition(&mut self, external: bool) -> Step<Attribute> {
        let start = self.top;
        let findings = self.errors + self.undeclared_in_subset.len();
        if start.role != ReferenceSite::InDeclaration {
            return self.attribute_definition(external);
        } else if let Some((known, end)) = self.definitions.get(&(start.text, start.at)) {
            let attribute =
                Attribute { span: self.span(known.span.length as usize), external, ..known.clone() };
            self.top.at = *end;
            return Ok(attribute);
        }
        let attribute = self.attribute_definition(external)?;
        let is_whole = self.top.expansion == start.expansion
            && !self.grammar.sources.text(start.text)[start.at..self.top.at].contains(['%', '&']);
        if is_whole && self.errors + self.undeclared_in_subset.len() == findings {
            self.definitions.insert((start.text, start.at), (attribute.clone(), self.top.at));
        }
        Ok(attribute)
    }

    /// `AttDef ::= S Name S AttType S DefaultDecl`
    fn attribute_definition(&mut self, external: bool) -> Step<Attribute> {
        let span = self.qualified_name("the name of an attribute, or `>`")?;
        self.separator()?;
        let first_listed = self.grammar.listed.len();
        let kind = self.attribute_type()?;
        if !self.has_strict_lists() {
            self.report_repeated_token(
                repeated(&self.grammar.listed[first_listed..]),
                span,
                "this enumeration",
            )?;
        }
        self.separator()?;
        let earlier_literal = self.last_literal;
        let listed = first_listed as u32..self.grammar.listed.len() as u32;
        let attribute =
            Attribute { name: self.word(span), kind, listed, presence: self.presence(kind)?, span, external };
        self.check_default(&attribute)?;
        if self.dialect.is_sgml()
            && self.last_literal != earlier_literal
            && let Some(typed) = self.last_literal_as_typed().filter(|typed| typed.contains('&'))
        {
            self.grammar.typed_defaults.insert(span.start, typed.to_owned());
        }
        Ok(attribute)
    }

    /// `AttType ::= StringType | TokenizedType | EnumeratedType`
    fn attribute_type(&mut self) -> Step<AttributeType> {
        let mut kind = AttributeType::Enumeration;
        if !self.rest().starts_with(b"(") {
            let word = &self.rest()[..self.word_length()];
            let index =
                AttributeType::KEYWORDS.iter().position(|entry| self.dialect.is_keyword(word, entry.0));
            let span = self.span(word.len());
            kind = match index {
                Some(AttributeType::IN_XML..) if !self.dialect.is_sgml() => {
                    return Err(self.sgml_in_xml_with(
                        span,
                        "this attribute type",
                        "write `NMTOKEN` or `CDATA`",
                    ));
                }
                Some(index) => AttributeType::KEYWORDS[index].1,
                None => {
                    let help =
                        wording::did_you_mean(self.slice(span), AttributeType::KEYWORDS.map(|entry| entry.0));
                    return Err(
                        self.expected_with("an attribute type, such as `CDATA`, `ID` or `(yes | no)`", help)
                    );
                }
            };
            self.top.at += span.length as usize;
            if kind != AttributeType::Notation {
                return Ok(kind);
            }
            self.separator()?;
            if !self.rest().starts_with(b"(") {
                return Err(self.expected("a list of notations in brackets"));
            }
        }
        self.flat_group(|reader| {
            let is_notation = kind == AttributeType::Notation;
            let span = if is_notation {
                reader.unqualified_name("the name of a notation")
            } else {
                reader.token("a value")
            }?;
            let word = reader.word(span);
            reader.grammar.listed.push(word);
            Ok(())
        })?;
        Ok(kind)
    }

    /// `DefaultDecl ::= '#REQUIRED' | '#IMPLIED' | (('#FIXED' S)? AttValue)`
    fn presence(&mut self, kind: AttributeType) -> Step<Presence> {
        const KEYWORDS: [&str; 5] = ["#IMPLIED", "#REQUIRED", "#FIXED", "#CURRENT", "#CONREF"];
        let start = self.span(0);
        let is_sgml = self.dialect.is_sgml();
        let presence = match self.keyword(&KEYWORDS) {
            Some("#IMPLIED") => return Ok(Presence::Implied),
            Some("#REQUIRED") => return Ok(Presence::Required),
            Some("#FIXED") => self.separator().map(|()| Presence::Fixed as fn(_) -> _)?,
            Some(_) if !is_sgml => {
                return Err(self.sgml_in_xml_with(
                    self.span_since(start),
                    "this default",
                    "write `#IMPLIED`",
                ));
            }
            Some("#CURRENT") => return Ok(Presence::Current),
            Some(_) => return Ok(Presence::Conref),
            None if self.at_literal() || (is_sgml && !self.rest().starts_with(b"#")) => Presence::Default,
            None => {
                let word = &self.rest_str()[..self.word_length()];
                let help = wording::did_you_mean(word, KEYWORDS);
                return Err(self
                    .expected_with("`#REQUIRED`, `#IMPLIED`, `#FIXED` or a default value in quotes", help));
            }
        };
        let value = match is_sgml && !self.at_literal() {
            true => self.token("a default value").map(|span| self.slice(span).to_owned())?,
            false => self.attribute_value()?,
        };
        Ok(presence(value::for_type(&value, kind, &self.dialect).into()))
    }

    /// VC: No Duplicate Tokens
    #[inline]
    fn report_repeated_token(&mut self, repeated: Option<Symbol>, span: DtdSpan, place: &str) -> Step {
        let Some(word) = repeated else { return Ok(()) };
        let message = format!("`{}` is listed twice in {place}", self.grammar.words.name(word));
        self.report(span, Problem::new(Code::DUPLICATE_TOKEN, message).help("remove one of the two"))
    }

    /// VC: ID Attribute Default, and Attribute Default Value Syntactically Correct
    fn check_default(&mut self, attribute: &Attribute) -> Step {
        let name = || self.grammar.attribute_name(attribute);
        let (message, help) = match (&attribute.presence, attribute.presence.value()) {
            (Presence::Required | Presence::Implied, _) => return Ok(()),
            _ if attribute.kind == AttributeType::Id => (
                format!("the ID attribute `{}` has a default", name()),
                "write `#IMPLIED` or `#REQUIRED`".to_owned(),
            ),
            (_, Some(value)) if !self.grammar.fits(attribute, value.as_bytes()) => (
                format!(
                    "the default `{}` of the attribute `{}` does not fit its type",
                    wording::short(value),
                    name()
                ),
                format!("its type is {}", wording::short(&self.grammar.type_text(attribute))),
            ),
            _ => return Ok(()),
        };
        self.report(attribute.span, Problem::new(Code::ATTRIBUTE_DECLARATION, message).help(help))
    }

    fn add_attribute(&mut self, element: Symbol, attribute: Attribute) -> Step {
        let Some(index) = self.grammar.index_of_word(element, attribute.name) else {
            self.grammar.push_attribute(element, attribute);
            return Ok(());
        };
        let first = &self.grammar.element(element).attributes[index];
        let first_span = first.span;
        let again = attribute.span;
        if self.has_strict_lists() {
            let message = format!("the attribute `{}` is declared twice", self.slice(again));
            return self.report_again(again, first_span, Problem::new(Code::DUPLICATE_DECLARATION, message));
        }
        let values = |attribute| self.grammar.listed(attribute).iter().collect::<hashbrown::HashSet<_>>();
        if first.kind != attribute.kind
            || first.listed.len() != attribute.listed.len()
            || values(first) != values(&attribute)
        {
            self.grammar.repeated.push(Repeated {
                first: first_span,
                again,
                kind: RepeatedKind::Attribute(element),
            });
        }
        Ok(())
    }
}
