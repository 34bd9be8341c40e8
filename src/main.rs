//! The `dtdkit` command.

fn main() -> std::process::ExitCode {
    // The wheel's build unwinds. There the other threads would wait for ever for one that has panicked.
    #[cfg(panic = "unwind")]
    {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::abort();
        }));
    }
    dtdkit::run_command()
}
