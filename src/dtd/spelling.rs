//! Content models written with the names as they were typed.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::{Declaration, Grammar};
use crate::model::{Model, Symbol};

/// A declaration with its names as typed, since SGML folds their case.
pub struct Spelling<'a> {
    pub grammar: &'a Grammar,
    pub declaration: &'a Declaration,
    names: HashMap<Symbol, &'a str>,
}

impl<'a> Spelling<'a> {
    pub fn of(grammar: &'a Grammar, declaration: &'a Declaration) -> Self {
        let mut names = HashMap::new();
        for (node, symbol) in declaration.model.leaves() {
            let typed = || grammar.sources.slice(declaration.spans[node]);
            names.entry(symbol).or_insert_with(|| if symbol == Symbol::TEXT { "#PCDATA" } else { typed() });
        }
        Spelling { grammar, declaration, names }
    }

    pub fn model(&self, model: &Model) -> String {
        model.display(|_, symbol| Cow::Borrowed(self.names[&symbol]))
    }

    pub fn word(&self, word: &[Symbol]) -> Vec<String> {
        word.iter().map(|symbol| self.names[symbol].to_owned()).collect()
    }
}
