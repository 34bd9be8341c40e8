//! The attributes of one start tag against their declarations.

use super::Validator;
use crate::diagnostic::wording::{self, short, tag};
use crate::diagnostic::{Code, Finding, Problem};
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
        let Some(element) = self.open.last().map(|open| open.element).filter(|_| self.enabled) else {
            return;
        };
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
                    (message, Some("write that value, or leave the attribute out".to_owned()))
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
            let declared =
                || grammar.element(element.symbol).attributes.iter().map(|one| grammar.attribute_name(one));
            let help = if name.starts_with("xml:") || name.split(':').next() == Some("xmlns") {
                format!(
                    "a DTD must declare even this attribute: `<!ATTLIST {} {name} CDATA #IMPLIED>`",
                    element.name
                )
            } else if declared().next().is_none() {
                format!("{} takes no attributes", tag(&element.name))
            } else {
                let all =
                    || format!("it takes {}", wording::list(declared().map(|one| format!("`{one}`")), "and"));
                wording::did_you_mean(name, declared()).unwrap_or_else(all)
            };
            (
                format!("the attribute `{}` is not declared for {}", short(name), tag(&element.name)),
                Some(help),
            )
        });
    }

    /// VC: Enumeration, Notation Attributes, ID, IDREF, Entity Name and Name Token
    #[cold]
    fn unfit_value(&mut self, element: &CompiledElement, attribute: &Attribute, value: &str, site: Site) {
        let (grammar, kind) = (self.grammar, attribute.kind);
        self.prepare_report(site);
        self.reporter.report_with(Code::ATTRIBUTE_VALUE, || {
            let (name, values) = (grammar.attribute_name(attribute), grammar.values(attribute));
            let is_listed = values.clone().next().is_some();
            let help = if is_listed {
                let expected =
                    format!("expected {}", wording::list(values.clone().map(|one| format!("`{one}`")), "or"));
                wording::did_you_mean(value, values.clone())
                    .map_or(expected.clone(), |near| format!("{near}\n{expected}"))
            } else {
                let subject = if kind.is_list() { "one or more words, each" } else { "one word," };
                format!("its type is {}: {subject} {}", kind.keyword(), kind.token_form())
            };
            let shown =
                if value.is_empty() { "be empty".to_owned() } else { format!("be `{}`", short(value)) };
            let problem = Problem::new(
                Code::ATTRIBUTE_VALUE,
                format!("the attribute `{name}` of {} cannot {shown}", tag(&element.name)),
            );
            let mut finding = site.finding(problem.help(help)).about(&element.name);
            finding.expected = is_listed.then(|| values.map(str::to_owned).collect());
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
        let (code, wrong) =
            match doctype.entity(name).or_else(|| doctype.entity("#DEFAULT")).map(|entry| &entry.1.value) {
                Some(EntityValue::Unparsed(..) | EntityValue::Data(_)) => return,
                Some(EntityValue::Subdocument) => {
                    return self.reporter.report(site.finding(unsupported("SUBDOC")));
                }
                Some(_) => (Code::ATTRIBUTE_VALUE, "is a text entity, not an unparsed one"),
                None => (Code::UNDECLARED_ENTITY, "is not declared"),
            };
        self.report(code, site, &element.name, || {
            let help =
                format!("an ENTITY attribute needs `<!ENTITY {} SYSTEM \"…\" NDATA notation>`", short(name));
            (format!("the entity `{}` {wrong}", short(name)), Some(help))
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
        let (grammar, name) = (self.grammar, self.grammar.attribute_name(attribute));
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
        self.prepare_report(site);
        self.reporter.report_with(Code::MISSING_ATTRIBUTE, || {
            let help =
                format!("{reason}; add `{name}=\"…\"`, of type {}", short(&grammar.type_text(attribute)));
            let message = format!("{} is missing the attribute `{name}`", tag(&element.name));
            let finding = site.finding(Problem::new(Code::MISSING_ATTRIBUTE, message).help(help));
            Finding { missing: Some(name.to_owned()), ..finding.about(&element.name) }
        });
    }
}
