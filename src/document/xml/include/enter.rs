//! Reads a resource in the place of its include element.

use std::path::Path;
use std::sync::Arc;

use super::library::{Inclusion, ReadAs};
use super::recorder::Recorder;
use super::{Assembly, BookPart, IncludeFrame, OpenInclude, Resource, StateOnEntry, Visit, not_one_root};
use crate::diagnostic::{Code, Problem, Reporter};
use crate::document::observer::Piece;
use crate::document::pointer::NodeKind;
use crate::document::xml::scope::NamespaceScope;
use crate::document::xml::{ContentReader, prolog};
use crate::document::{Fatal, Job, report_unread};
use crate::dtd::{DocumentDtd, Mode};
use crate::syntax::xml_declaration::DeclarationOf;
use crate::text::bytes::ByteStream;
use crate::text::encoding::Encoding;
use crate::text::inputs::{Chain, HeldPiece, InputStack};
use crate::text::stream::TextStream;

/// What including something from memory costs besides its text, in bytes of growth.
const PER_PIECE: usize = 256;

impl<'a> Assembly<'a> {
    pub(super) fn dtd_of(&self, part: &BookPart) -> &'a DocumentDtd {
        part.dtd.and_then(|id| self.library.dtd(id)).unwrap_or(self.book_dtd)
    }
}

/// Reads the prolog of the innermost document, and completes `part` from it.
pub fn read_head(
    job: Job,
    inputs: &mut InputStack,
    part: BookPart,
    assembly: &Assembly,
    reporter: &mut Reporter,
) -> Result<BookPart, Fatal> {
    let mut findings = match prolog::head(job, inputs) {
        Ok(head) => {
            let standalone = head.standalone;
            let dtd = assembly.library.keep_dtd(head, &part.path, assembly.book_dtd, reporter);
            return Ok(BookPart { dtd: Some(dtd), standalone, ..part });
        }
        Err(findings) => findings,
    };

    let blocking = findings.iter().rposition(|finding| finding.code.is_always_error());
    let last = blocking.map(|index| findings.remove(index));
    if last.is_some() {
        findings.into_iter().for_each(|finding| reporter.report(finding));
    } else {
        report_unread(findings, reporter);
    }
    let unread = || inputs.site(0, 0).finding(super::misuse("the included document cannot be read on"));
    Err(last.map_or_else(unread, |finding| inputs.with_includes(finding)).into())
}

impl<'a> ContentReader<'a, '_> {
    /// Sets the reader to record the document for pointers.
    pub(super) fn look_on(&mut self, recorder: Recorder<'a>, part: BookPart, follows_includes: bool) {
        self.recorder = Some(recorder);
        self.fast_lane = None;
        self.scope = Some(NamespaceScope::new(self.validator.grammar, true));
        self.follows_includes = follows_includes;
        self.assembly.part = part;
    }

    /// After the end tag of an include element.
    pub(super) fn replace_include(&mut self) -> Result<(), Fatal> {
        let Some(IncludeFrame::Include(include)) = self.assembly.frames.pop() else { return Ok(()) };
        let OpenInclude { resource, chain, depth, input_depth, is_validated, recorded, .. } = include;
        self.validator.enabled = is_validated;

        match resource {
            Resource::Document { part, inclusion } => {
                let bytes = ByteStream::open(self.inputs.disk, &part.path, self.inputs.limits);
                self.enter_file(
                    &part.path,
                    TextStream::xml(bytes, DeclarationOf::Document),
                    ReadAs::Streamed,
                    chain,
                )?;
                self.start_document(part, inclusion, StateOnEntry { depth, input_depth, is_validated })?;
            }
            Resource::Nodes { held, nodes, inclusion } => {
                let root = held.root.filter(|root| nodes.contains(root));
                let whole = root.and_then(|root| self.if_checked_in_full(&held.typed(root).source.part));
                let visit = self.start_visit(inclusion, whole);
                self.assembly.open_selections += 1;
                self.assembly.frames.push(IncludeFrame::Nodes {
                    visit,
                    held,
                    rest: nodes.into_iter(),
                    chain,
                    input_depth,
                });
            }
            Resource::Text { path, encoding } => {
                // To a pointer the include element stands for the text, since reading it again gives that.
                if let Some((recorder, start)) = self.recorder.as_mut().zip(recorded) {
                    recorder.add(NodeKind::Text, start, self.inputs.offset());
                }
                self.include_text(path, encoding, chain)?;
            }
            Resource::Replaced => {}
            Resource::Missing { finding, sought } => {
                self.validator.reporter.evidence.note_sought(&sought);
                if !sought.iter().any(|href| href.is_waived) {
                    self.validator.reporter.report(*finding);
                }
                self.leave_gap();
            }
            Resource::Failed => self.leave_gap(),
        }
        Ok(())
    }

    /// Keeps an include that has failed from being blamed again, for what it would have brought in.
    pub(super) fn leave_gap(&mut self) {
        self.validator.content_is_missing();
        self.assembly.has_root = true;
    }

    fn enter_file(
        &mut self,
        path: &Arc<Path>,
        stream: TextStream<'a>,
        reading: ReadAs,
        chain: Arc<Chain>,
    ) -> Result<(), Fatal> {
        let is_repeat =
            self.count_reading(path, reading).map_err(|problem| self.at_include(&chain, problem))?;
        let entered =
            self.inputs.include_file(path.clone(), stream, chain.clone(), self.validator.open().len());
        entered.map_err(|problem| self.at_include(&chain, problem))?;
        if is_repeat {
            self.inputs.repeat();
        }
        Ok(())
    }

    /// Reads the prolog of the document that has been entered.
    fn start_document(
        &mut self,
        part: BookPart,
        inclusion: Inclusion,
        entry: StateOnEntry,
    ) -> Result<(), Fatal> {
        let path = part.path.clone();
        let job = Job { path: &path, reopens: true, ..self.job };
        let read = read_head(job, &mut self.inputs, part, &self.assembly, self.validator.reporter);

        // An error in the prolog is all that there is to say of the file.
        let whole = read.as_ref().map_or(Some(path.clone()), |part| self.if_checked_in_full(part));
        let visit = self.start_visit(inclusion, whole);
        self.assembly.frames.push(IncludeFrame::Document { visit, entry, has_root: false });
        self.change_part(read?, None);
        Ok(())
    }

    /// The path of a document that is included whole, unless it has a DTD to go by and the book has none.
    fn if_checked_in_full(&mut self, part: &BookPart) -> Option<Arc<Path>> {
        if self.validator.enabled || !self.assembly.dtd_of(part).declares_structure() {
            return Some(part.path.clone());
        }
        self.validator.reporter.evidence.note_consulted(&part.path);
        None
    }

    fn start_visit(&mut self, inclusion: Inclusion, whole: Option<Arc<Path>>) -> Visit<'a> {
        self.assembly.library.trail.borrow_mut().push(inclusion);
        let mut inner = NamespaceScope::new(&self.validator.doctype.grammar, true);
        inner.version = self.scope.as_ref().map_or(0, |scope| scope.version);
        Visit { outer_part: self.assembly.part.clone(), outer_scope: self.scope.replace(inner), whole }
    }

    pub(super) fn end_visit(&mut self) {
        self.assembly.open_selections -=
            usize::from(matches!(self.assembly.frames.last(), Some(IncludeFrame::Nodes { .. })));
        let Some(IncludeFrame::Document { visit, .. } | IncludeFrame::Nodes { visit, .. }) =
            self.assembly.frames.pop()
        else {
            return;
        };
        self.assembly.library.trail.borrow_mut().pop();
        if let Some(path) = visit.whole {
            self.validator.reporter.evidence.note_parsed(&path);
        }
        self.change_part(visit.outer_part, visit.outer_scope);
    }

    /// From here on, the entities and the defaults of another document hold. Its scope is new unless given.
    fn change_part(&mut self, part: BookPart, scope: Option<NamespaceScope<'a>>) {
        let doctype = self.assembly.dtd_of(&part);
        let mut scope = scope.unwrap_or_else(|| NamespaceScope::new(&doctype.grammar, true));
        scope.version = self.scope.as_ref().map_or(0, |scope| scope.version + 1);

        self.scope = Some(scope);
        self.dialect = &doctype.grammar.dialect;
        self.validator.doctype = doctype;
        self.validator.standalone = self.assembly.is_standalone && part.dtd.is_none();
        self.assembly.part = part;
    }

    /// Enters the next of the selected nodes, if one is left.
    pub(super) fn next_node(&mut self) -> Result<(), Fatal> {
        let Some(IncludeFrame::Nodes { held, rest, chain, .. }) = self.assembly.frames.last_mut() else {
            return Ok(());
        };
        let Some(node) = rest.next() else {
            self.end_visit();
            return Ok(());
        };
        let held = held.clone();
        let typed = held.typed(node);
        let source = typed.source;
        let include = chain.clone();

        let mut chain = include.clone();
        for place in &source.includes {
            chain = Arc::new(Chain { include: place.clone(), outer: Some(chain) });
        }
        let piece = HeldPiece {
            text: typed.text,
            file: source.file.clone(),
            origin: typed.origin,
            is_internal: source.is_internal,
            rules: self.assembly.dtd_of(&source.part).grammar.dialect.char_rules(),
        };
        let cost = typed.text.len() + typed.snapshot.size() + PER_PIECE;
        let counted = self.inputs.growth.add(cost, self.inputs.limits);
        let entered =
            counted.and_then(|()| self.inputs.include_piece(piece, chain, self.validator.open().len()));
        entered.map_err(|problem| self.at_include(&include, problem))?;

        self.change_part(source.part.clone(), None);
        if let Some(scope) = &mut self.scope {
            scope.restore(typed.snapshot, self.inputs.innermost_file().depth);
        }
        Ok(())
    }

    /// Reads a file as text.
    fn include_text(&mut self, path: Arc<Path>, encoding: Encoding, chain: Arc<Chain>) -> Result<(), Fatal> {
        let Some(mode) = self.validator.open().last().map(|open| open.mode()) else {
            return Err(self.at_include(&chain, not_one_root("text")));
        };
        let is_known = !self.assembly.library.texts.borrow_mut().insert((path.clone(), encoding));
        if is_known && self.observer.is_none() && matches!(mode, Mode::Mixed | Mode::Unchecked) {
            return Ok(());
        }

        let bytes = ByteStream::open(self.inputs.disk, &path, self.inputs.limits);
        self.enter_file(
            &path,
            TextStream::plain(bytes, encoding, self.dialect.char_rules()),
            ReadAs::Text,
            chain,
        )?;
        let recording = self.inputs.recording.take();
        while self.inputs.fill() {
            let text = self.inputs.window.rest();
            self.validator.text(text, self.inputs.site(0, text.len()));
            if let Some(observer) = &mut self.observer {
                observer.piece(Piece::of_text(text));
            }
            self.inputs.window.at += text.len();
        }
        self.inputs.recording = recording;

        match self.inputs.fault() {
            Some(fault) if fault.code == Code::ENCODING => {
                let help = "name the file's encoding on the include, as in `encoding=\"windows-1252\"`";
                Err(fault.help(help.to_owned()).into())
            }
            Some(fault) => Err(fault.into()),
            None => {
                self.inputs.leave();
                Ok(())
            }
        }
    }

    /// An error at the include that `chain` ends with, whose document is the innermost.
    fn at_include(&self, chain: &Chain, problem: Problem) -> Fatal {
        self.inputs.with_includes(problem.at(chain.include.clone())).into()
    }
}
