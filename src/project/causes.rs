//! What makes findings of many files one, and the declaration behind them.

use std::path::Path;

use crate::api::Checker;
use crate::diagnostic::detail::Misfit;
use crate::diagnostic::{Code, Detail, Finding, Place};
use crate::document::Rules;

#[derive(PartialEq, Eq, Hash)]
pub struct Cause {
    code: Code,
    /// The names that it is about, or for lack of those its message.
    subject: Vec<String>,
}

impl Cause {
    pub fn of(finding: &Finding) -> Cause {
        let subject = match finding.detail() {
            Some(Detail::UnfitValue { element, name, .. }) => vec![element.clone(), name.clone()],
            _ if matches!(finding.code, Code::DANGLING_IDREF | Code::DUPLICATE_ID) => Vec::new(),
            _ => match finding.names() {
                names if names.is_empty() => vec![finding.message.clone()],
                names => names,
            },
        };
        Cause { code: finding.code, subject }
    }
}

/// Where the DTD of the checked file declares what a finding goes against.
pub fn declaration_behind(
    finding: &Finding,
    checked: &Path,
    checker: &Checker,
    rules: &Rules,
) -> Option<Place> {
    let (element, attribute) = match finding.detail() {
        Some(Detail::Content(content)) if matches!(content.misfit, Misfit::Undeclared { .. }) => return None,
        Some(Detail::Content(content)) => (&content.parent, None),
        Some(
            Detail::UndeclaredAttribute { element, name, .. }
            | Detail::MissingAttribute { element, name, .. }
            | Detail::UnfitValue { element, name, .. },
        ) => (element, Some(&**name)),
        _ => match finding.code {
            Code::FIXED_ATTRIBUTE => (finding.element.as_ref()?, finding.name.as_deref()),
            Code::NOT_EMPTY | Code::OMITTED_TAG => (finding.element.as_ref()?, None),
            _ => return None,
        },
    };
    if !checker.files().is_file(checked) {
        return None;
    }

    let grammar = checker.load_dtd(checked, rules).loaded.ok()?.grammar;
    let symbol = grammar.find_declared(element)?;
    let element = grammar.element(symbol);
    let of_attribute = attribute.and_then(|name| match grammar.attribute_index(symbol, name) {
        Some(index) => Some(element.attributes[index].span),
        None => element.attlist,
    });
    Some(grammar.sources.place(of_attribute.or(element.declared.map(|(_, span)| span))?))
}
