//! The `dtdkit` command.

mod cli;
mod init;
mod project;
mod server;
mod vendor;

fn main() -> std::process::ExitCode {
    cli::main()
}
