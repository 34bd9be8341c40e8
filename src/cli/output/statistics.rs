//! `--statistics`: a line for each code, in place of the findings.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::json;

use super::Output;
use crate::cli::args::Format;
use crate::diagnostic::{Code, Finding, Severity};

pub struct Statistics {
    format: Format,
    counts: BTreeMap<Code, Count>,
}

/// A section of the configuration can make a code an error for some files only. Then it counts as one.
struct Count {
    findings: u64,
    severity: Severity,
}

impl Statistics {
    pub fn new(format: Format) -> Statistics {
        Statistics { format, counts: BTreeMap::new() }
    }
}

impl Output for Statistics {
    fn finding(&mut self, finding: &Finding) -> io::Result<()> {
        let count =
            self.counts.entry(finding.code).or_insert(Count { findings: 0, severity: finding.severity });
        count.findings += 1;
        count.severity = count.severity.max(finding.severity);
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        let mut rows: Vec<_> = self.counts.iter().collect();
        rows.sort_by_key(|(_, count)| Reverse(count.findings));
        let count_width = rows.first().map_or(0, |(_, count)| count.findings.to_string().len());
        let code_width = rows.iter().map(|(code, _)| code.as_str().len()).max().unwrap_or(0);

        let mut stream = io::stdout().lock();
        for (code, Count { findings, severity }) in rows {
            let severity = severity.to_string();
            let name = code.as_str();
            if self.format == Format::Json {
                writeln!(stream, "{}", json!({ "count": findings, "code": name, "severity": severity }))?;
            } else {
                writeln!(
                    stream,
                    "{findings:<count_width$}  {severity:7}  {name:code_width$}  {}",
                    code.summary()
                )?;
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
