//! The `dtdkit` command.

mod cli;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
mod init;
mod project;
mod server;
mod vendor;

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::start_on_huge_pages();
    cli::main()
}
