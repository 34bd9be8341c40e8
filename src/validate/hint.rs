//! Repairs for SGML, as help text. With tags omitted there is no outline to edit, so these go by the models alone.

use super::Open;
use crate::diagnostic::wording::{self, tag};
use crate::dtd::Grammar;
use crate::model::Symbol;
use crate::model::recovery::Gap;

/// The most elements that are tried as a wrapper.
const MAX_WRAPPERS: usize = 200;

/// The names that the document has used come first, and then the shorter ones.
fn likeliest(grammar: &Grammar, symbols: impl Iterator<Item = Symbol>, used: &[bool]) -> Option<Symbol> {
    symbols.min_by_key(|&symbol| (used.get(symbol.index()) != Some(&true), grammar.name(symbol).len()))
}

/// For a child, or text, that `open` did not take. `gap` is what could be missing before it.
pub fn for_child(
    grammar: &Grammar,
    open: &Open,
    child: Symbol,
    gap: Option<&Gap>,
    used: &[bool],
) -> Option<String> {
    let matcher = open.element.matcher.as_ref()?;
    if !grammar.dialect.is_sgml() {
        return None;
    }
    let this = if child == Symbol::TEXT { "the text".to_owned() } else { tag(grammar.name(child)) };
    let starts_with_child = |&wrapper: &Symbol| {
        let inner = grammar.compiled(wrapper).matcher.as_ref();
        inner.is_some_and(|inner| inner.step(&mut inner.start(), child))
    };
    let wrappers = matcher.expected(&open.state).into_iter().take(MAX_WRAPPERS).filter(starts_with_child);
    let wrap = likeliest(grammar, wrappers, used)
        .map(|wrapper| format!("wrap {this} in {}", tag(grammar.name(wrapper))));

    let is_late = open.last_child != Symbol::TEXT
        && open.last_child != child
        && matcher.can_precede(child, open.last_child);
    match gap {
        Some(gap) => for_gap(grammar, gap, used),
        None if is_late => Some(format!("move {this} before {}", tag(grammar.name(open.last_child)))),
        None if open.last_child == child && child != Symbol::TEXT => {
            Some(wrap.unwrap_or_else(|| format!("remove one {this}, or join the two")))
        }
        None => wrap,
    }
}

pub fn for_gap(grammar: &Grammar, gap: &Gap, used: &[bool]) -> Option<String> {
    let single = likeliest(grammar, gap.alternatives.iter().copied(), used);
    let missing = single.map_or(gap.missing.clone(), |symbol| vec![symbol]);
    let names = wording::list(missing.iter().map(|&symbol| tag(grammar.name(symbol))), "and");
    grammar.dialect.is_sgml().then(|| format!("insert {names} before this"))
}
