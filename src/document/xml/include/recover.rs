//! After an included document that is not well-formed, the book goes on behind its include.

use super::IncludeFrame;
use crate::diagnostic::{Code, Finding};
use crate::document::xml::ContentReader;
use crate::document::{Fatal, root_cause};

/// Whether an error concerns one document only. A loop or a limit would be met again and again.
pub fn is_local(finding: &Finding) -> bool {
    finding.code.is_syntax() && finding.code != Code::INCLUDE_LOOP
}

impl ContentReader<'_, '_> {
    /// Reports the error and leaves the innermost included document, or gives the error back.
    pub(in crate::document::xml) fn skip_broken_document(&mut self, finding: Fatal) -> Result<(), Fatal> {
        let innermost =
            self.assembly.frames.iter().enumerate().rev().find_map(|(index, frame)| match frame {
                IncludeFrame::Document { entry, .. } => Some((index, *entry)),
                _ => None,
            });
        let Some((index, entry)) = innermost else { return Err(finding) };
        if !is_local(&finding) || self.recorder.is_some() {
            return Err(finding);
        }
        let finding = self.validator.with_cause(root_cause(&mut self.inputs, *finding), &self.inputs);
        self.review.skip_included(&mut self.validator, &self.inputs, finding);

        self.abandon_frames(index + 1);
        while self.validator.open().len() > entry.depth {
            self.validator.content_is_elsewhere();
            self.end_open_element(0);
        }
        while self.inputs.depth() > entry.input_depth {
            self.inputs.leave();
        }
        self.validator.enabled = entry.is_validated;

        self.end_visit();
        self.leave_gap();
        self.settle();
        Ok(())
    }

    /// Drops all but the first `kept` frames. What they were reading has not been checked in full.
    pub(in crate::document::xml) fn abandon_frames(&mut self, kept: usize) {
        while let Some(frame) = self.assembly.frames[kept..].last_mut() {
            match frame {
                IncludeFrame::Document { visit, .. } | IncludeFrame::Nodes { visit, .. } => {
                    if let Some(path) = visit.whole.take() {
                        self.validator.reporter.evidence.note_consulted(&path);
                    }
                    self.end_visit();
                }
                IncludeFrame::Fallback(_) | IncludeFrame::Include(_) => {
                    self.assembly.open_fallbacks -= usize::from(matches!(frame, IncludeFrame::Fallback(_)));
                    self.assembly.frames.pop();
                }
            }
        }
    }
}
