//! SGML's SHORTREF and USEMAP declarations.

use super::{Reader, Step};
use crate::diagnostic::{Code, Problem};
use crate::dtd::{MapUse, ShortReferenceMap};

impl Reader<'_> {
    /// `'<!SHORTREF' name (literal name)+ '>'`
    pub(super) fn map_declaration(&mut self) -> Step {
        let name = self.name("the name of a map")?;
        let mut map = ShortReferenceMap::new();
        self.separators()?;
        while map.is_empty() || self.at_literal() {
            let delimiter = self.entity_value(false)?.text;
            self.separators()?;
            let entity = self.name("the name of an entity")?;
            self.count_tokens(4, entity)?;
            map.push((delimiter.into(), self.dialect.fold_entity(self.slice(entity)).into()));
            self.separators()?;
        }
        let key = self.dialect.fold(self.grammar.sources.slice(name));
        if self.grammar.maps.declare(&key, map).is_none() {
            return Ok(());
        }
        let problem = Problem::new(Code::DUPLICATE_DECLARATION, format!("the map `{key}` is declared twice"));
        self.report(name, problem)
    }

    /// `'<!USEMAP' (name | '#EMPTY') element-names '>'`
    pub(super) fn map_use(&mut self) -> Step {
        let mut used = MapUse { name: None, span: self.span(0) };
        if self.keyword(&["#EMPTY"]).is_none() {
            used.span = self.name("the name of a map, or `#EMPTY`")?;
            used.name = Some(self.dialect.fold(self.slice(used.span)).into());
        }
        self.separators()?;
        for (element, _) in self.element_names()? {
            self.grammar.elements[element.index()].map.get_or_insert_with(|| used.clone());
        }
        Ok(())
    }
}
