//! The elements that may stand at a place.

use hashbrown::HashSet;

use super::View;
use super::book::OutlinedPart;
use super::sgml::{MAX_OMITTED_STARTS, first_state, may_omit_start, omitted_start};
use super::siblings::{Badness, Neighbourhood, Parent, misfit, state_after};
use crate::dtd::Content;
use crate::model::Symbol;
use crate::model::matcher::Matcher;
use crate::syntax::outline::{End, OutlineId};

/// The steps through later siblings that all candidates may take together, and that one may.
const RANKING_STEPS: usize = 100_000;
const MAX_LATER_SIBLINGS: usize = 500;

impl View<'_> {
    /// In SGML also those before which tags would be inferred, after the others.
    pub(super) fn allowed_at(&self, part: &OutlinedPart, offset: usize) -> Vec<Symbol> {
        let mut allowed = Vec::new();
        for parent in part.outline.ancestors(part.parent_at(offset)) {
            let around = self.surroundings(part, parent, offset..offset);
            let mut here = self.candidates(&around);
            if !self.dialect().is_sgml() {
                return here;
            }
            here.extend(self.inside_omitted_starts(&around));
            self.apply_exceptions(&mut here, part, parent);
            allowed.extend(here);

            let has_no_end_tag =
                part.outline.element(parent).is_some_and(|element| element.end == End::Missing);
            let is_complete = |matcher: &Matcher| matcher.accepts(&state_after(matcher, &around.before));
            if !has_no_end_tag
                || !self.may_omit_end(part.name(parent))
                || !self.matcher_of(&around).is_none_or(is_complete)
            {
                break;
            }
        }
        let mut seen = HashSet::new();
        allowed.retain(|&element| seen.insert(element));
        allowed
    }

    pub(super) fn matcher_of(&self, around: &Neighbourhood) -> Option<&Matcher> {
        let Parent::Element(name) = &around.parent else { return None };
        self.grammar().compiled(self.grammar().find_declared(name)?).matcher.as_ref()
    }

    /// The first children of the elements that must come here, and need no start tag.
    fn inside_omitted_starts(&self, around: &Neighbourhood) -> Vec<Symbol> {
        let grammar = self.grammar();
        let first = match (&around.parent, self.matcher_of(around)) {
            (Parent::Document, _) => {
                self.candidates(around).into_iter().find(|&root| may_omit_start(grammar, root))
            }
            (Parent::Element(name), Some(matcher)) => grammar
                .find_declared(name)
                .and_then(|parent| omitted_start(grammar, parent, &state_after(matcher, &around.before))),
            _ => None,
        };
        let omitted = std::iter::successors(first, |&element| {
            omitted_start(grammar, element, &first_state(grammar, element))
        });
        let matchers =
            omitted.take(MAX_OMITTED_STARTS).filter_map(|element| grammar.compiled(element).matcher.as_ref());
        let children = matchers.flat_map(|matcher| matcher.expected(&matcher.start()));
        children.filter(|&child| grammar.declaration(child).is_some()).collect()
    }

    /// Adds what SGML's open elements include, and removes what they exclude.
    pub(super) fn apply_exceptions(&self, allowed: &mut Vec<Symbol>, part: &OutlinedPart, parent: OutlineId) {
        let grammar = self.grammar();
        let declaration_of = |node| grammar.declaration(grammar.find_declared(part.name(node))?);
        if declaration_of(parent).is_some_and(|own| matches!(own.content, Content::Cdata | Content::Rcdata)) {
            return;
        }
        let open: Vec<_> = part.outline.ancestors(parent).filter_map(declaration_of).collect();
        for &included in open.iter().flat_map(|declaration| &declaration.inclusions) {
            if grammar.declaration(included).is_some() && !allowed.contains(&included) {
                allowed.push(included);
            }
        }
        allowed.retain(|element| !open.iter().any(|declaration| declaration.exclusions.contains(element)));
    }

    /// The elements that may stand here, first those after which the later siblings fit.
    pub(super) fn candidates(&self, around: &Neighbourhood) -> Vec<Symbol> {
        let grammar = self.grammar();
        let all = || grammar.declared().into_iter().map(|(symbol, ..)| symbol).collect();
        let parent = match &around.parent {
            Parent::Document if !(around.before.is_empty() && around.after.is_empty()) => return Vec::new(),
            Parent::Document => {
                let root = self.subject.rules.root.as_ref().or(self.doctype.root.as_ref());
                return root.map_or_else(all, |root| grammar.find_declared(root).into_iter().collect());
            }
            Parent::Element(name) => grammar.find_declared(name),
            Parent::Unknown => None,
        };
        let Some(parent) = parent.map(|parent| grammar.compiled(parent)) else { return all() };
        let Some(matcher) = &parent.matcher else {
            let content = grammar.declaration(parent.symbol).map(|declaration| declaration.content);
            return if content == Some(Content::Any) { all() } else { Vec::new() };
        };

        let state = state_after(matcher, &around.before);
        let mut expected = matcher.expected(&state);
        expected.retain(|&symbol| grammar.declaration(symbol).is_some());
        let most = (RANKING_STEPS / expected.len().max(1)).clamp(1, MAX_LATER_SIBLINGS);
        expected.sort_by_cached_key(|&symbol| -> Badness {
            let mut next = state.clone();
            matcher.step(&mut next, symbol);
            misfit(matcher, next, &around.after, most)
        });
        expected
    }
}
