//! Compares an element's attributes.

use super::example::Feature;
use super::{Comparer, Pair};
use crate::diagnostic::Code;
use crate::diagnostic::wording::{self, short};
use crate::dtd::{Attribute, AttributeType, Grammar, Presence, value};

/// For any two types without a list of values, one of these fits the one and not the other, if anything does.
const PROBES: [&str; 9] = ["x", "1", "1x", ".x", "x y", "1 2", "1x 2y", ".x .y", "x?"];

fn accepts(grammar: &Grammar, attribute: &Attribute, value: &str) -> bool {
    let normal = value::for_type(value, attribute.kind, &grammar.dialect);
    grammar.fits(attribute, normal.as_bytes())
        && !matches!(&attribute.presence, Presence::Fixed(fixed) if **fixed != *normal)
}

/// Values that `from` accepts and `to` rejects: all of them if they are listed, else some.
fn lost_values((ours, from): (&Grammar, &Attribute), (theirs, to): (&Grammar, &Attribute)) -> Vec<String> {
    let longest = theirs.values(to).chain(to.presence.value()).map(str::len).max().unwrap_or(0);
    let unlisted = ["x", "1"].map(|letter| letter.repeat(longest + 1));
    let candidates: Vec<&str> = match (&from.presence, from.kind) {
        (Presence::Fixed(fixed), _) => vec![fixed],
        (_, AttributeType::Enumeration | AttributeType::Notation) => ours.values(from).collect(),
        _ => PROBES.into_iter().chain(unlisted.iter().map(String::as_str)).collect(),
    };
    candidates
        .into_iter()
        .filter(|value| accepts(ours, from, value) && !accepts(theirs, to, value))
        .map(str::to_owned)
        .collect()
}

impl Comparer<'_, '_> {
    pub(super) fn attributes(&mut self, pair: Pair) {
        let old = self.old;
        let new = self.new;
        let befores = &old.element(pair.old).attributes;
        let afters = &new.element(pair.new).attributes;
        let [old_place, new_place] =
            [old.element(pair.old), new.element(pair.new)].map(|one| one.declared.unwrap_or_default().1);
        for before in befores {
            let name = old.attribute_name(before);
            match new.attribute_index(pair.new, name) {
                Some(index) => self.attribute(pair, before, &afters[index]),
                None => {
                    let what = format!("no longer has the attribute `{name}`");
                    let place = new.element(pair.new).attlist.unwrap_or(new_place);
                    let finding = self.change(Code::COMPAT_ATTRIBUTE, pair.old, &what, place, before.span);
                    self.report(finding, Some(pair.old), &[Feature::Attribute(name, None)]);
                }
            }
        }
        for after in afters {
            let name = new.attribute_name(after);
            let before = old.attribute_index(pair.old, name).map(|index| &befores[index]);
            let old_default = before.and_then(|before| before.presence.value());
            let lost_sharer = before.and_then(|before| self.lost_sharer(before, after));
            let what = match after.presence.value() {
                None if lost_sharer.is_some() => {
                    format!(
                        "no longer takes the current value of `{name}` from `{}`",
                        lost_sharer.unwrap_or_default()
                    )
                }
                _ if before.is_some_and(|before| {
                    before.presence == Presence::Required || before.presence == after.presence
                }) =>
                {
                    continue;
                }
                None if after.is_required() => format!("now requires the attribute `{name}`"),
                Some(id) if after.kind.singular() == AttributeType::Idref && old_default != Some(id) => {
                    format!("now requires the ID `{}`, which is the default of `{name}`", short(id))
                }
                _ => {
                    self.additions += u64::from(before.is_none());
                    continue;
                }
            };
            let finding = self.change(
                Code::COMPAT_REQUIRED,
                pair.old,
                &what,
                after.span,
                before.map_or(old_place, |before| before.span),
            );
            self.report(finding, Some(pair.old), &[Feature::Nothing]);
        }
    }

    /// An element whose value for a `#CURRENT` attribute held for this one, and now does not.
    fn lost_sharer(&self, before: &Attribute, after: &Attribute) -> Option<&str> {
        if before.presence != Presence::Current || after.presence != Presence::Current {
            return None;
        }
        let sharers: hashbrown::HashSet<&str> =
            self.new.sharers(after).map(|symbol| self.new.name(symbol)).collect();
        self.old.sharers(before).map(|symbol| self.old.name(symbol)).find(|name| !sharers.contains(name))
    }

    fn attribute(&mut self, pair: Pair, before: &Attribute, after: &Attribute) {
        let old = self.old;
        let new = self.new;
        let name = self.old.attribute_name(before);
        let lost = lost_values((old, before), (new, after));
        let mut features: Vec<Feature> =
            lost.iter().take(3).map(|value| Feature::Attribute(name, Some(value))).collect();
        let types = || format!("from {} to {}", short(&old.type_text(before)), short(&new.type_text(after)));
        let was = before.kind.singular();
        let is = after.kind.singular();
        let has_idrefs = || {
            old.elements
                .iter()
                .flat_map(|one| &one.attributes)
                .any(|one| one.kind.singular() == AttributeType::Idref)
        };
        let (code, what) = match (&after.presence, before.kind) {
            (Presence::Fixed(fixed), _) if !lost.is_empty() => {
                (Code::COMPAT_FIXED, format!("now fixes the attribute `{name}` to `{}`", short(fixed)))
            }
            (_, AttributeType::Enumeration | AttributeType::Notation) if !lost.is_empty() => {
                let values = wording::list(lost.iter().map(|value| format!("`{value}`")), "or");
                (Code::COMPAT_NARROWED, format!("no longer takes {values} for the attribute `{name}`"))
            }
            _ if !lost.is_empty() || (is.refers() && is != was) => {
                features.push(Feature::Attribute(name, None));
                (Code::COMPAT_NARROWED, format!("narrows the attribute `{name}` {}", types()))
            }
            (_, AttributeType::Id) if is != was && has_idrefs() => {
                features.push(Feature::Target);
                (
                    Code::COMPAT_NARROWED,
                    format!("can no longer be referred to: the attribute `{name}` changes {}", types()),
                )
            }
            _ if before.presence.value() != after.presence.value()
                && before.presence != Presence::Required
                && !after.is_required() =>
            {
                let [was, is] = [before, after].map(|one| {
                    one.presence.value().map_or("none".to_owned(), |value| format!("`{}`", short(value)))
                });
                (
                    Code::COMPAT_DEFAULT,
                    format!("changes the default of the attribute `{name}` from {was} to {is}"),
                )
            }
            _ => {
                let gains = (before.is_required() && !after.is_required())
                    || !lost_values((new, after), (old, before)).is_empty();
                return self.additions += u64::from(gains);
            }
        };
        self.report(self.change(code, pair.old, &what, after.span, before.span), Some(pair.old), &features);
    }
}
