//! `infer`, `infer --widen` and `flatten`.

mod flatten;
mod infer;
mod random;
mod widen;
