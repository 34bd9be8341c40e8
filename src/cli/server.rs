//! `server`: the language server, on standard input and output.

use super::{Error, Status};
use crate::lsp::{self, Ending};

/// The protocol asks for status 1 if the editor leaves without `shutdown`.
pub fn run() -> Result<Status, Error> {
    Ok(if lsp::serve()? == Ending::AfterShutdown { Status::Passed } else { Status::Failed })
}
