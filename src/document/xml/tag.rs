//! Start and end tags, from the window to the validator.

use super::Content;
use super::tag_syntax::{RawAttribute, duplicate, expected, name_length, split_attributes};
use crate::diagnostic::{Code, Fault, Problem, wording};
use crate::document::Fatal;
use crate::lexical::chars::{as_str, space_length};
use crate::model::Symbol;

impl Content<'_, '_> {
    /// `STag ::= '<' Name (S Attribute)* S? '>'`, or `EmptyElemTag`
    pub(super) fn start_tag(&mut self) -> Result<(), Fatal> {
        self.check_tag_start(1)?;
        let length = self.tag_length()?;
        let (whole, limits, mut growth) =
            (self.inputs.site(0, length), self.inputs.limits, self.inputs.growth.clone());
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

        let (symbol, site) = (self.validator.symbol(name), whole.part(0, 1 + name.len()));
        let validator = &mut self.validator;
        validator.child(symbol, name, site);
        validator
            .push(symbol, self.inputs.window.dropped + site.index as u64, site)
            .map_err(|problem| site.fatal(problem))?;
        if symbol.is_none() {
            self.unknown.push(name.as_bytes());
        }
        for attribute in &self.attributes {
            let (name, literal) = (&tag[attribute.name.clone()], &tag[attribute.value.clone()]);
            let value =
                validator.attribute_value(literal, whole.part(attribute.value.start, 1), &mut growth)?;
            validator.attribute(name, &value, site_of(attribute));
            if let Some(namespaces) = &mut self.namespaces {
                namespaces.attribute(validator, name, &value, site_of(attribute));
            }
        }
        validator.end_attributes(site);
        if let Some(namespaces) = &mut self.namespaces {
            namespaces.element(validator, name, site);
        }
        let is_empty = tag.ends_with("/>");
        self.inputs.growth = growth;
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
        let (site, tag) = (self.inputs.site(0, length), as_str(&self.inputs.window.rest()[..length]));
        let fatal = |(offset, problem): Fault| site.part(offset, 1).fatal(problem);
        let name = &tag[2..2 + name_length(tag, 2, self.dialect, self.inputs.limits, "an element's name")
            .map_err(fatal)?];
        let close = 2 + name.len() + space_length(&tag.as_bytes()[2 + name.len()..]);
        if &tag[close..] != ">" {
            return Err(fatal(expected(tag, close, "`>`")));
        } else if self.validator.open().len() == self.inputs.mark() {
            let message = format!("`</{name}>` stands in an entity, but its element starts outside");
            return Err(site.fatal(Problem::new(Code::ENTITY_BOUNDARY, message)));
        } else if name.as_bytes() != self.open_name() {
            // WFC: Element Type Match
            let open = wording::short(as_str(self.open_name()));
            let problem = Problem::new(
                Code::END_TAG,
                format!("`</{}>` does not match the open <{open}>", wording::short(name)),
            );
            let finding = site.finding(problem.help(format!("expected </{open}>")));
            return Err(finding.related(self.open_place(), format!("<{open}> starts here")).into());
        }
        self.end_element(length);
        self.inputs.window.at += length;
        Ok(())
    }

    fn end_element(&mut self, tag_length: usize) {
        if self.validator.open().last().is_some_and(|open| open.element().symbol == Symbol::TEXT) {
            self.unknown.pop();
        }
        self.validator.end(self.inputs.site(0, tag_length));
        if let Some(namespaces) = &mut self.namespaces {
            namespaces.leave(self.validator.open().len());
        }
    }
}
