//! Findings for people: what is wrong, the lines where, and what to do.

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};

use super::excerpts::Excerpts;
use super::{position, visible};
use crate::diagnostic::{Finding, Severity};

/// miette draws only the excerpts: it would reflow the models in a help text.
#[derive(Debug, thiserror::Error)]
#[error("")]
struct DrawnExcerpts(Excerpts);

impl Diagnostic for DrawnExcerpts {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.0)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.0.labels.iter().cloned()))
    }
}

pub fn render(finding: &Finding, colour: bool) -> String {
    let paint = |style: &str, text: &str| {
        if colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.to_owned() }
    };
    let style = if finding.severity == Severity::Error { "1;31" } else { "1;33" };
    let title = paint(style, &format!("{}[{}]", finding.severity, finding.code));
    let mut lines = vec![format!("{title}: {}", paint("1", &visible(&finding.message)))];
    if finding.place.excerpt.is_none() {
        lines.push(format!("  at {}", position(&finding.place)));
    }
    let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler = GraphicalReportHandler::new_themed(theme).with_context_lines(0).with_links(false);
    let mut drawn = String::new();
    if handler.render_report(&mut drawn, &DrawnExcerpts(Excerpts::of(finding))).is_ok() {
        lines.extend(
            drawn.lines().skip_while(|line| !line.contains('╭')).map(|line| line.trim_end().to_owned()),
        );
    }
    let without_excerpt = finding.related.iter().filter(|related| related.place.excerpt.is_none());
    lines.extend(
        without_excerpt
            .map(|related| format!("  {}: {}", position(&related.place), visible(&related.message))),
    );
    for (index, line) in finding.help.iter().flat_map(|help| help.split('\n')).enumerate() {
        let lead = if index == 0 { paint("36", "help:") } else { " ".repeat(5) };
        lines.push(format!("  {lead} {}", visible(line)));
    }
    lines.join("\n") + "\n"
}
