//! `server`: the language server, on standard input and output.

use super::{Error, Status};
use crate::server::{self, Ending};

/// The protocol asks for status 1 if the editor leaves without `shutdown`.
pub fn run() -> Result<Status, Error> {
    Ok(if server::serve()? == Ending::AfterShutdown { Status::Passed } else { Status::Failed })
}
