//! `dtdkit._native`: runs the library's checks without the GIL.
//!
//! What users see is written in Python, in `python/dtdkit`, and `_native.pyi` there has this module's types.

mod call;
mod checker;
mod document;
mod dtd;
mod findings;
mod options;
mod usage;

use pyo3::prelude::*;

#[cfg(panic = "abort")]
compile_error!("a panic would end the interpreter: build the wheel with `pip wheel .`, not with `--release`");

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(options::check_code, module)?)?;
    module.add_class::<checker::Checker>()?;
    module.add_class::<dtd::Dtd>()?;
    module.add_class::<findings::Verdict>()
}
