//! Compares what an element may hold.

use super::example::Feature;
use super::{Comparer, Pair};
use crate::diagnostic::limits::Limit;
use crate::diagnostic::wording::{self, tag};
use crate::diagnostic::{Code, Finding};
use crate::dtd::{Content, Declaration, Grammar};
use crate::model::dfa::{Dfa, Row};
use crate::model::{Budget, Kind, Model, Symbol, TooLarge, elimination, rewrite, wrap};

/// The most names in a model of what was lost.
const SHORT_MODEL: usize = 24;

fn language(model: Option<&Model>, with_text: bool, budget: &mut Budget) -> Result<Dfa, TooLarge> {
    let Some(model) = model else { return Ok(Dfa { rows: vec![Row { moves: Vec::new(), accepts: true }] }) };
    // Text may always be left out, so dropping its moves leaves the sequences of elements.
    Ok(Dfa::of(model, budget)?.filtered(|_, step| with_text || step.0 != Symbol::TEXT))
}

/// State elimination always gives a model, but where there is a deterministic one it mostly reads better.
fn short_model(language: &Dfa) -> Option<Model> {
    let eliminated = elimination::model_of(language, 4 * SHORT_MODEL).ok()?;
    let shortest = rewrite::deterministic_model(language)
        .into_iter()
        .chain([eliminated])
        .min_by_key(|expr| expr.names().len())?;
    (1..=SHORT_MODEL).contains(&shortest.names().len()).then(|| shortest.to_model())
}

fn allows_text(declaration: &Declaration) -> bool {
    !matches!(declaration.content, Content::Empty | Content::Children)
}

impl Comparer<'_, '_> {
    fn content_change(&self, code: Code, pair: Pair, what: &str) -> Finding {
        let span = |grammar: &Grammar, symbol| grammar.element(symbol).declared.unwrap_or_default().1;
        self.change(code, pair.old, what, span(self.new, pair.new), span(self.old, pair.old))
    }

    pub(super) fn content(&mut self, pair: Pair) {
        let Some((before, after)) = self.old.declaration(pair.old).zip(self.new.declaration(pair.new)) else {
            return;
        };
        if allows_text(before) && !allows_text(after) {
            self.report(
                self.content_change(Code::COMPAT_TEXT, pair, "no longer allows text"),
                Some(pair.old),
                &[Feature::Text],
            );
        }
        if self.old.dialect.is_sgml() {
            self.sgml_rules(pair, before, after);
        }
        if after.content == Content::Any {
            self.additions += u64::from(before.content != Content::Any);
        } else if self.sequences(pair, before, after).is_err() {
            let place = self.content_change(Code::LIMIT_AUTOMATON, pair, "").place;
            let mut finding = self.limits.exceeded(Limit::AutomatonSize).at(place);
            finding.message =
                format!("`{}` cannot be compared: {}", self.old.name(pair.old), finding.message);
            self.report(finding, Some(pair.old), &[]);
        }
    }

    /// The new DTD's model under the symbols that the old one uses.
    fn renamed(&mut self, model: &Model) -> Model {
        let mut renamed = model.clone();
        for (id, symbol) in model.leaves().filter(|leaf| leaf.1 != Symbol::TEXT) {
            renamed.nodes[id].kind =
                Kind::Name(self.names.intern(&self.old.dialect.fold(self.new.name(symbol))));
        }
        renamed
    }

    fn sequences(&mut self, pair: Pair, before: &Declaration, after: &Declaration) -> Result<(), TooLarge> {
        let old_model = self.old.effective_model(before);
        let new_model = self.new.effective_model(after).map(|model| self.renamed(&model));
        if old_model.as_deref() == new_model.as_ref() {
            return Ok(());
        }
        let budget = &mut Budget(self.limits.get(Limit::AutomatonSize));
        let with_text = allows_text(after);
        let old = language(old_model.as_deref(), with_text, budget)?;
        let new = language(new_model.as_ref(), with_text, budget)?;
        let lost = old.without(&new, budget)?.minimal();
        let Some(witness) = lost.shortest_word() else {
            self.additions += u64::from(new.without(&old, budget)?.shortest_word().is_some());
            return Ok(());
        };
        let witness_names = self.names.names_of(&witness);
        let symbols = |dfa: &Dfa| {
            dfa.rows
                .iter()
                .flat_map(|row| &row.moves)
                .map(|step| step.0)
                .collect::<std::collections::BTreeSet<_>>()
        };
        let gone = &symbols(&old) - &symbols(&new);
        let gone_text = format!(
            "allows {}",
            wording::list(gone.iter().map(|&symbol| tag(self.names.name(symbol))), "or")
        );
        let accepts_text = |word: &[Symbol]| match word {
            [] => "accepts empty content".to_owned(),
            _ => format!("accepts the sequence {}", wording::sequence(&self.names.names_of(word))),
        };
        // The names that are gone say most; the shortest sequence without them says the rest.
        let what = match (gone.is_empty(), lost.filtered(|_, step| !gone.contains(&step.0)).shortest_word()) {
            (false, None) => format!("no longer {gone_text}"),
            (false, Some(other)) => format!("no longer {gone_text}, nor {}", accepts_text(&other)),
            (true, _) => format!("no longer {}", accepts_text(&witness)),
        };
        let all_lost = short_model(&lost).map(|model| {
            let text = model.display(|_, symbol| self.names.name(symbol).into());
            format!("all that `{}` lost:\n  {}", self.old.name(pair.old), wrap(&text, 2))
        });
        let finding = Finding {
            witness: Some(witness_names),
            ..self.content_change(Code::COMPAT_CONTENT, pair, &what).help(all_lost)
        };
        let buildable = self
            .examples
            .as_ref()
            .and_then(|examples| lost.filtered(|_, step| examples.is_easy(step.0)).shortest_word());
        let features: Vec<Feature> = [witness].into_iter().chain(buildable).map(Feature::Children).collect();
        self.report(finding, Some(pair.old), &features);
        Ok(())
    }

    /// Exceptions, omitted tags and declared content.
    fn sgml_rules(&mut self, pair: Pair, before: &Declaration, after: &Declaration) {
        let old = self.old;
        let new = self.new;
        let lacking =
            |listed: &[Symbol], ours: &Grammar, others: &[Symbol], theirs: &Grammar| -> Vec<String> {
                let is_there =
                    |name: &String| theirs.names.get(name).is_some_and(|symbol| others.contains(&symbol));
                ours.names.names_of(listed).into_iter().filter(|name| !is_there(name)).collect()
            };
        for (verb, names) in [
            ("no longer includes", lacking(&before.inclusions, old, &after.inclusions, new)),
            ("now excludes", lacking(&after.exclusions, new, &before.exclusions, old)),
        ] {
            if !names.is_empty() {
                let what = format!("{verb} {}", wording::list(names.iter().map(|name| tag(name)), "and"));
                let features: Vec<Feature> =
                    names.iter().filter_map(|name| old.find_declared(name)).map(Feature::Child).collect();
                self.report(
                    self.content_change(Code::COMPAT_EXCEPTIONS, pair, &what),
                    Some(pair.old),
                    &features,
                );
            }
        }
        self.additions += lacking(&after.inclusions, new, &before.inclusions, old).len() as u64;
        self.additions += lacking(&before.exclusions, old, &after.exclusions, new).len() as u64;

        let was_empty = before.content == Content::Empty;
        let is_empty = after.content == Content::Empty;
        let [could, can] = [before, after].map(|one| one.omissible.unwrap_or_default());
        let needs_end = !is_empty && !can[1] && (could[1] || was_empty);
        for (is_needed, which, feature) in
            [(could[0] && !can[0], "start", Feature::NoStartTag), (needs_end, "end", Feature::NoEndTag)]
        {
            if is_needed {
                self.report(
                    self.content_change(Code::COMPAT_TAG, pair, &format!("now needs its {which} tag")),
                    Some(pair.old),
                    &[feature],
                );
            }
        }
        let hides_markup = |one: &Declaration| {
            [Content::Rcdata, Content::Cdata].iter().position(|&content| content == one.content)
        };
        if hides_markup(before) > hides_markup(after) && allows_text(after) {
            let finding =
                self.content_change(Code::COMPAT_TEXT, pair, "now reads markup in what was plain text");
            self.report(
                finding,
                Some(pair.old),
                &[Feature::Verbatim("<x-x> &x-x;"), Feature::Verbatim("<x-x>")],
            );
        }
    }
}
