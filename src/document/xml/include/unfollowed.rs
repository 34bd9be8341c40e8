//! What is said of an include when includes are not followed.

use crate::diagnostic::{Code, Problem, wording};
use crate::document::xml::scope::{XINCLUDE, split_name};
use crate::model::Symbol;
use crate::text::inputs::Site;
use crate::validate::Validator;

const HELP: &str = "to validate the assembled document, add --xinclude, or `xinclude = true` in dtdkit.toml";

/// No bindings are kept for this, so only those of the root, of the tag itself and of the DTD are seen.
#[derive(Default)]
pub struct Unfollowed {
    /// The root's start tag, if it binds a prefix.
    root_tag: String,
    is_reported: bool,
}

/// Whether a start tag binds a prefix, which may be empty, to XInclude. `None` if it does not bind it at all.
fn binds(tag: &str, prefix: &str) -> Option<bool> {
    let attribute = if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") };
    let value_after = |(at, _)| {
        tag[at + attribute.len()..].trim_ascii_start().strip_prefix('=')?.trim_ascii_start().get(1..)
    };
    let value: &str = tag.match_indices(&attribute).find_map(value_after)?;
    Some(XINCLUDE.iter().any(|name| value.starts_with(name)))
}

impl Unfollowed {
    pub fn note_root(&mut self, tag: &str) {
        if tag.contains("xmlns") {
            self.root_tag = tag.to_owned();
        }
    }

    /// For any start tag. Says whether it is an include that is an error, so that its parent cannot be judged.
    #[inline]
    pub fn report(
        &mut self,
        validator: &mut Validator,
        symbol: Option<Symbol>,
        name: &str,
        tag: &str,
        site: Site,
    ) -> bool {
        if !name.ends_with("include") {
            return false;
        }
        let (prefix, "include") = split_name(name) else { return false };
        let declared = symbol.filter(|&symbol| validator.grammar.declaration(symbol).is_some());
        let is_bound_by_dtd = |element: Symbol| {
            let attributes = validator.grammar.element(element).attributes.iter();
            attributes.filter_map(|one| one.presence.value()).any(|value| XINCLUDE.contains(&value))
        };
        // Any other prefix is bound in between, and only its spelling can tell to what.
        let is_likely = (prefix.starts_with("xi") || prefix.starts_with("in")) && tag.contains("href");
        let binding = binds(tag, prefix).or_else(|| binds(&self.root_tag, prefix));
        // An unknown binding is too little for a warning, but a baseline or a rename must not pass over it.
        // XSLT's own `include` has an `href` too.
        let may_be_bound = binding.is_none() && !["", "xsl"].contains(&prefix) && tag.contains("href");
        let is_bound =
            prefix == "xi" || binding.unwrap_or(is_likely) || declared.is_some_and(is_bound_by_dtd);

        let is_undeclared = declared.is_none()
            && !validator.open().is_empty()
            && validator.enabled
            && validator.reporter.is_error(Code::UNDECLARED_ELEMENT);
        if (is_bound || may_be_bound)
            && validator.reporter.severities().get(Code::UNFOLLOWED_INCLUDE).is_some()
        {
            validator.reporter.evidence.unfollowed_includes.insert(name.to_owned());
        }
        if is_undeclared && (is_bound || !prefix.is_empty()) {
            let message =
                format!("the element {} is not declared, and only --xinclude follows it", wording::tag(name));
            validator
                .reporter
                .report(site.finding(Problem::new(Code::UNDECLARED_ELEMENT, message).help(HELP)).about(name));
            validator.content_is_missing();
            return true;
        }
        if is_bound && !std::mem::replace(&mut self.is_reported, true) {
            let problem = Problem::new(
                Code::UNFOLLOWED_INCLUDE,
                "includes are not followed, so what they bring into this document is not checked",
            );
            validator.reporter.report(
                site.finding(problem.help(format!("{HELP}; `xinclude = false` says that this is meant"))),
            );
        }
        false
    }
}
