//! The `model/nondeterministic` finding: where, why, and what to write instead.

use super::spelling::Spelling;
use super::{Content, Declaration, DtdSpan, Grammar, model_edit};
use crate::diagnostic::{Code, Finding, Repair, Rewrite, wording};
use crate::model::determinism::{Clash, shortest_clash};
use crate::model::rewrite::{Looser, RewriteResult, rewrite};
use crate::model::{Budget, Model, wrap};

/// The steps that the rewrites of one DTD may take together, beyond a small share for each model.
const SHARED_EFFORT: u64 = 30_000_000;
const OWN_EFFORT: u64 = 100_000;
/// The most names of an equivalent model that the help spells out, if it has a short looser one to offer.
const LONGEST_SHOWN: usize = 60;

impl Grammar {
    /// The finding about one declaration.
    pub fn nondeterminism_of(&self, declaration: &Declaration) -> Option<Finding> {
        let clash = shortest_clash(Some(&declaration.model).filter(|model| model.len() > 0)?)?;
        Some(Spelling::of(self, declaration).finding(&clash, &mut Budget(SHARED_EFFORT)))
    }
}

pub fn findings(grammar: &Grammar) -> Vec<Finding> {
    let mut budget = Budget(SHARED_EFFORT);
    // In XML, mixed content can only clash by listing a name twice, which is a validity error of its own.
    let can_clash = |declaration: &&Declaration| {
        declaration.content == Content::Children
            || (declaration.content == Content::Mixed && grammar.dialect.is_sgml())
    };
    let clashes = grammar
        .declarations
        .iter()
        .filter(can_clash)
        .filter_map(|one| Some((one, shortest_clash(&one.model)?)));
    let findings = clashes.map(|(declaration, clash)| {
        budget.0 += OWN_EFFORT;
        Spelling::of(grammar, declaration).finding(&clash, &mut budget)
    });
    findings.collect()
}

impl Spelling<'_> {
    fn finding(&self, clash: &Clash, budget: &mut Budget) -> Finding {
        let sources = &self.grammar.sources;
        let declaration = self.declaration;
        let element = sources.slice(declaration.span);
        let witness = self.word(&clash.witness);
        let (prefix, last) = witness.split_at(witness.len() - 1);
        let when = if prefix.is_empty() {
            "at the start".to_owned()
        } else {
            format!("after {}", wording::sequence(prefix))
        };
        let occurrences = clash.occurrences.map(|node| declaration.spans[node]);
        // Two uses of one entity are typed in one place. Then it is the references that tell them apart.
        let [ours, theirs] = occurrences.map(|span| [span].into_iter().chain(sources.references(span.start)));
        let apart = ours
            .zip(theirs)
            .map(<[DtdSpan; 2]>::from)
            .find(|&[one, other]| sources.place(one) != sources.place(other));
        let [one, other] = apart.unwrap_or(occurrences);
        let owner = if element.is_empty() { String::new() } else { format!(" of `{element}`") };
        let message = format!("the content model{owner} is not deterministic");
        let mut finding = Finding::new(Code::NONDETERMINISTIC, sources.place(declaration.span), message)
            .related(sources.place(one), format!("{when}, {} could be this one", wording::sequence(last)))
            .related(sources.place(other), "or this one");

        if [one, other] != occurrences {
            finding = finding.related(sources.place(occurrences[0]), "both stand for this name");
        }
        let around_declaration = sources.references(declaration.span.start);
        let mut references = Vec::new();
        for reference in [one, other].into_iter().flat_map(|span| sources.references(span.start)) {
            if !references.contains(&reference) && !around_declaration.contains(&reference) {
                references.push(reference);
            }
        }
        finding = sources.with_references(finding, &references);
        finding.witness = Some(witness);
        finding.element = (!element.is_empty()).then(|| element.to_owned());
        let indented = |model: &Model| format!("\n  {}", wrap(&self.model(model), 2));
        let with_offer = |help: String, looser: Option<Looser>| {
            let Some(looser) = looser else { return help };
            let admitted = wording::sequence(&self.word(&looser.newly_admitted));
            format!("{help}\nthis one is looser, and newly admits {admitted}:{}", indented(&looser.model))
        };
        let (result, help) = match rewrite(&declaration.model, budget) {
            RewriteResult::Found(model, looser) => {
                finding.fix = model_edit::fix(self, &model, budget);
                finding.fixes.extend(finding.fix.clone().map(|edit| Repair {
                    message: "use the equivalent deterministic model".to_owned(),
                    safe: true,
                    edits: vec![edit],
                }));
                let names = model.leaves().count();
                let help = if looser.is_some() && names > LONGEST_SHOWN {
                    format!("the shortest equivalent model found has {names} names; `--format json` gives it")
                } else {
                    format!("this model accepts the same content:{}", indented(&model))
                };
                (Rewrite::Found(self.model(&model)), with_offer(help, looser))
            }
            RewriteResult::Impossible(looser) => {
                let help = "no deterministic model accepts the same content".to_owned();
                (Rewrite::Impossible, with_offer(help, looser))
            }
            RewriteResult::NotFound => {
                let help = "no equivalent model was found that keeps the `&` groups: make the two occurrences one, \
                    or put a required element before one of them";
                return finding.help(help.to_owned());
            }
            RewriteResult::TooLarge => {
                (Rewrite::TooLarge, "the model is too large to search for a rewrite".to_owned())
            }
        };
        finding.rewrite = Some(result);
        finding.help(help)
    }
}
