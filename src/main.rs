//! The `dtdkit` command.

fn main() -> std::process::ExitCode {
    dtdkit::run_command()
}
