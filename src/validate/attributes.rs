//! The attributes of one start tag against their declarations.

use super::Validator;
use crate::diagnostic::detail::Allowed;
use crate::diagnostic::wording::{self, short};
use crate::diagnostic::{Code, Detail, Problem};
use crate::dtd::mistakes::keyword_names;
use crate::dtd::{Attribute, AttributeType, CompiledElement, EntityValue, Presence, unsupported, value};
use crate::text::inputs::Site;

impl<'a> Validator<'a, '_> {
    /// The declaration of an attribute of the innermost element.
    pub fn attribute_declaration(&self, name: &str) -> Option<(usize, &'a Attribute)> {
        let element = self.open.last()?.element.symbol;
        let index = self.grammar.attribute_index(element, name)?;
        Some((index, &self.grammar.element(element).attributes[index]))
    }

    /// One attribute of the innermost element, with references and white space replaced.
    pub fn attribute(&mut self, name: &str, value: &str, site: Site) {
        let Some(element) = self.open.last().map(|open| open.element) else { return };
        if !self.enabled {
            return;
        }
        let Some((index, attribute)) = self.attribute_declaration(name) else {
            return self.undeclared_attribute(element, name, value, site);
        };
        if self.given.len() <= index {
            self.given.resize(index + 1, 0);
        }
        self.given[index] = self.tag_number + 1;
        let normal = value::for_type(value, attribute.kind, &self.grammar.dialect);
        if self.standalone && attribute.external && normal != value {
            self.relies_on_external(site, &element.name, || {
                format!("the value of `{name}` must be normalised")
            });
        }
        match &attribute.presence {
            // VC: Fixed Attribute Default
            Presence::Fixed(fixed) if **fixed != *normal => {
                return self.report(Code::FIXED_ATTRIBUTE, site, &element.name, || {
                    let message = format!(
                        "the attribute `{name}` is fixed to `{}`, not `{}`",
                        short(fixed),
                        short(&normal)
                    );
                    Problem::new(Code::FIXED_ATTRIBUTE, message)
                        .help("write that value, or leave the attribute out")
                        .naming(name)
                });
            }
            Presence::Current => {
                self.settled.insert(attribute.span.start);
            }
            _ => {}
        }
        if !self.grammar.fits(attribute, normal.as_bytes()) {
            self.unfit_value(element, attribute, &normal, site);
        } else if attribute.kind.refers() {
            self.references(element, attribute, &normal, site);
        }
    }

    /// VC: Attribute Value Type
    #[cold]
    fn undeclared_attribute(&mut self, element: &CompiledElement, name: &str, value: &str, site: Site) {
        let grammar = self.grammar;
        // The element's own finding stands for its attributes.
        let is_known = grammar.element(element.symbol).declared.is_some();
        let code = if is_known { Code::UNDECLARED_ATTRIBUTE } else { Code::UNDECLARED_ELEMENT };
        if self.reporter.is_error(code) {
            self.ids.excuse(&grammar.dialect.fold(value));
            self.strangers.extend((self.strangers.len() < 4).then(|| name.to_owned()));
        }
        if !is_known {
            return;
        }
        self.report(code, site, &element.name, || {
            let declared = grammar.element(element.symbol).attributes.iter();
            let detail = Detail::UndeclaredAttribute {
                element: element.name.to_string(),
                name: name.to_owned(),
                declared: declared.map(|one| grammar.attribute_name(one).to_owned()).collect(),
            };
            Problem::of(code, detail)
        });
    }

    /// VC: Enumeration, Notation Attributes, ID, IDREF, Entity Name and Name Token
    #[cold]
    fn unfit_value(&mut self, element: &CompiledElement, attribute: &Attribute, value: &str, site: Site) {
        let grammar = self.grammar;
        self.prepare_report(site);
        self.reporter.report_with(Code::ATTRIBUTE_VALUE, || {
            let kind = attribute.kind;
            let values: Vec<String> = grammar.values(attribute).map(str::to_owned).collect();
            let fits_without_colon = || grammar.fits(attribute, value.replace(':', "_").as_bytes());
            let allowed = if values.is_empty() && grammar.dialect.namespaces && fits_without_colon() {
                Allowed::WithoutColon { keyword: kind.keyword() }
            } else if values.is_empty() {
                Allowed::OfType { keyword: kind.keyword(), is_list: kind.is_list(), form: kind.token_form() }
            } else {
                Allowed::Listed(values)
            };
            let detail = Detail::UnfitValue {
                element: element.name.to_string(),
                name: grammar.attribute_name(attribute).to_owned(),
                value: value.to_owned(),
                allowed,
            };
            let mut finding = site.finding(Problem::of(Code::ATTRIBUTE_VALUE, detail)).about(&element.name);
            keyword_names::explain_value(grammar, attribute, &mut finding);
            finding
        });
    }

    /// A well-formed value that is an ID, or names IDs or entities.
    #[inline]
    pub fn references(&mut self, element: &CompiledElement, attribute: &Attribute, value: &str, site: Site) {
        match attribute.kind.singular() {
            AttributeType::Id => self.ids.define(value, &element.name, site, self.reporter),
            AttributeType::Idref => {
                value.split_ascii_whitespace().for_each(|id| self.ids.refer(id, element.symbol, site))
            }
            _ => value.split(' ').for_each(|name| self.entity_name(element, name, site)),
        }
    }

    /// VC: Entity Name
    fn entity_name(&mut self, element: &CompiledElement, name: &str, site: Site) {
        let doctype = self.doctype;
        self.reporter.evidence.note_use_of(name);
        let (code, wrong) =
            match doctype.entity(name).or_else(|| doctype.entity("#DEFAULT")).map(|entry| &entry.1.value) {
                Some(EntityValue::Unparsed(..) | EntityValue::Data { .. }) => return,
                Some(EntityValue::Subdocument(_)) => {
                    return self.reporter.report(site.finding(unsupported("SUBDOC")));
                }
                Some(_) => (Code::ATTRIBUTE_VALUE, "is a text entity, not an unparsed one"),
                None => (Code::UNDECLARED_ENTITY, "is not declared"),
            };
        self.report(code, site, &element.name, || {
            let help =
                format!("an ENTITY attribute needs `<!ENTITY {} SYSTEM \"…\" NDATA notation>`", short(name));
            Problem::new(code, format!("the entity `{}` {wrong}", short(name))).help(help).naming(name)
        });
    }

    /// Ends a tag whose attributes could not all be read.
    pub fn abandon_attributes(&mut self) {
        self.tag_number += 1;
        self.strangers.clear();
    }

    /// After the last attribute of the innermost element: those that were not given.
    pub fn end_attributes(&mut self, site: Site) {
        self.tag_number += 1;
        let Some(element) = self.open.last().map(|open| open.element) else { return };
        let attributes = &self.grammar.element(element.symbol).attributes;
        let is_absent =
            |validator: &Self, index: usize| validator.given.get(index) != Some(&validator.tag_number);
        for &index in &element.watched {
            if is_absent(self, index) {
                self.absent(element, &attributes[index], site);
            }
        }
        for (index, attribute) in attributes.iter().enumerate().take_while(|_| element.external) {
            if !self.standalone {
                break;
            } else if attribute.external && attribute.presence.value().is_some() && is_absent(self, index) {
                let name = self.grammar.attribute_name(attribute);
                self.relies_on_external(site, &element.name, || {
                    format!("the attribute `{name}` takes its default")
                });
            }
        }
        self.strangers.clear();
    }

    /// VC: Required Attribute, and the constraints on a default that is used.
    fn absent(&mut self, element: &CompiledElement, attribute: &Attribute, site: Site) {
        let grammar = self.grammar;
        let name = self.grammar.attribute_name(attribute);
        let reason = match attribute.presence.value() {
            Some(value) if attribute.kind.refers() => {
                if attribute.kind != AttributeType::Id
                    && self.settled.insert(attribute.span.start)
                    && grammar.fits(attribute, value.as_bytes())
                {
                    self.references(element, attribute, value, site);
                }
                return;
            }
            Some(_) => "the SGML declaration allows no defaults",
            None if self.settled.contains(&attribute.span.start) => return,
            None if attribute.presence == Presence::Current => "it is #CURRENT, and has had no value yet",
            None => "it is #REQUIRED",
        };
        if self.strangers.iter().any(|stranger| wording::nearest(stranger, [name]).is_some()) {
            return;
        }
        self.report(Code::MISSING_ATTRIBUTE, site, &element.name, || {
            let detail = Detail::MissingAttribute {
                element: element.name.to_string(),
                name: name.to_owned(),
                reason,
                kind: grammar.type_text(attribute).to_string(),
            };
            Problem::of(Code::MISSING_ATTRIBUTE, detail)
        });
    }
}
