//! The include element and its fallback.

use std::sync::Arc;

use super::held::Start;
use super::reference::IncludeTarget;
use super::{Assembly, IncludeFrame, OpenFallback, OpenInclude, Resource, misuse};
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Problem, wording};
use crate::document::Fatal;
use crate::document::xml::ContentReader;
use crate::document::xml::scope::{NamespaceScope, TagAttribute};
use crate::text::inputs::{Chain, Spot};

/// What a start tag is to XInclude.
pub enum IncludeRole {
    Include(Result<IncludeTarget, Problem>),
    Fallback,
    /// An element of XInclude that may not stand here.
    Misplaced(Problem),
}

impl Assembly<'_> {
    /// `None` for an ordinary element. `depth` elements are open around it.
    pub fn role(
        &self,
        scope: &NamespaceScope,
        name: &str,
        attributes: &[TagAttribute],
        depth: usize,
    ) -> Option<IncludeRole> {
        let local = scope.xinclude_name(name)?;
        let tag = || wording::tag(name);
        let problem = match (self.frames.last(), local) {
            (Some(IncludeFrame::Include(include)), _) if depth > include.depth + 1 => return None,
            (Some(IncludeFrame::Include(include)), "fallback") if include.has_fallback => {
                misuse(format!("the include has a second {}", tag())).help("remove one of the two")
            }
            (Some(IncludeFrame::Include(_)), "fallback") => return Some(IncludeRole::Fallback),
            (Some(IncludeFrame::Include(_)), _) => {
                misuse(format!("{} may not stand directly in an include", tag()))
                    .help("to offer an alternative, put it in a fallback")
            }
            (_, "include") => {
                return Some(IncludeRole::Include(IncludeTarget::read(attributes, scope.grammar)));
            }
            (_, "fallback") => {
                misuse(format!("{} stands outside an include", tag())).help("make it a child of the include")
            }
            _ => return None,
        };
        Some(IncludeRole::Misplaced(problem))
    }
}

impl ContentReader<'_, '_> {
    /// The start tag of an element of XInclude, which comes next and is `length` bytes long.
    pub(in crate::document::xml) fn start_special(
        &mut self,
        role: IncludeRole,
        name: String,
        length: usize,
        recorded: Option<Start>,
    ) -> Result<(), Fatal> {
        let is_empty = self.inputs.window.rest()[..length].ends_with(b"/>");
        let site = self.inputs.site(0, 1 + name.len());
        let spot = site.passing_spot();
        self.inputs
            .limits
            .check(Limit::ElementDepth, self.level() + 1)
            .map_err(|problem| site.fatal(problem))?;

        match role {
            IncludeRole::Misplaced(problem) => return Err(site.fatal(problem)),
            IncludeRole::Include(reference) => self.start_include(reference, &name, recorded)?,
            IncludeRole::Fallback => {
                if self.takes_fallback() && !is_empty {
                    self.start_fallback(name, spot);
                    self.inputs.window.at += length;
                    return Ok(());
                }
            }
        }

        self.open_ignored(&name, spot);
        if is_empty {
            self.end_element(length);
        }
        self.inputs.window.at += length;
        Ok(())
    }

    fn start_include(
        &mut self,
        reference: Result<IncludeTarget, Problem>,
        name: &str,
        recorded: Option<Start>,
    ) -> Result<(), Fatal> {
        let site = self.inputs.site(0, 1 + name.len());
        let spot = site.passing_spot();
        let chain = Arc::new(Chain { include: site.place(), outer: self.inputs.chain().cloned() });

        let resource = self.acquire(reference, &chain, 1 + name.len())?;
        self.assembly.frames.push(IncludeFrame::Include(OpenInclude {
            name: name.to_owned(),
            spot,
            chain,
            depth: self.validator.open().len(),
            input_depth: self.inputs.depth(),
            resource,
            has_fallback: false,
            is_validated: self.validator.enabled,
            recorded,
        }));
        Ok(())
    }

    /// Opens an element that the validator is not to look at.
    fn open_ignored(&mut self, name: &str, spot: Spot) {
        let offset = self.inputs.offset();
        self.settle();
        self.validator.enabled = false;
        self.validator.start_unchecked(offset);
        self.unknown.push(name.as_bytes());
        self.settled.push((offset, spot));
    }

    /// Notes that the open include has a fallback, and says whether that takes its place.
    fn takes_fallback(&mut self) -> bool {
        let Some(IncludeFrame::Include(include)) = self.assembly.frames.last_mut() else { return false };
        include.has_fallback = true;

        let is_needed = matches!(include.resource, Resource::Missing { .. });
        if is_needed {
            include.resource = Resource::Replaced;
        }
        is_needed
    }

    fn start_fallback(&mut self, name: String, spot: Spot) {
        let Some(IncludeFrame::Include(include)) = self.assembly.frames.pop() else { return };
        self.validator.end_if_valid();
        self.unknown.pop();
        self.validator.enabled = include.is_validated;

        let input_depth = self.inputs.depth();
        self.assembly.frames.push(IncludeFrame::Fallback(OpenFallback { name, spot, input_depth, include }));
        self.assembly.open_fallbacks += 1;
    }

    /// The name and the start of the fallback that is used, if that is the innermost open element.
    pub(in crate::document::xml) fn open_fallback(&self) -> Option<(&str, Spot)> {
        let Some(IncludeFrame::Fallback(fallback)) = self.assembly.frames.last() else { return None };
        let is_innermost = fallback.include.depth == self.validator.open().len()
            && fallback.input_depth == self.inputs.depth();
        is_innermost.then_some((&fallback.name, fallback.spot))
    }

    /// Goes back from the fallback's content to that of its include.
    pub(in crate::document::xml) fn end_fallback(&mut self) {
        let Some(IncludeFrame::Fallback(OpenFallback { include, .. })) = self.assembly.frames.pop() else {
            return;
        };
        self.assembly.open_fallbacks -= 1;
        self.open_ignored(&include.name, include.spot);
        self.assembly.frames.push(IncludeFrame::Include(include));
    }
}
