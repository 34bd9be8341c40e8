//! The XPointer framework, with the schemes `element()` and `xmlns()`, and the paths of `xpointer()`.

use hashbrown::HashMap;

use super::IndexedNodeId;
use crate::diagnostic::{Code, Problem, wording};
use crate::syntax::dialect::Dialect;

/// Alternatives, of which the first that selects anything holds.
pub struct Pointer {
    pub(super) parts: Vec<PointerPart>,
    text: String,
}

pub(super) enum PointerPart {
    Path(LocationPath),
    /// An `xpointer()` that goes beyond paths. It might select something, so no later part can stand in.
    Unsupported,
    /// Another scheme, which the framework says to pass over.
    Foreign,
}

pub(super) struct LocationPath {
    /// The IDs of the elements to start from, apart by white space. `None` starts from the document.
    pub ids: Option<String>,
    pub steps: Vec<PathStep>,
}

pub(super) struct PathStep {
    /// After `//`.
    pub at_any_depth: bool,
    pub test: Test,
    pub predicates: Vec<Predicate>,
}

pub(super) enum Test {
    Node,
    Text,
    Element,
    Name { namespace: String, local: String },
}

pub(super) enum Predicate {
    /// Among siblings, from 1.
    Position(usize),
    Attribute {
        name: String,
        value: String,
    },
}

impl Pointer {
    /// `Pointer ::= Shorthand | PointerPart (S? PointerPart)*`
    pub fn parse(text: &str, dialect: &Dialect) -> Result<Pointer, Problem> {
        let parts = PointerCursor { rest: text.trim_ascii(), dialect }.parts().unwrap_or_default();
        let pointer = Pointer { parts, text: text.to_owned() };
        match pointer.parts.iter().find(|part| !matches!(part, PointerPart::Foreign)) {
            Some(PointerPart::Path(_)) => Ok(pointer),
            _ => Err(pointer.unsupported()),
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn starts_from_id(&self) -> bool {
        matches!(self.parts.first(), Some(PointerPart::Path(LocationPath { ids: Some(_), .. })))
    }

    /// The nodes of the first part that selects any. `apply` gives those of one path, by its part's number.
    pub(super) fn choose(
        &self,
        mut apply: impl FnMut(usize, &LocationPath) -> Result<Vec<IndexedNodeId>, Problem>,
    ) -> Result<Vec<IndexedNodeId>, Problem> {
        for (number, part) in self.parts.iter().enumerate() {
            let nodes = match part {
                PointerPart::Path(path) => apply(number, path)?,
                PointerPart::Unsupported => return Err(self.unsupported()),
                PointerPart::Foreign => continue,
            };
            if !nodes.is_empty() {
                return Ok(nodes);
            }
        }

        // What was passed over might have selected something, so no fallback may be taken.
        let has_foreign_part = self.parts.iter().any(|part| matches!(part, PointerPart::Foreign));
        if has_foreign_part { Err(self.unsupported()) } else { Ok(Vec::new()) }
    }

    fn unsupported(&self) -> Problem {
        let message = format!("the pointer `{}` is malformed or not supported", wording::short(&self.text));
        Problem::new(Code::UNSUPPORTED, message).help(
            "write an ID, `element(id/2)`, or `xpointer()` with \
             `/`, `//`, names, `*`, `[n]`, `[@a=\"v\"]`, `id(\"x\")`, `node()` and `text()`",
        )
    }
}

/// Each method gives `None` for text that it does not understand.
#[derive(Clone, Copy)]
struct PointerCursor<'t> {
    rest: &'t str,
    dialect: &'t Dialect,
}

impl<'t> PointerCursor<'t> {
    fn parts(mut self) -> Option<Vec<PointerPart>> {
        let mut whole = self;
        if let Some(id) = whole.name()
            && whole.rest.is_empty()
        {
            return Some(vec![PointerPart::Path(LocationPath {
                ids: Some(id.to_owned()),
                steps: Vec::new(),
            })]);
        }

        let mut parts = Vec::new();
        let mut namespaces = HashMap::new();
        while !self.rest.is_empty() {
            let scheme = self.qualified_name()?;
            let data = self.scheme_data()?;
            let inner = PointerCursor { rest: &data, dialect: self.dialect };
            match scheme {
                "xmlns" => namespaces.extend(inner.binding()),
                "element" => {
                    parts.push(inner.child_sequence().map_or(PointerPart::Foreign, PointerPart::Path))
                }
                "xpointer" => {
                    parts.push(inner.path(&namespaces).map_or(PointerPart::Unsupported, PointerPart::Path))
                }
                _ => parts.push(PointerPart::Foreign),
            }
            self.skip_space();
        }
        Some(parts)
    }

    /// `'(' SchemeData ')'`, where parentheses are balanced or follow a `^`.
    fn scheme_data(&mut self) -> Option<String> {
        let mut characters = self.rest.strip_prefix('(')?.chars();
        let mut data = String::new();
        let mut depth = 0_usize;
        loop {
            let mut next = characters.next()?;
            match next {
                '^' => next = characters.next().filter(|escaped| "^()".contains(*escaped))?,
                '(' => depth += 1,
                ')' if depth == 0 => break,
                ')' => depth -= 1,
                _ => {}
            }
            data.push(next);
        }
        self.rest = characters.as_str();
        Some(data)
    }

    /// `XmlnsSchemeData ::= NCName S? '=' S? EscapedNamespaceName`
    fn binding(mut self) -> Option<(String, String)> {
        let prefix = self.name()?;
        self.token("=")?;
        Some((prefix.to_owned(), self.rest.to_owned()))
    }

    /// `ElementSchemeData ::= (NCName ChildSequence?) | ChildSequence`
    fn child_sequence(mut self) -> Option<LocationPath> {
        let ids = self.name().map(str::to_owned);
        let mut steps = Vec::new();
        while !self.rest.is_empty() {
            self.rest = self.rest.strip_prefix('/').filter(|number| !number.starts_with('0'))?;
            let predicates = vec![Predicate::Position(self.number()?)];
            steps.push(PathStep { at_any_depth: false, test: Test::Element, predicates });
        }
        (ids.is_some() || !steps.is_empty()).then_some(LocationPath { ids, steps })
    }

    /// `'/' | ('id(' Literal ')' | Step)? (('/' | '//') Step)*`
    fn path(mut self, namespaces: &HashMap<String, String>) -> Option<LocationPath> {
        let mut path = LocationPath { ids: None, steps: Vec::new() };
        if self.rest.trim_ascii() == "/" {
            return Some(path);
        }

        self.skip_space();
        if self.call("id").is_some() {
            path.ids = Some(self.literal()?.to_owned());
            self.token(")")?;
        } else if !self.rest.starts_with('/') {
            path.steps.push(self.step(false, namespaces)?);
        }
        while !self.rest.is_empty() {
            let at_any_depth = self.token("//").is_some();
            if !at_any_depth {
                self.token("/")?;
            }
            path.steps.push(self.step(at_any_depth, namespaces)?);
        }
        Some(path)
    }

    /// `Step ::= ('*' | 'node()' | 'text()' | QName) Predicate*`
    fn step(&mut self, at_any_depth: bool, namespaces: &HashMap<String, String>) -> Option<PathStep> {
        let test = if self.token("*").is_some() {
            Test::Element
        } else if self.call("node").is_some() {
            self.token(")").map(|()| Test::Node)?
        } else if self.call("text").is_some() {
            self.token(")").map(|()| Test::Text)?
        } else {
            let name = self.qualified_name()?;
            let (namespace, local) = match name.split_once(':') {
                Some((prefix, local)) => (namespaces.get(prefix)?.as_str(), local),
                None => ("", name),
            };
            Test::Name { namespace: namespace.to_owned(), local: local.to_owned() }
        };

        let mut predicates = Vec::new();
        while self.token("[").is_some() {
            predicates.push(self.predicate()?);
            self.token("]")?;
        }
        self.skip_space();
        Some(PathStep { at_any_depth, test, predicates })
    }

    /// `Digits | '@' Name '=' Literal`
    fn predicate(&mut self) -> Option<Predicate> {
        if self.token("@").is_none() {
            return self.number().map(Predicate::Position);
        }

        // Attributes are compared as they are written, and only this prefix means the same everywhere.
        let name = self.qualified_name().filter(|name| name.starts_with("xml:") || !name.contains(':'))?;
        self.token("=")?;
        Some(Predicate::Attribute { name: name.to_owned(), value: self.literal()?.to_owned() })
    }

    /// A function's name and its `(`.
    fn call(&mut self, function: &str) -> Option<()> {
        let mut ahead = *self;
        ahead.name().filter(|&name| name == function)?;
        ahead.token("(")?;
        *self = ahead;
        Some(())
    }

    fn literal(&mut self) -> Option<&'t str> {
        let quote = self.rest.chars().next().filter(|quote| "\"'".contains(*quote))?;
        let (literal, rest) = self.rest[1..].split_once(quote)?;
        self.rest = rest;
        Some(literal)
    }

    fn number(&mut self) -> Option<usize> {
        let digits = self.take(self.rest.bytes().take_while(u8::is_ascii_digit).count())?;
        Some(digits.parse().unwrap_or(usize::MAX))
    }

    fn qualified_name(&mut self) -> Option<&'t str> {
        let start = self.rest;
        self.name()?;
        if let Some(local) = self.rest.strip_prefix(':') {
            self.rest = local;
            self.name()?;
        }
        Some(&start[..start.len() - self.rest.len()])
    }

    /// `NCName`
    fn name(&mut self) -> Option<&'t str> {
        let name = &self.rest[..self.dialect.name_length(self.rest.as_bytes())];
        self.take(name.find(':').unwrap_or(name.len()))
    }

    fn take(&mut self, length: usize) -> Option<&'t str> {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        (length > 0).then_some(taken)
    }

    /// Passes `token` with the white space around it.
    fn token(&mut self, token: &str) -> Option<()> {
        self.rest = self.rest.trim_ascii_start().strip_prefix(token)?.trim_ascii_start();
        Some(())
    }

    fn skip_space(&mut self) {
        self.rest = self.rest.trim_ascii_start();
    }
}
