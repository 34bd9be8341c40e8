//! Start and end tags, from the window to the validator.

use super::scope::TagAttribute;
use super::tag_syntax::{RawAttribute, duplicate, expected, name_length, split_attributes};
use super::{ContentReader, namespaces, observed, with_own_standalone};
use crate::diagnostic::{Code, Fault, Problem, wording};
use crate::document::Fatal;
use crate::dtd::AttributeType;
use crate::model::Symbol;
use crate::syntax::chars::{as_str, space_length};
use crate::syntax::reference;
use crate::validate::Validator;

impl ContentReader<'_, '_> {
    /// `STag ::= '<' Name (S Attribute)* S? '>'`, or `EmptyElemTag`
    pub(super) fn start_tag(&mut self) -> Result<(), Fatal> {
        self.check_tag_start(1)?;
        let length = self.tag_length()?;
        let recorded = self.start_of_node();
        let level = self.level() + 1;
        let whole = self.inputs.site(0, length);
        let limits = self.inputs.limits;
        let mut growth = self.inputs.growth.clone();
        let tag = as_str(&self.inputs.window.rest()[..length]);
        let fatal = |(offset, problem): Fault| whole.part(offset, 1).fatal(problem);
        let name = &tag[1..=name_length(tag, 1, self.dialect, limits, "an element's name").map_err(fatal)?];
        split_attributes(tag, 1 + name.len(), self.dialect, limits, &mut self.attributes).map_err(fatal)?;
        let site_of = |attribute: &RawAttribute| {
            whole.part(attribute.name.start, attribute.value.end + 1 - attribute.name.start)
        };
        if let Some((first, second)) = duplicate(tag, &self.attributes) {
            let message =
                format!("the attribute `{}` is given twice", wording::short(&tag[first.name.clone()]));
            let finding = site_of(second).finding(Problem::new(Code::DUPLICATE_ATTRIBUTE, message));
            return Err(finding.related(site_of(first).place(), "the first is here").into());
        }

        let site = whole.part(0, 1 + name.len());
        let validator = &mut self.validator;
        let mut value_of = |validator: &mut Validator, attribute: &RawAttribute| {
            let literal = &tag[attribute.value.clone()];
            let site = whole.part(attribute.value.start, 1);
            with_own_standalone(validator, &self.assembly, |validator| {
                validator.attribute_value(literal, site, &mut growth)
            })
        };

        // A tag's attributes can bind its own prefix, so with a scope they are read before all else.
        let mut known = Vec::new();
        if let Some(scope) = &mut self.scope {
            for attribute in &self.attributes {
                let name = &tag[attribute.name.clone()];
                let value = value_of(validator, attribute)?;
                known.push(TagAttribute {
                    name,
                    value,
                    kind: AttributeType::Cdata,
                    site: site_of(attribute),
                });
            }
            scope.complete(name, &mut known, site);
            scope.enter(level, &known);
            // What is recorded is checked where it is included.
            if self.dialect.namespaces && self.recorder.is_none() {
                namespaces::check(scope, name, &known, site, validator.reporter);
            }

            let role = self
                .follows_includes
                .then(|| self.assembly.role(scope, name, &known, validator.open().len()));
            if let Some(role) = role.flatten() {
                let name = name.to_owned();
                self.inputs.growth = growth;
                return self.start_special(role, name, length, recorded);
            }
            if let Some((recorder, start)) = self.recorder.as_mut().zip(recorded) {
                recorder.open_element(start, scope, name, &known);
            }
        }

        let symbol = validator.symbol(name);
        if validator.open().is_empty() {
            // A document that is read for an include leaves its findings to the one that includes it.
            if self.recorder.is_none() {
                self.review.start(validator.reporter, site);
            }
            self.unfollowed.note_root(tag);
            if !self.job.rules.xinclude {
                self.unfollowed.report(validator, symbol, name, tag, site);
            }
            // The book's DOCTYPE names the root, even one that is included.
            let own = std::mem::replace(&mut validator.doctype, self.assembly.book_dtd);
            validator.child(symbol, name, site);
            validator.doctype = own;
        } else if self.job.rules.xinclude || !self.unfollowed.report(validator, symbol, name, tag, site) {
            validator.child(symbol, name, site);
        }
        validator
            .push(symbol, self.inputs.window.dropped + site.index as u64, site)
            .map_err(|problem| site.fatal(problem))?;
        if symbol.is_none() {
            self.unknown.push(name.as_bytes());
        }
        let mut observer = self.observer.as_mut().filter(|_| !self.assembly.is_ignoring());
        observer.iter_mut().for_each(|observer| observer.start_element(name));
        for (index, attribute) in self.attributes.iter().enumerate() {
            let value = match known.get(index) {
                Some(known) => known.value.as_ref().into(),
                None => value_of(validator, attribute)?,
            };
            validator.attribute(&tag[attribute.name.clone()], &value, site_of(attribute));
            if let Some(observer) = &mut observer {
                observer.attribute(&tag[attribute.name.clone()], &value);
                for entity in reference::entities_in(&tag[attribute.value.clone()], self.dialect) {
                    observed::entity(**observer, entity, validator, site_of(attribute));
                }
            }
        }
        validator.end_attributes(site);

        let is_empty = tag.ends_with("/>");
        self.inputs.growth = growth;
        if self.validator.open().len() == 1 {
            self.start_root()?;
        }
        if is_empty {
            self.end_element(length);
        }
        self.inputs.window.at += length;
        Ok(())
    }

    /// `ETag ::= '</' Name S? '>'`
    pub(super) fn end_tag(&mut self) -> Result<(), Fatal> {
        self.check_tag_start(2)?;
        let length = self.tag_length()?;
        let site = self.inputs.site(0, length);
        let tag = as_str(&self.inputs.window.rest()[..length]);
        let fatal = |(offset, problem): Fault| site.part(offset, 1).fatal(problem);
        let name = &tag[2..2 + name_length(tag, 2, self.dialect, self.inputs.limits, "an element's name")
            .map_err(fatal)?];
        let close = 2 + name.len() + space_length(&tag.as_bytes()[2 + name.len()..]);
        if &tag[close..] != ">" {
            return Err(fatal(expected(tag, close, "`>`")));
        } else if !self.has_own_element() {
            let message = format!("`</{name}>` stands in an entity, but its element starts outside");
            return Err(site.fatal(Problem::new(Code::ENTITY_BOUNDARY, message)));
        } else if name.as_bytes() != self.open_name() {
            // WFC: Element Type Match
            let open = wording::short(as_str(self.open_name()));
            let problem = Problem::new(
                Code::END_TAG,
                format!("`</{}>` does not match the open <{open}>", wording::short(name)),
            );
            let mut finding = site.finding(problem.help(format!("expected </{open}>")));
            if self.validator.open().iter().any(|outer| *outer.element().name == *name) {
                finding.unclosed = Some(self.open_place().into());
            }
            return Err(finding.related(self.open_place(), format!("<{open}> starts here")).into());
        }
        self.end_element(length);
        self.inputs.window.at += length;
        Ok(())
    }

    /// Takes the innermost element off the validator's stack.
    pub(super) fn end_open_element(&mut self, tag_length: usize) {
        if self.validator.open().last().is_some_and(|open| open.element().symbol == Symbol::TEXT) {
            self.unknown.pop();
        }
        self.validator.end(self.inputs.site(0, tag_length));
    }

    /// Ends the innermost element, whose last tag comes next.
    pub(super) fn end_element(&mut self, tag_length: usize) {
        if self.open_fallback().is_some() {
            self.end_fallback();
        } else {
            self.end_open_element(tag_length);
            self.observe(|observer| observer.end_element());
        }

        if let Some(recorder) = self.recorder.as_mut()
            && !self.assembly.is_ignoring()
        {
            recorder.close_element(self.inputs.offset() + tag_length as u64);
        }
        let level = self.level();
        if let Some(scope) = &mut self.scope {
            scope.leave(level);
        }
    }
}
