//! Refuses a wheel that would lack the command, before the library is compiled for it.

fn main() {
    println!("cargo::rerun-if-env-changed=DTDKIT_WHEEL_BACKEND");
    if cfg!(feature = "wheel") && std::env::var_os("DTDKIT_WHEEL_BACKEND").is_none() {
        println!("cargo::error=maturin alone leaves out the command: run `pip wheel .` or `pip install .`");
    }
}
