//! JUnit XML, with a test case for each file that was checked.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use quick_xml::escape::escape;
use tempfile::SpooledTempFile;

use super::{Output, Sink, details, lines, visible};
use crate::diagnostic::{Finding, Outcome, Severity};

/// The counts stand before the cases, and the verdict before the findings, so both wait in temporary files.
pub struct Junit {
    stream: Sink,
    cases: Spool,
    findings: Spool,
    first_error: Option<(&'static str, String)>,
    tests: u64,
    failures: u64,
    errors: u64,
}

struct Spool(BufWriter<SpooledTempFile>);

impl Spool {
    fn new() -> Spool {
        Spool(BufWriter::new(SpooledTempFile::new(1 << 20)))
    }

    fn is_empty(&mut self) -> io::Result<bool> {
        Ok(self.0.stream_position()? == 0)
    }

    fn move_into(&mut self, target: &mut impl Write) -> io::Result<()> {
        self.0.rewind()?;
        io::copy(self.0.get_mut(), target)?;
        self.0.rewind().and(self.0.get_mut().set_len(0))
    }
}

impl Junit {
    pub fn new(stream: Sink) -> Junit {
        Junit {
            stream,
            cases: Spool::new(),
            findings: Spool::new(),
            first_error: None,
            tests: 0,
            failures: 0,
            errors: 0,
        }
    }
}

impl Output for Junit {
    fn finding(&mut self, finding: &Finding) -> io::Result<()> {
        if finding.severity == Severity::Error {
            self.first_error
                .get_or_insert_with(|| (finding.code.as_str(), visible(&finding.message).into_owned()));
        }
        writeln!(self.findings.0, "{}", escape(lines::concise(finding)))?;
        details(finding).try_for_each(|line| writeln!(self.findings.0, "  {}", escape(line)))
    }

    /// A failure is read on its own, so it shows an error even if another test case has the same.
    fn repeated(&mut self, finding: &Finding) -> io::Result<()> {
        if finding.severity == Severity::Error && self.first_error.is_none() {
            self.finding(finding)
        } else {
            Ok(())
        }
    }

    fn end_file(&mut self, checked: &Path, outcome: Outcome) -> io::Result<()> {
        let cases = &mut self.cases.0;
        self.tests += 1;
        write!(
            cases,
            "    <testcase classname=\"dtdkit\" name=\"{}\">",
            escape(visible(&checked.to_string_lossy()))
        )?;
        let tag = if outcome.passed() {
            "system-out"
        } else if outcome.incomplete {
            "error"
        } else {
            "failure"
        };
        if !outcome.passed() {
            *(if outcome.incomplete { &mut self.errors } else { &mut self.failures }) += 1;
            let (code, message) = self.first_error.take().unwrap_or_default();
            write!(cases, "<{tag} type=\"{code}\" message=\"{}\">", escape(message))?;
        } else if self.findings.is_empty()? {
            return writeln!(cases, "</testcase>");
        } else {
            write!(cases, "<{tag}>")?;
        }
        self.findings.move_into(cases)?;
        writeln!(cases, "</{tag}></testcase>")
    }

    fn finish(&mut self) -> io::Result<()> {
        let counts = format!(
            "name=\"dtdkit\" tests=\"{}\" failures=\"{}\" errors=\"{}\"",
            self.tests, self.failures, self.errors
        );
        writeln!(
            self.stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite {counts}>"
        )?;
        self.cases.move_into(&mut self.stream)?;
        writeln!(self.stream, "  </testsuite>\n</testsuites>")
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
