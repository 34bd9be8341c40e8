//! The validity constraints that only the whole DTD can show.

use super::{Reader, Step};
use crate::diagnostic::{Code, Problem, wording};
use crate::dtd::mistakes::offer::withdraw_safety_where_in_doubt;
use crate::dtd::{AttributeType, Content, DtdSpan, EntityValue, Grammar, Presence};

/// A problem, where it is, and the first of two declarations if it is about a second.
type Breach = (Problem, DtdSpan, Option<DtdSpan>);

impl Reader<'_> {
    /// `shared`: the external subset, if this reader has read only an internal one that adds entities to it.
    pub fn finish(mut self, shared: Option<&Grammar>) -> Grammar {
        if self.grammar.complete {
            let _: Step = breaches(&self.grammar, shared).into_iter().try_for_each(|breach| match breach {
                (problem, span, Some(first)) => self.report_again(span, first, problem),
                (problem, span, None) => self.report(span, problem),
            });
        }
        withdraw_safety_where_in_doubt(&mut self.grammar.findings);
        self.grammar
    }
}

fn breaches(grammar: &Grammar, shared: Option<&Grammar>) -> Vec<Breach> {
    let mut found = Vec::new();
    let undeclared_notation = |name: &str, span| {
        let is_declared =
            [grammar].into_iter().chain(shared).any(|grammar| grammar.notations.get(name).is_some());
        (!is_declared).then(|| {
            let problem =
                Problem::new(Code::UNDECLARED_NOTATION, format!("the notation `{name}` is not declared"));
            (
                problem.help(format!("declare it: `<!NOTATION {} SYSTEM \"…\">`", wording::short(name))),
                span,
                None,
            )
        })
    };
    // VC: Notation Declared
    for (_, entity) in grammar.entities.iter() {
        if let EntityValue::Unparsed(unparsed) = &entity.value {
            found.extend(undeclared_notation(&unparsed.notation, unparsed.notation_span));
        }
    }
    for (symbol, name) in grammar.names.iter() {
        let element = grammar.element(symbol);
        let is_empty =
            grammar.declaration(symbol).is_some_and(|declaration| declaration.content == Content::Empty);
        let breach =
            |what: &str| Problem::new(Code::ATTRIBUTE_DECLARATION, format!("the element `{name}` {what}"));
        let mut first_id = None;
        let mut first_notation = None;
        for attribute in &element.attributes {
            let span = attribute.span;
            // VC: One ID per Element Type, and One Notation Per Element Type
            let first = match attribute.kind {
                AttributeType::Id => *first_id.get_or_insert(span),
                AttributeType::Notation => *first_notation.get_or_insert(span),
                _ => span,
            };
            if first != span {
                found.push((
                    breach(&format!("has a second {} attribute", attribute.kind.keyword())),
                    span,
                    Some(first),
                ));
            }
            // VC: Notation Attributes, and No Notation on Empty Element
            if attribute.kind == AttributeType::Notation {
                found.extend(
                    grammar.values(attribute).find_map(|notation| undeclared_notation(notation, span)),
                );
                if is_empty && !grammar.dialect.sgml.as_ref().is_some_and(|sgml| sgml.web) {
                    found.push((breach("is EMPTY, so it cannot have a NOTATION attribute"), span, None));
                }
            }
            if is_empty && attribute.presence == Presence::Conref {
                found.push((breach("is EMPTY, so it cannot have a #CONREF attribute"), span, None));
            }
        }
        if let Some(used) = &element.map
            && let Some(map) = used.name.as_ref().filter(|map| grammar.maps.get(map).is_none())
        {
            found.push((
                Problem::new(Code::SHORT_REFERENCE, format!("the map `{map}` is not declared")),
                used.span,
                None,
            ));
        }
    }
    found
}
