//! The `dtdkit` command.

mod cli;
mod project;

fn main() -> std::process::ExitCode {
    cli::main()
}
