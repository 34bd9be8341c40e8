//! The `dtdkit` command.

mod cli;
mod init;
mod project;

fn main() -> std::process::ExitCode {
    cli::main()
}
