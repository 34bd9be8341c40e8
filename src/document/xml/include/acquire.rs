//! From an include's attributes to what it brings in.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::held::{Held, HeldIndex};
use super::library::{Inclusion, ReadAs};
use super::recorder::Recorder;
use super::reference::{IncludeTarget, Parse};
use super::{BookPart, Resource, recover};
use crate::diagnostic::evidence::Sought;
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Finding, Problem, wording};
use crate::document::pointer::{self, Pointer, Sieve};
use crate::document::xml::ContentReader;
use crate::document::{Fatal, Job, root_cause};
use crate::dtd::DocumentDtd;
use crate::fs::paths::folder_of;
use crate::resolve::location::Location;
use crate::resolve::lookups::Purpose;
use crate::resolve::{ExternalId, Request};
use crate::syntax::xml_declaration::DeclarationOf;
use crate::text::bytes::ByteStream;
use crate::text::encoding::Encoding;
use crate::text::inputs::{Chain, InputStack};
use crate::text::stream::TextStream;
use crate::validate::Validator;

/// A file up to this size stays in memory once it has been included twice.
const MAX_REPEATED: usize = 256 << 10;
/// A larger file is not held whole for a single pointer.
const MAX_HELD_AT_ONCE: usize = 1 << 20;
/// About how many bytes of memory a byte of a file takes when it is held.
const HELD_SIZE_FACTOR: u64 = 4;
/// Reading a document into memory recurses, so this bound is fixed.
const MAX_HOLDING: usize = 24;

/// Why an include brings in nothing.
enum IncludeFailure {
    /// A resource error, which a fallback makes good.
    Missing(Problem),
    /// The same, where the `href` leads to no file.
    NotFound(Problem, Arc<[Sought]>),
    /// The rest of the book can still be checked.
    Wrong(Problem),
    Reported,
    Stop(Problem),
    /// An error inside the resource.
    Fatal(Fatal),
}

impl ContentReader<'_, '_> {
    /// Finds the resource of the include whose start tag comes next, with `<` and its name `length` bytes long.
    pub(super) fn acquire(
        &mut self,
        reference: Result<IncludeTarget, Problem>,
        chain: &Arc<Chain>,
        length: usize,
    ) -> Result<Resource, Fatal> {
        let found = reference
            .map_err(IncludeFailure::Wrong)
            .and_then(|reference| self.find(reference, chain, length));
        let site = self.inputs.site(0, length);
        match found {
            Ok(resource) => Ok(resource),
            Err(IncludeFailure::Missing(problem)) => {
                Ok(Resource::Missing { finding: site.fatal(problem), sought: Arc::default() })
            }
            Err(IncludeFailure::NotFound(problem, sought)) => {
                Ok(Resource::Missing { finding: site.fatal(problem), sought })
            }
            Err(IncludeFailure::Wrong(problem)) => {
                self.validator.reporter.report_with(problem.code, || site.finding(problem));
                Ok(Resource::Failed)
            }
            Err(IncludeFailure::Reported) => Ok(Resource::Failed),
            Err(IncludeFailure::Stop(problem)) => Err(site.fatal(problem)),
            Err(IncludeFailure::Fatal(finding)) => Err(finding),
        }
    }

    fn find(
        &mut self,
        reference: IncludeTarget,
        chain: &Arc<Chain>,
        length: usize,
    ) -> Result<Resource, IncludeFailure> {
        // An include in text that comes from memory is how includes multiply, so it counts as opening a file.
        if self.assembly.open_selections > 0 {
            self.inputs
                .growth
                .add(InputStack::REOPENING, self.inputs.limits)
                .map_err(IncludeFailure::Stop)?;
        }

        let part =
            if reference.href.is_empty() { self.own_part()? } else { self.locate(&reference.href, length)? };
        let pointer = match reference.parse {
            Parse::Xml { pointer } => pointer,
            Parse::Text { encoding } => {
                self.validator.reporter.evidence.note_consulted(&part.path);
                self.validator.reporter.evidence.shown_as_text.insert(part.path.to_path_buf());
                let encoding = encoding.as_deref().map_or(Ok(Encoding::Utf8), Encoding::from_label);
                return Ok(Resource::Text {
                    path: part.path,
                    encoding: encoding.map_err(IncludeFailure::Missing)?,
                });
            }
        };

        let library = self.assembly.library;
        let inclusion = Inclusion {
            real_path: library.real_path(&part.path),
            pointer: pointer.as_ref().map(|pointer| pointer.text().to_owned()),
        };
        self.check_for_loop(&inclusion, &part.path)?;
        if let Some(pointer) = pointer {
            return self.select(part, &pointer, inclusion, chain);
        }

        let is_held = library.held(&part.path, ReadAs::AsWritten).is_some();
        let is_repeated = library.has_read(&part.path, ReadAs::Streamed);
        if !(is_held || is_repeated && self.inputs.disk.size(&part.path) <= MAX_REPEATED) {
            return Ok(Resource::Document { part, inclusion });
        }
        let held = self.hold(part, ReadAs::AsWritten, None, &inclusion, chain)?;
        Ok(Resource::Nodes { nodes: held.root.into_iter().collect(), held, inclusion })
    }

    /// The document that is being read, if it can be read once more.
    fn own_part(&self) -> Result<BookPart, IncludeFailure> {
        let part = &self.assembly.part;
        let is_one_of_many = self.job.rules.concatenated && part.dtd.is_none();
        if is_one_of_many || !self.inputs.disk.is_file(&part.path) {
            let problem =
                Problem::new(Code::UNSUPPORTED, "this document cannot be read twice, to include from itself");
            return Err(IncludeFailure::Wrong(problem.help("save it as a file of its own, and name that")));
        }
        Ok(part.clone())
    }

    fn locate(&mut self, href: &str, length: usize) -> Result<BookPart, IncludeFailure> {
        let (folder, system) = match self.base().map_err(IncludeFailure::Stop)? {
            Location::Local(folder) => (folder, href.to_owned()),
            remote => (Default::default(), remote.join(href, self.inputs.disk).to_string()),
        };
        let id = ExternalId { public: None, system: Some(system) };
        let request = Request { id, folder, trust: self.assembly.part.trust, sgml_name: None };
        let resolution = self.job.loader.resolver.resolve_for(&request, Purpose::Content);

        let reporter = &mut *self.validator.reporter;
        resolution.catalog_warnings.iter().for_each(|warning| reporter.report_shared(warning));
        resolution.missed.iter().for_each(|path| reporter.evidence.note_consulted(path));
        if resolution.result.is_ok() {
            reporter.evidence.note_sought(&resolution.sought);
        }
        if let Some(warning) = &resolution.warning {
            reporter.report_with(warning.code, || self.inputs.site(0, length).finding(warning.clone()));
        }

        match &resolution.result {
            Ok(found) => Ok(BookPart {
                path: found.path.as_path().into(),
                trust: found.trust,
                dtd: None,
                standalone: false,
            }),
            // The file may be there, and then the fallback is not what the book says.
            Err(problem) if problem.code == Code::CONFINED => Err(IncludeFailure::Wrong(problem.clone())),
            Err(problem) => Err(IncludeFailure::NotFound(problem.clone(), resolution.sought.clone())),
        }
    }

    /// The folder that an `href` starts from here.
    fn base(&mut self) -> Result<Location, Problem> {
        let file = self.inputs.innermost_file();
        let mut base = Location::Local(folder_of(file.path).to_owned());
        for reference in
            self.scope.iter().flat_map(|scope| scope.bases(file.depth)).cloned().collect::<Vec<_>>()
        {
            base = base.rebase(&reference, self.inputs.disk);
            self.inputs.growth.add(base.to_string().len(), self.inputs.limits)?;
        }
        Ok(base)
    }

    fn check_for_loop(&self, inclusion: &Inclusion, path: &Path) -> Result<(), IncludeFailure> {
        let library = self.assembly.library;
        let mut trail = library.trail.borrow_mut();
        if trail.is_empty() {
            trail.push(Inclusion { real_path: library.real_path(&self.assembly.part.path), pointer: None });
        }
        if !trail.contains(inclusion) {
            return Ok(());
        }

        let part = inclusion.pointer.as_ref().map(|pointer| format!("`{}` of ", wording::short(pointer)));
        let message = format!("{}`{}` includes itself", part.unwrap_or_default(), path.display());
        Err(IncludeFailure::Stop(
            Problem::new(Code::INCLUDE_LOOP, message).help("remove one include of the loop"),
        ))
    }

    fn select(
        &mut self,
        part: BookPart,
        pointer: &Pointer,
        inclusion: Inclusion,
        chain: &Arc<Chain>,
    ) -> Result<Resource, IncludeFailure> {
        // A pointer sees what a document's includes bring in, unless it is itself among that.
        let library = self.assembly.library;
        let is_own = inclusion.real_path == library.real_path(&self.assembly.part.path);
        let is_around = library.trail.borrow().iter().any(|outer| outer.real_path == inclusion.real_path)
            && library.held(&part.path, ReadAs::Assembled).is_none();
        let reading = if is_own || is_around { ReadAs::AsWritten } else { ReadAs::Assembled };

        let part = if is_own { self.own_part()? } else { part };
        let path = part.path.clone();
        if !is_own {
            self.validator.reporter.evidence.note_pointed_into(&path);
        }

        let sieve = self.is_better_sieved(&path, reading).then(|| Sieve::new(pointer)).flatten();
        let held = self.hold(part, reading, sieve, &inclusion, chain)?;
        let selected = match &held.index {
            HeldIndex::Outline(outline) => {
                pointer::select(outline, pointer, &mut self.inputs.growth, self.inputs.limits)
            }
            HeldIndex::Selected(nodes) => pointer::select_sieved(pointer, nodes),
        };
        match selected {
            Ok(nodes) if nodes.is_empty() => Err(IncludeFailure::Missing(dangling(pointer, &path))),
            Ok(nodes) => Ok(Resource::Nodes { held, nodes, inclusion }),
            Err(problem) if problem.code == Code::UNSUPPORTED => Err(IncludeFailure::Wrong(problem)),
            Err(problem) => Err(IncludeFailure::Stop(problem)),
        }
    }

    /// A large file streams for its first pointer, and for every one if it would not fit into memory.
    fn is_better_sieved(&self, path: &Arc<Path>, reading: ReadAs) -> bool {
        let library = self.assembly.library;
        if library.held(path, reading).is_some() {
            return false;
        }
        let size = self.inputs.disk.size(path);
        let is_too_large = size as u64 * HELD_SIZE_FACTOR > self.inputs.limits.get(Limit::PointerTarget);
        is_too_large || (size > MAX_HELD_AT_ONCE && !library.has_read(path, ReadAs::Sieved))
    }

    /// A document in memory, which is read now unless it has been. What a sieve lets through is not kept for later.
    fn hold(
        &mut self,
        part: BookPart,
        reading: ReadAs,
        sieve: Option<Sieve>,
        inclusion: &Inclusion,
        chain: &Arc<Chain>,
    ) -> Result<Rc<Held>, IncludeFailure> {
        let library = self.assembly.library;
        if let Some(known) = library.held(&part.path, reading) {
            return known.ok_or(IncludeFailure::Reported);
        }
        if library.holding.get() == MAX_HOLDING {
            let message = format!("pointers lead through more than {MAX_HOLDING} documents");
            return Err(IncludeFailure::Stop(Problem::new(Code::UNSUPPORTED, message)));
        }
        let is_sieved = sieve.is_some();
        let counted = if is_sieved { ReadAs::Sieved } else { reading };
        let is_repeat = self.count_reading(&part.path, counted).map_err(IncludeFailure::Stop)?;

        // Only what is then selected is checked, so the files that are parsed on the way are merely consulted.
        let parsed = std::mem::take(&mut self.validator.reporter.evidence.parsed);
        let trail_length = library.trail.borrow().len();
        library.trail.borrow_mut().push(inclusion.clone());
        library.holding.update(|count| count + 1);

        let path = part.path.clone();
        let read = self.read_into_memory(part, reading, sieve, chain, is_repeat);

        library.holding.update(|count| count - 1);
        library.trail.borrow_mut().truncate(trail_length);
        let evidence = &mut self.validator.reporter.evidence;
        let mut consulted = std::mem::replace(&mut evidence.parsed, parsed);
        consulted.retain(|path| !evidence.parsed.contains(path));
        evidence.consulted.extend(consulted);

        let held = match read {
            Ok(held) => held.map(Rc::new),
            Err(finding) if recover::is_local(&finding) => {
                self.validator.reporter.report(*finding);
                None
            }
            Err(finding) => return Err(IncludeFailure::Fatal(finding)),
        };
        if !is_sieved || held.is_none() {
            library.hold(&path, reading, held.clone());
        }
        held.ok_or(IncludeFailure::Reported)
    }

    /// `None` if errors were reported on the way.
    fn read_into_memory(
        &mut self,
        part: BookPart,
        reading: ReadAs,
        sieve: Option<Sieve>,
        chain: &Arc<Chain>,
        is_repeat: bool,
    ) -> Result<Option<Held>, Fatal> {
        let path = part.path.clone();
        let job = Job { path: &path, reopens: true, ..self.job };
        let limits = self.inputs.limits;
        let stream =
            TextStream::xml(ByteStream::open(self.inputs.disk, &path, limits), DeclarationOf::Document);
        let mut inputs = InputStack::new(stream, &job.reading(None));
        inputs.record(chain.clone(), limits.get(Limit::PointerTarget).min(i32::MAX as u64) as usize);
        inputs.growth = self.inputs.growth.clone();
        if is_repeat {
            inputs.repeat();
        }

        let library = self.assembly.library;
        let reporter = &mut *self.validator.reporter;
        let part = super::enter::read_head(job, &mut inputs, part, &self.assembly, reporter)?;
        let doctype: &DocumentDtd = self.assembly.dtd_of(&part);
        let errors_before = reporter.outcome.errors;

        let recorder = Recorder::new(&inputs, sieve);
        let validator = Validator::new(doctype, false, false, None, reporter);
        let mut content = Box::new(ContentReader::new(job, inputs, validator, library));
        content.look_on(recorder, part, reading == ReadAs::Assembled);
        let read = content.document().and_then(|()| content.check_recording());
        self.inputs.growth = content.inputs.growth.clone();
        read.map_err(|finding| root_cause(&mut content.inputs, *finding))?;

        let is_clean = content.validator.reporter.outcome.errors == errors_before;
        let recorded = content.recorder.take().zip(content.inputs.recording.take());
        Ok(match recorded {
            Some((recorder, recording)) if is_clean => Some(recorder.finish(recording)),
            _ => None,
        })
    }

    /// Notes that a file is about to be read, and says whether that is once more, and so growth.
    pub(super) fn count_reading(&mut self, path: &Arc<Path>, reading: ReadAs) -> Result<bool, Problem> {
        if self.assembly.library.note_reading(path, reading) {
            return Ok(false);
        }
        let cost = self.inputs.disk.size(path) + InputStack::REOPENING;
        self.inputs.growth.add(cost, self.inputs.limits).map(|()| true)
    }

    /// Refuses a document that takes too much memory.
    pub(in crate::document::xml) fn check_recording(&self) -> Result<(), Box<Finding>> {
        let Some((recorder, recording)) = self.recorder.as_ref().zip(self.inputs.recording.as_ref()) else {
            return Ok(());
        };
        if recorder.size(recording) <= recording.room {
            return Ok(());
        }
        Err(self.inputs.site(0, 0).fatal(self.inputs.limits.exceeded(Limit::PointerTarget)))
    }
}

fn dangling(pointer: &Pointer, path: &Path) -> Problem {
    let message =
        format!("the pointer `{}` selects nothing in `{}`", wording::short(pointer.text()), path.display());
    let help = if pointer.starts_from_id() {
        "an ID is an `xml:id`, or an attribute that the DTD of that file declares as one"
    } else {
        "correct the pointer, or add a fallback"
    };
    Problem::new(Code::DANGLING_POINTER, message).help(help)
}
