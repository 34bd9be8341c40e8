//! A file that holds XML documents one after another.

mod split;

use split::Splitter;

use super::{Job, xml};
use crate::diagnostic::{Place, Reporter};
use crate::text::bytes::ByteStream;

/// How much of the file may be read again for excerpts, or many bad documents would take quadratic time.
const REREADING_BUDGET: u64 = 256 << 20;

/// Checks each document by itself. They share only their compiled DTDs.
pub fn validate(job: Job, bytes: ByteStream, reporter: &mut Reporter) {
    let limits = bytes.limits;
    let is_decoded = bytes.is_decoded;
    let mut splitter = Splitter::new(bytes);
    let mut reread = 0;
    loop {
        let job = Job { reopens: job.reopens && reread < REREADING_BUDGET, ..job };
        let errors_before = reporter.outcome.errors;
        let origin = splitter.position();
        let mut was_cut_off = false;

        let read = |output: &mut [u8]| splitter.read(output).inspect_err(|_| was_cut_off = true);
        let mut part = ByteStream::of_part(read, limits);
        part.is_decoded = is_decoded;
        job.validate_from(xml::prolog::read_at(job, part, origin), reporter);

        let is_explained = was_cut_off && reporter.outcome.incomplete;
        if !splitter.next_document() {
            let end = splitter.position();
            if let Some(problem) = splitter.failure
                && !is_explained
            {
                reporter.report(problem.at(Place::new(job.path.into(), end.line, end.column)));
            }
            return;
        }
        if reporter.outcome.errors > errors_before {
            reread += splitter.offset();
        }
    }
}
