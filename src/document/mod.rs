//! From XML and SGML text to the validator's events.

mod causes;
mod concatenated;
pub mod detect;
mod job;
pub mod observer;
mod pointer;
mod rules;
mod scan;
mod sgml;
mod tag_cache;
mod xml;

use job::Prolog;
pub use job::{Job, no_dtd};
pub use rules::{Rules, Syntax};
pub use xml::XINCLUDE;

use crate::diagnostic::{Detail, Finding, Reporter};
use crate::dtd::DocumentDtd;
use crate::repair::report_stop;
use crate::syntax::conflict;
use crate::text::bytes::ByteStream;
use crate::text::inputs::InputStack;
use crate::validate::Validator;

/// An error after which the document cannot be read on.
type Fatal = Box<Finding>;

impl<'a> Job<'a> {
    pub fn validate(self, mut bytes: ByteStream<'a>, reporter: &mut Reporter) {
        if self.rules.second_thread {
            bytes.allow_second_thread();
        }
        if let Some(meter) = &self.rules.meter {
            bytes.show_progress_in(meter.clone());
        }

        if self.rules.concatenated && self.syntax_of(&mut bytes) == Syntax::Xml {
            concatenated::validate(self, bytes, reporter);
        } else {
            self.validate_from(self.prolog(bytes), reporter);
        }
    }

    /// Goes on from one document's prolog.
    fn validate_from(self, prolog: Result<Prolog<'a>, Vec<Finding>>, reporter: &mut Reporter) {
        let Prolog { mut inputs, dialect, doctype, standalone, warnings } = match prolog {
            Ok(prolog) => prolog,
            Err(findings) => return report_unread(findings, reporter),
        };
        warnings.into_iter().for_each(|warning| reporter.report(warning));
        if doctype.is_none() && self.rules.require_dtd {
            inputs.ensure(causes::REACH);
        }
        let doctype = doctype.unwrap_or_else(|| DocumentDtd::none(dialect));
        let library = xml::Library::default();
        if let Some(observer) = &self.rules.observer {
            if doctype.grammar.dialect.is_sgml() {
                return reporter.report(inputs.site(0, 1).finding(observer::not_for_sgml()));
            }
            observer::report_dtd(&doctype, reporter);
            let mut observer = observer.lock();
            observer.start_document(self.path, &doctype, standalone);
            let validator = Validator::new(&doctype, false, standalone, None, reporter);
            return xml::ContentReader::new(self, inputs, validator, &library).read_for(&mut *observer);
        }

        let enabled = self.report_dtd(&doctype, &inputs, reporter);
        let validator = Validator::new(&doctype, enabled, standalone, self.rules.root.as_deref(), reporter);
        if !doctype.grammar.dialect.is_sgml() {
            xml::ContentReader::new(self, inputs, validator, &library).read();
        } else if enabled {
            // SGML cannot even be parsed without its DTD.
            sgml::Instance::new(self, inputs, validator).read();
        }
    }
}

/// Reports why a prolog could not be read. No setting lets that pass.
pub fn report_unread(mut findings: Vec<Finding>, reporter: &mut Reporter) {
    if !findings.iter().any(|finding| finding.code.is_always_error()) {
        return findings.iter().for_each(|finding| reporter.report_blocking(finding));
    }
    let last = findings.pop();
    findings.into_iter().for_each(|finding| reporter.report(finding));
    if let Some(last) = last {
        report_stop(reporter, last);
    }
}

/// Damage to a compressed file explains whatever syntax error it led to, and so does a merge conflict.
fn root_cause(inputs: &mut InputStack, mut finding: Finding) -> Finding {
    if !finding.code.is_syntax() {
        return finding;
    }
    if let Some(problem) = inputs.window.damage() {
        return problem.at(finding.place);
    }
    if is_at_conflict(inputs, finding.place.line) {
        finding.set_detail(Detail::MergeConflict);
    }
    finding
}

/// Whether a line is a conflict's marker. It comes next, or stands in the tag that does.
fn is_at_conflict(inputs: &InputStack, line: u64) -> bool {
    let window = &inputs.window;
    let next_bracket = memchr::memchr_iter(b'<', window.rest()).find(|&offset| offset > 0);
    let starts = [Some(0), next_bracket].into_iter().flatten().map(|offset| window.at + offset);
    starts
        .filter_map(|at| conflict::marker_around(window.text(), at))
        .any(|start| window.position(start).line == line)
}
