//! From the errors of one check to the entries that would accept them.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::{Baseline, Key};
use crate::api::Checker;
use crate::diagnostic::{Code, Finding, Severity};
use crate::document::Rules;
use crate::fs::files::Files;
use crate::fs::paths::{RealPaths, folder_of};
use crate::project::check::Action;
use crate::project::ledger::Done;
use crate::project::plan::Task;
use crate::project::scope::is_standard_input;
use crate::project::survey::survey;
use crate::resolve::location::relative_target;
use crate::syntax::kind::FileKind;
use crate::text::start::ascii_start;

/// These say that a file is not at hand, which is no fault of a text.
const NEVER_ACCEPTED: [Code; 7] = [
    Code::UNRESOLVED,
    Code::NO_DTD,
    Code::SGML_WITHOUT_DTD,
    Code::UNREADABLE,
    Code::CATALOG,
    Code::CONFINED,
    Code::UNKNOWN_ELEMENT,
];

pub struct Keys<'a> {
    baseline: &'a Baseline,
    task: &'a Task,
    checker: &'a Checker,
    rules: &'a Rules,
    done: &'a Done,
    real_paths: RealPaths,
    /// By the file that an error stands in.
    hashes: BTreeMap<PathBuf, Option<String>>,
}

impl<'a> Keys<'a> {
    pub fn new(
        baseline: &'a Baseline,
        task: &'a Task,
        checker: &'a Checker,
        rules: &'a Rules,
        done: &'a Done,
    ) -> Self {
        Keys {
            baseline,
            task,
            checker,
            rules,
            done,
            real_paths: RealPaths::default(),
            hashes: BTreeMap::new(),
        }
    }

    /// `None` for what no baseline accepts.
    pub fn of(&mut self, finding: &Finding) -> Option<Key> {
        if finding.severity != Severity::Error
            || NEVER_ACCEPTED.contains(&finding.code)
            || self.is_unfollowed_include(finding)
        {
            return None;
        }
        let code = finding.code.to_string();
        if !self.cuts_check_short(finding) {
            let file = self.baseline.written(self.real_paths.of(&finding.place.file));
            let book = self.is_in_chapter(finding).then(|| self.checked_file()).filter(|book| *book != file);
            return Some(Key { file, code, names: finding.names(), hash: None, book });
        }
        // It is the checked file that goes unchecked, also where the error is its DTD's or a chapter's.
        let hash = Some(self.hash(&finding.place.file)?);
        Some(Key { file: self.checked_file(), code, names: Vec::new(), hash, book: None })
    }

    /// That error is the only sign that the chapters are not validated.
    fn is_unfollowed_include(&self, finding: &Finding) -> bool {
        let includes = &self.done.checked.evidence.unfollowed_includes;
        finding.code == Code::UNDECLARED_ELEMENT && finding.names().iter().any(|name| includes.contains(name))
    }

    fn checked_file(&mut self) -> String {
        self.baseline.written(self.real_paths.of(&self.task.path))
    }

    /// The errors of a DTD are the same for all its documents, also for tomorrow's.
    fn is_in_chapter(&self, finding: &Finding) -> bool {
        let mut dtd_files = self.done.checked.evidence.dtd_files.iter().flat_map(|files| files.iter());
        self.task.action == Action::Validate
            && *finding.place.file != *self.task.path
            && !dtd_files.any(|file| **file == *finding.place.file)
    }

    /// The same if the baseline has it. An editor asks at each keystroke, so no hash is made in vain.
    pub fn accepted(&mut self, finding: &Finding) -> Option<Key> {
        let accepted = &self.baseline.accepted;
        if self.cuts_check_short(finding) {
            let code = finding.code.to_string();
            let unhashed = Key { file: self.checked_file(), code, names: Vec::new(), hash: None, book: None };
            let (next, _) = accepted.0.range(&unhashed..).next()?;
            if next.file != unhashed.file || next.code != unhashed.code {
                return None;
            }
        }
        self.of(finding).filter(|key| accepted.of(key) > 0)
    }

    fn cuts_check_short(&self, finding: &Finding) -> bool {
        let outcome = &self.done.checked.outcome;
        let evidence = &self.done.checked.evidence;
        // After these, SGML's reader goes on and loses no text. XML's can only guess.
        let is_local = matches!(
            finding.code,
            Code::END_TAG | Code::DUPLICATE_ATTRIBUTE | Code::ILLEGAL_CHARACTER | Code::REFERENCE
        );
        let has_read_on = is_local && evidence.is_sgml && evidence.is_validated && !outcome.stopped_early;
        let lacks_dtd =
            self.task.action == Action::Validate && !evidence.is_validated && !outcome.well_formedness_only;
        lacks_dtd || finding.code.leaves_unchecked() || (finding.code.is_syntax() && !has_read_on)
    }

    fn hash(&mut self, erring: &Path) -> Option<String> {
        if !self.hashes.contains_key(erring) {
            let hash = self.hash_of_unchecked(erring);
            self.hashes.insert(erring.to_owned(), hash);
        }
        self.hashes[erring].clone()
    }

    /// Of the checked file, the file with the error, and the project's chapters that the first may read.
    fn hash_of_unchecked(&mut self, erring: &Path) -> Option<String> {
        let files = self.checker.files();
        if is_standard_input(&self.task.path) || !files.is_file(&self.task.path) {
            return None;
        }
        let mut pending = survey(self.checker, &self.task.path, self.rules).content_files();
        pending.extend([self.task.path.clone(), erring.to_owned()]);
        let mut by_name = BTreeMap::new();
        while let Some(path) = pending.pop() {
            let real = self.real_paths.of(&path);
            let counts = real.starts_with(&self.baseline.top) || path == self.task.path || path == erring;
            if counts
                && files.is_file(&path)
                && by_name.insert(self.baseline.written(real), path.clone()).is_none()
                && self.rules.xinclude
            {
                pending.extend(linked_from(&path, files));
            }
        }

        let mut hasher = Sha256::new();
        for path in by_name.into_values() {
            hasher.update(hash_of_text(files.open(&path).ok()?.reader).ok()?);
        }
        Some(format!("{:x}", hasher.finalize())[..32].to_owned())
    }
}

/// The files that any `href` in a text leads to. Behind a syntax error, no reader can tell which of them are includes.
fn linked_from(path: &Path, files: &Files) -> Vec<PathBuf> {
    const SEARCHED: usize = 64 << 20;
    let text = ascii_start(files, path, SEARCHED);
    let target = |after_name: &str| {
        let literal = after_name.trim_start().strip_prefix('=')?.trim_start().strip_prefix(['"', '\''])?;
        relative_target(folder_of(path), literal.split(['"', '\'', '#']).next()?)
    };
    text.split("href").skip(1).filter_map(target).filter(|target| FileKind::is_likely_name(target)).collect()
}

/// Carriage returns are left out, since git may add them on Windows.
fn hash_of_text(mut reader: impl Read) -> io::Result<[u8; 32]> {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 64 << 10];
    loop {
        let length = reader.read(&mut buffer)?;
        if length == 0 {
            return Ok(hasher.finalize().into());
        }
        buffer[..length].split(|&byte| byte == b'\r').for_each(|part| hasher.update(part));
    }
}
