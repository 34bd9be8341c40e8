//! Checks the files that are due, one at a time, and sends their findings.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use gen_lsp_types::Diagnostic;
use serde_json::json;

use super::checks::FileVerdict;
use super::diagnostics;
use super::session::{Due, Session};
use super::transport::{self, Inbox};

/// For how long checks are begun while a request waits.
const CATCHING_UP: Duration = Duration::from_millis(200);

impl Session {
    pub fn has_work(&self) -> bool {
        !self.unsettled.is_empty() || self.open.values().any(|file| file.due > Due::No)
    }

    /// Does what is due, for a moment. Else an editor that keeps asking questions would never get findings.
    pub fn catch_up(&mut self, inbox: &mut Inbox) -> io::Result<()> {
        let deadline = Instant::now() + CATCHING_UP;
        while self.has_work() && Instant::now() < deadline && !inbox.has_edit(None) {
            self.work(inbox, &|_| Instant::now() >= deadline)?;
        }
        Ok(())
    }

    /// Does one step of what is due. A file that needs several checks is left between them if `should_yield`.
    pub fn work(&mut self, inbox: &mut Inbox, should_yield: &dyn Fn(&mut Inbox) -> bool) -> io::Result<()> {
        let due = self.open.iter().filter(|(_, file)| file.due > Due::No);
        if let Some(uri) = due.max_by_key(|(_, file)| (file.due, file.last_edit)).map(|(uri, _)| uri.clone())
        {
            if self.check(&uri, &mut || should_yield(inbox)) && !inbox.has_edit(Some(&uri)) {
                self.publish_open(&uri)?;
            }
            if self.open.values().any(|file| file.due > Due::No) {
                return Ok(());
            }
        }

        // Only now are the findings that open files have in closed ones all up to date.
        self.publish_closed()?;
        for workspace in self.workspaces.values_mut() {
            workspace.surveyor = None;
            workspace.project.notes.take().iter().try_for_each(|note| transport::log(note))?;
        }
        Ok(())
    }

    /// Brings a file's verdict up to date, unless `should_yield` ends that early.
    pub fn check(&mut self, uri: &str, should_yield: &mut dyn FnMut() -> bool) -> bool {
        self.put_in_force(uri);
        if self.open.get(uri).is_none_or(|file| file.is_checked) {
            return true;
        }
        let Some(mut verdict) = self.verdict_on(uri, should_yield) else { return false };

        // Its book no longer reads it, but another may.
        let Some(file) = self.open.get_mut(uri) else { return true };
        let had_reader = !file.verdict.runs.is_empty()
            && !file.route.iter().any(|route| route.leads_nowhere(&file.verdict, &file.real));
        if had_reader && file.route.take_if(|route| route.leads_nowhere(&verdict, &file.real)).is_some() {
            let Some(anew) = self.verdict_on(uri, should_yield) else { return false };
            verdict = anew;
        }

        // An unsaved edit may have made this the book of another open file.
        for (_, other) in self.open.iter_mut().filter(|(other, _)| *other != uri) {
            for run in &verdict.runs {
                if (run.covered.contains(&other.real) || run.pointed_into.contains(&other.real))
                    && other.route.as_mut().is_some_and(|route| route.adopt(&run.task))
                {
                    other.call_in(Due::Yes);
                }
            }
        }

        let Some(file) = self.open.get_mut(uri) else { return true };
        self.unsettled.extend(file.verdict.files().chain(verdict.files()).filter(|real| *real != file.real));
        file.verdict = verdict;
        file.is_checked = true;
        true
    }

    fn verdict_on(&mut self, uri: &str, should_yield: &mut dyn FnMut() -> bool) -> Option<FileVerdict> {
        self.prepare(uri);
        let file = &self.open[uri];
        match (&file.route, self.workspace_of(file)) {
            (Some(route), Some(workspace)) if !self.leaves_alone(file) => {
                route.check(workspace, &file.path, should_yield)
            }
            _ => Some(FileVerdict::default()),
        }
    }

    fn publish_open(&mut self, uri: &str) -> io::Result<()> {
        let found = diagnostics::of_open(&self.open[uri], &mut self.texts());
        let Some(file) = self.open.get_mut(uri) else { return Ok(()) };
        let is_wanted = std::mem::replace(&mut file.due, Due::No) == Due::Yes;
        let version = file.version;
        let real = file.real.clone();

        // While it was closed, it may have had findings under another spelling of its URI.
        let closed_uri = self.uri_of(&real).0;
        if !self.open.contains_key(&closed_uri) && self.shown.contains_key(&closed_uri) {
            self.publish(&closed_uri, None, Vec::new())?;
        }
        if is_wanted || self.differs(uri, &found) {
            self.publish(uri, Some(version), found)?;
        }
        Ok(())
    }

    fn publish_closed(&mut self) -> io::Result<()> {
        for uri in std::mem::take(&mut self.closed) {
            if !self.open.contains_key(&uri) {
                self.publish(&uri, None, Vec::new())?;
            }
        }
        for real in std::mem::take(&mut self.unsettled) {
            if self.open_at(&real).is_some() {
                continue;
            }
            let found = self.found_in_closed(&real);
            let uri = self.uri_of(&real).0;
            if self.differs(&uri, &found) {
                self.publish(&uri, None, found)?;
            }
        }
        Ok(())
    }

    fn found_in_closed(&self, real: &Path) -> Vec<Diagnostic> {
        let mut texts = self.texts();
        let mut found = Vec::new();
        for file in self.open.values() {
            let mut more = diagnostics::in_file(&file.verdict, real, &mut texts);
            more.retain(|diagnostic| !found.contains(diagnostic));
            found.extend(more);
        }
        found
    }

    fn differs(&self, uri: &str, found: &[Diagnostic]) -> bool {
        self.shown.get(uri).map_or(&[][..], Vec::as_slice) != found
    }

    fn publish(&mut self, uri: &str, version: Option<i32>, found: Vec<Diagnostic>) -> io::Result<()> {
        let mut params = json!({ "uri": uri, "diagnostics": found });
        if let Some(version) = version {
            params["version"] = version.into();
        }
        if found.is_empty() {
            self.shown.remove(uri);
        } else {
            self.shown.insert(uri.to_owned(), found);
        }
        transport::notify("textDocument/publishDiagnostics", params)
    }
}
