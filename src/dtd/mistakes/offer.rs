//! Puts an explanation into a finding, and decides whether its repair may be applied unread.

use super::{Edit, Explanation, Mistake, Remedy};
use crate::diagnostic::{Code, Finding, Fix, Repair, wording};
use crate::text::file::TextFile;

/// How many further mistakes of one declaration are pointed at.
const MAX_RELATED: usize = 8;

/// The file that an explanation is about.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub file: &'a TextFile,
    pub is_xml11: bool,
    /// It is neither installed, nor fetched, nor a standard's.
    pub is_editable: bool,
}

impl Target<'_> {
    /// Edits that start at one place become one.
    pub(super) fn repair(self, message: String, mut edits: Vec<Edit>, safe: bool) -> Option<Repair> {
        edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
        let mut merged: Vec<Edit> = Vec::new();
        for edit in edits {
            match merged.last_mut() {
                Some(last) if edit.span.start < last.span.end => return None,
                Some(last) if edit.span.start == last.span.end => {
                    last.span.end = edit.span.end;
                    last.text.push_str(&edit.text);
                }
                _ => merged.push(edit),
            }
        }
        let edits = merged.into_iter().map(|edit| self.fix(edit)).collect::<Option<_>>()?;
        self.is_editable.then_some(Repair { message, safe, edits })
    }

    fn fix(self, edit: Edit) -> Option<Fix> {
        self.file.text.get(edit.span.clone())?;
        Some(self.file.fix(edit.span, edit.text, self.is_xml11))
    }
}

impl Explanation {
    /// No other explanation of about the same cost leads to a different DTD.
    pub(super) fn is_certain(&self) -> bool {
        self.mistakes.iter().all(|mistake| mistake.remedies.len() == 1 && !mistake.has_rival)
    }

    /// The finding names the first mistake. Each of its repairs mends all, since the reader needs that to get through.
    pub fn finding(&self, code: Code, target: Target) -> Finding {
        let place = |mistake: &Mistake| target.file.place(mistake.span.start, mistake.span.len());
        let (first, others) = (&self.mistakes[0], &self.mistakes[1..]);
        let actions = first.remedies.iter().enumerate().map(|(index, remedy)| match index {
            0 => Some(remedy.action.clone()),
            _ => Some(format!("or {}", remedy.action)),
        });
        let help = wording::lines(actions.chain([first.help.map(str::to_owned)]));

        let mut finding = Finding::new(code, place(first), &first.message).help(help);
        for other in others.iter().take(MAX_RELATED) {
            finding = finding.related(place(other), format!("also, {}", other.message));
        }
        self.add_repairs(&mut finding, target);
        finding
    }

    pub fn add_repairs(&self, finding: &mut Finding, target: Target) {
        finding.is_mended_in_dtd = true;
        if self.end.is_none() {
            return;
        }
        let is_safe = self.is_certain();
        // The repairs differ in the first choice that the author has.
        let choice = self.mistakes.iter().position(|mistake| mistake.remedies.len() > 1).unwrap_or(0);
        let repair = |chosen: &Remedy| {
            let remedies = self.mistakes.iter().enumerate().filter_map(|(index, mistake)| {
                if index == choice { Some(chosen) } else { mistake.remedies.first() }
            });
            let message = match self.mistakes.len() {
                1 => chosen.action.clone(),
                _ => format!("{}, and mend the rest of the declaration", chosen.action),
            };
            target.repair(message, remedies.flat_map(|remedy| remedy.edits.clone()).collect(), is_safe)
        };
        finding.fixes = self.mistakes[choice].remedies.iter().filter_map(repair).collect();
    }
}

/// While a file has a syntax error without a repair, or may be SGML, its other errors may not be what they seem.
pub fn withdraw_safety_where_in_doubt(findings: &mut [Finding]) {
    let casts_doubt = |finding: &&Finding| {
        finding.code == Code::SGML_IN_XML || (finding.code.is_syntax() && finding.fixes.is_empty())
    };
    let in_doubt: hashbrown::HashSet<_> =
        findings.iter().filter(casts_doubt).map(|finding| finding.place.file.clone()).collect();
    for finding in findings.iter_mut().filter(|finding| in_doubt.contains(&finding.place.file)) {
        finding.fixes.iter_mut().for_each(|repair| repair.safe = false);
    }
}
