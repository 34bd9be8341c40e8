//! References to general entities, in content and in attribute values.

use std::borrow::Cow;

use super::Validator;
use crate::diagnostic::limits::Growth;
use crate::diagnostic::{Code, Detail, Finding, Problem, wording};
use crate::dtd::{Entity, value};
use crate::text::inputs::Site;

impl<'a> Validator<'a, '_> {
    /// WFC and VC: Entity Declared. `None` if the reference is to be passed over.
    pub fn entity(&mut self, name: &str, site: Site) -> Result<Option<(&'a str, &'a Entity)>, Problem> {
        let doctype = self.doctype;
        let dialect = &self.grammar.dialect;
        let undeclared = |code| {
            let declared =
                doctype.grammars().flat_map(|grammar| grammar.entities.iter()).map(|entry| entry.0);
            let nearest = wording::nearest(name, declared).map(str::to_owned);
            Problem::of(code, Detail::UndeclaredEntity { name: name.to_owned(), nearest })
        };
        match doctype.entity(&*dialect.fold_entity(name)).or_else(|| doctype.entity("#DEFAULT")) {
            Some((_, entity)) if self.standalone && entity.external => {
                let message =
                    format!("the document is declared standalone, but `&{name};` is declared outside it");
                Err(Problem::new(Code::UNKNOWN_ENTITY, message)
                    .help(r#"write `standalone="no"` in the XML declaration"#))
            }
            Some(found) => {
                self.reporter.evidence.note_use_of(found.0);
                Ok(Some(found))
            }
            None if !doctype.is_complete() => Ok(None),
            None if doctype.grammars().any(|grammar| grammar.lacks_module) => {
                self.content_is_missing();
                Ok(None)
            }
            None => {
                let stands_alone = !dialect.is_sgml() && (self.standalone || !doctype.reaches_outside);
                let code = if stands_alone { Code::UNKNOWN_ENTITY } else { Code::UNDECLARED_ENTITY };
                self.prepare_report(site);
                self.reporter.report_with(code, || site.finding(undeclared(code)));
                Ok(None)
            }
        }
    }

    /// The value of an attribute whose literal stands at `site`.
    #[inline]
    pub fn attribute_value<'v>(
        &mut self,
        literal: &'v str,
        site: Site,
        growth: &mut Growth,
    ) -> Result<Cow<'v, str>, Box<Finding>> {
        let dialect = &self.grammar.dialect;
        let mut lookup =
            |name: &str, offset: usize| Ok(self.entity(name, site.part(offset, 1))?.map(|entry| entry.1));
        let expanded = value::expand(literal, dialect, site.inputs.limits, growth, &mut lookup);
        expanded.map_err(|(offset, problem)| site.part(offset, 1).fatal(problem))
    }
}
