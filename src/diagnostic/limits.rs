//! Bounds on what input may cost.

use crate::diagnostic::{Code, Problem, UnknownName};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    EntityGrowth,
    EntityDepth,
    ElementDepth,
    GroupDepth,
    SectionDepth,
    NameLength,
    TagLength,
    Attributes,
    GzipGrowth,
    PointerTarget,
    DtdSize,
    DtdTokens,
    DtdErrors,
    AutomatonSize,
}

/// In the order of [`Limit`]: the code, the default, and what is wrong past it.
const TABLE: [(Code, u64, &str); 14] = [
    (
        Code::LIMIT_ENTITY_GROWTH,
        32 << 20,
        "entities or includes expand to more than {} bytes beyond ten times the input",
    ),
    (Code::LIMIT_ENTITY_DEPTH, 100, "entities or includes nest more than {} deep"),
    (Code::LIMIT_ELEMENT_DEPTH, 50_000, "elements nest more than {} deep"),
    (Code::LIMIT_GROUP_DEPTH, 1_000, "groups nest more than {} deep"),
    (Code::LIMIT_SECTION_DEPTH, 1_000, "sections nest more than {} deep"),
    (Code::LIMIT_NAME_LENGTH, 10_000, "a name is longer than {} bytes"),
    (Code::LIMIT_TAG_LENGTH, 32 << 20, "a tag is longer than {} bytes"),
    (Code::LIMIT_ATTRIBUTES, 100_000, "a tag has more than {} attributes"),
    (Code::LIMIT_GZIP_GROWTH, 200, "the compressed file unpacks to more than 64 MiB plus {} times its size"),
    (Code::LIMIT_POINTER_TARGET, 256 << 20, "the document that is pointed into takes more than {} bytes"),
    (Code::LIMIT_DTD_SIZE, 32 << 20, "the files of the DTD are larger than {} bytes"),
    (Code::LIMIT_DTD_TOKENS, 2_500_000, "the declarations have more than {} parts"),
    (Code::LIMIT_DTD_ERRORS, 10_000, "the DTD has more than {} errors"),
    (Code::LIMIT_AUTOMATON, 2_000_000, "the automaton takes more than {} steps to build"),
];

fn name(code: Code) -> &'static str {
    code.as_str().trim_start_matches("limit/")
}

/// Bounds on what input may cost. Input past one gets a `limit/` error; `docs/limits.md` lists them.
#[derive(Clone, Debug)]
pub struct Limits([u64; TABLE.len()]);

impl Default for Limits {
    fn default() -> Self {
        Limits(TABLE.map(|row| row.1))
    }
}

impl Limits {
    /// Sets a limit by its name, such as `element-depth`.
    pub fn set(&mut self, limit: &str, value: u64) -> Result<(), UnknownName> {
        let index = TABLE.iter().position(|row| name(row.0) == limit || row.0.as_str() == limit);
        let unknown = || UnknownName::new("limit", limit, TABLE.iter().map(|row| name(row.0)));
        self.0[index.ok_or_else(unknown)?] = value;
        Ok(())
    }

    #[inline]
    pub(crate) fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    #[inline]
    pub(crate) fn check(&self, limit: Limit, value: usize) -> Result<(), Problem> {
        if value as u64 <= self.get(limit) { Ok(()) } else { Err(self.exceeded(limit)) }
    }

    #[cold]
    pub(crate) fn exceeded(&self, limit: Limit) -> Problem {
        let (code, _, wrong) = TABLE[limit as usize];
        let name = name(code);
        let value = self.get(limit);
        Problem::new(code, format!("{} (limit `{name}`)", wrong.replace("{}", &value.to_string()))).help(format!(
            "if the input is trusted, raise the limit: `--limit {name}={}`, or `{name}` under `[limits]` in dtdkit.toml",
            value.saturating_mul(10).max(10)
        ))
    }
}

/// How much text entities have produced, against how much was read from files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Growth {
    produced: u64,
    pub read: u64,
}

impl Growth {
    /// What a reference costs besides its text, so that empty entities are bounded too.
    const PER_REFERENCE: u64 = 24;

    /// Counts one reference to an entity of `length` bytes, unless that would pass the limit.
    #[inline]
    pub fn add(&mut self, length: usize, limits: &Limits) -> Result<(), Problem> {
        let produced = self.produced + length as u64 + Self::PER_REFERENCE;
        if produced.saturating_sub(10 * self.read) > limits.get(Limit::EntityGrowth) {
            return Err(limits.exceeded(Limit::EntityGrowth));
        }
        self.produced = produced;
        Ok(())
    }
}
