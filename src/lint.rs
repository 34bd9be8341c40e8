//! What is legal in a DTD, but probably a mistake.

use std::path::Path;

use crate::diagnostic::{Code, Finding, Problem, Reporter, wording};
use crate::dtd::{Repeated, RepeatedKind, Schema};
use crate::model::Symbol;

/// Past this many findings of a kind, the search for a near miss among all names is not worth its time.
const HINTED: usize = 200;

pub fn report(schema: &Schema, root: Option<&str>, path: &Path, reporter: &mut Reporter) {
    let lints = schema
        .lints
        .get_or_init(|| [undeclared(schema), orphan_attlists(schema), unsatisfiable(schema)].concat());
    lints.iter().for_each(|finding| reporter.report_shared(finding));
    match root.map(|root| schema.requested(root, path)) {
        Some(Ok(root)) => {
            unreachable(schema, root).iter().for_each(|finding| reporter.report_shared(finding))
        }
        Some(Err(unknown)) => reporter.report_shared(&unknown),
        None => {}
    }
    for repeated in &schema.repeated {
        if reporter.is_enabled(code_of(repeated.kind)) {
            reporter.report_shared(&void_declaration(schema, repeated));
        }
    }
}

fn near_miss(schema: &Schema, name: &str, found: usize) -> Option<String> {
    (found < HINTED).then(|| wording::did_you_mean(name, schema.declared_names())).flatten()
}

/// One finding for each name, at its first use.
fn undeclared(schema: &Schema) -> Vec<Finding> {
    let (mut findings, mut reported) = (Vec::new(), vec![false; schema.names.len()]);
    for declaration in &schema.declarations {
        for (node, symbol) in declaration.model.leaves().filter(|leaf| leaf.1 != Symbol::TEXT) {
            if schema.declaration(symbol).is_none() && !std::mem::replace(&mut reported[symbol.index()], true)
            {
                let (name, parent) = (schema.name(symbol), schema.name(declaration.element));
                let problem = Problem::new(
                    Code::LINT_UNDECLARED,
                    format!("`{name}` is used in the content of `{parent}`, but never declared"),
                )
                .help(
                    near_miss(schema, name, findings.len())
                        .unwrap_or("no valid document can hold it: declare it, or remove it".to_owned()),
                );
                findings.push(schema.sources.finding(declaration.spans[node], problem).about(name));
            }
        }
    }
    findings
}

fn orphan_attlists(schema: &Schema) -> Vec<Finding> {
    let undeclared = schema.names.iter().filter(|&(symbol, _)| schema.declaration(symbol).is_none());
    let orphans = undeclared.filter_map(|(symbol, name)| Some((name, schema.element(symbol).attlist?)));
    let findings = orphans.enumerate().map(|(found, (name, span))| {
        let problem = Problem::new(
            Code::LINT_ORPHAN_ATTLIST,
            format!("`{name}` has an attribute list, but is never declared"),
        )
        .help(near_miss(schema, name, found).unwrap_or("declare the element, or remove the list".to_owned()));
        schema.sources.finding(span, problem).about(name)
    });
    findings.collect()
}

/// An undeclared name counts as satisfiable here, since it has a finding of its own.
fn unsatisfiable(schema: &Schema) -> Vec<Finding> {
    let sizes = schema.least_sizes(|_| Some(1));
    let is_endless = |symbol: Symbol| sizes[symbol.index()] == u64::MAX;
    let findings = schema.declared().into_iter().filter(|element| is_endless(element.0)).map(
        |(symbol, declaration, span)| {
            let (name, model) = (schema.name(symbol), &declaration.model);
            let costs = model.least_costs(|child| u64::from(is_endless(child)));
            let cause = model.leaves().find(|&(node, _)| model.ancestors(node).all(|id| costs[id] > 0));
            let problem = Problem::new(
                Code::LINT_UNSATISFIABLE,
                format!("no finite document can hold a valid `{name}`"),
            )
            .help("its required children go on for ever; make one of them optional");
            let mut finding = problem.at(schema.sources.place(span)).about(name);
            if let Some((node, child)) = cause {
                let why = format!("this `{}` cannot be left out, and never ends", schema.name(child));
                finding = finding.related(schema.sources.place(declaration.spans[node]), why);
            }
            finding
        },
    );
    findings.collect()
}

fn unreachable(schema: &Schema, root: Symbol) -> Vec<Finding> {
    let parents = schema.reachable_from(root);
    let findings = schema.declared().into_iter().filter(|element| parents[element.0.index()].is_none()).map(
        |(symbol, _, span)| {
            let message = format!(
                "`{}` cannot stand anywhere in a `{}` document",
                schema.name(symbol),
                schema.name(root)
            );
            let problem =
                Problem::new(Code::LINT_UNREACHABLE, message).help("add it to a content model, or remove it");
            schema.sources.finding(span, problem).about(schema.name(symbol))
        },
    );
    findings.collect()
}

fn code_of(kind: RepeatedKind) -> Code {
    match kind {
        RepeatedKind::Attribute(_) => Code::LINT_ATTRIBUTE_CONFLICT,
        RepeatedKind::LateParameter => Code::LINT_LATE_ENTITY,
        RepeatedKind::OverriddenParameter => Code::LINT_OVERRIDDEN_ENTITY,
    }
}

fn void_declaration(schema: &Schema, repeated: &Repeated) -> Finding {
    let (name, mut element) = (schema.sources.slice(repeated.again), None);
    let (message, help) = match repeated.kind {
        RepeatedKind::Attribute(owner) => {
            let owner = element.insert(schema.name(owner).to_owned());
            (
                format!("the attribute `{name}` of `{owner}` is declared again with another type"),
                "only the first holds; remove one",
            )
        }
        RepeatedKind::LateParameter => (
            format!("this definition of `%{name};` has no effect"),
            "the first definition holds: move this one before it",
        ),
        RepeatedKind::OverriddenParameter => (
            format!("this definition of `%{name};` is overridden"),
            "that is as meant if the first one customises the DTD",
        ),
    };
    let finding =
        Problem::new(code_of(repeated.kind), message).help(help).at(schema.sources.place(repeated.again));
    Finding { element, ..finding.related(schema.sources.place(repeated.first), "the first is here") }
}
