//! Namespaces in XML 1.0 and 1.1.

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::{Code, Problem, wording};
use crate::dtd::value;
use crate::lexical::chars::is_qualified_name;
use crate::text::inputs::{Site, Spot};
use crate::validate::Validator;

const XML: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

#[derive(Default)]
pub struct Namespaces {
    bindings: HashMap<String, String>,
    /// The depth of the element that bound a prefix, and what it was bound to before.
    shadowed: Vec<(usize, String, Option<String>)>,
    /// The attributes of this tag that have a colon or declare a namespace.
    attributes: Vec<(String, Spot)>,
}

fn breach(message: String) -> Problem {
    Problem::new(Code::NAMESPACE, message)
}

impl Namespaces {
    /// An attribute of the innermost element.
    pub fn attribute(&mut self, validator: &mut Validator, name: &str, value: &str, site: Site) {
        if !name.contains(':') && name != "xmlns" {
            return;
        }
        self.attributes.push((name.to_owned(), site.spot()));
        let Some(prefix) = name.strip_prefix("xmlns:").or((name == "xmlns").then_some("")) else { return };
        let (dialect, declared) = (&validator.grammar.dialect, validator.attribute_declaration(name));
        let uri =
            declared.map_or(value.into(), |(_, attribute)| value::for_type(value, attribute.kind, dialect));
        // NSC: Reserved Prefixes and Namespace Names, and No Prefix Undeclaring
        let wrong = match (prefix, &*uri) {
            ("xml", XML) | ("", "") => None,
            ("xml", _) | (_, XML) => {
                Some(format!("the prefix `xml` and the namespace {XML} go only with each other"))
            }
            ("xmlns", _) | (_, XMLNS) => {
                Some(format!("the prefix `xmlns` and the namespace {XMLNS} cannot be declared"))
            }
            (_, "") if !dialect.xml11 => Some(format!("XML 1.0 cannot undeclare the prefix `{prefix}`")),
            _ => None,
        };
        if let Some(message) = wrong {
            validator.reporter.report_with(Code::NAMESPACE, || site.finding(breach(message)));
        }
        let before = self.bindings.insert(prefix.to_owned(), uri.into_owned());
        self.shadowed.push((validator.open().len(), prefix.to_owned(), before));
    }

    /// After the attributes that the tag gives: those that the DTD adds, and then all names.
    pub fn element(&mut self, validator: &mut Validator, name: &str, site: Site) {
        let grammar = validator.grammar;
        let given: HashSet<String> = self.attributes.iter().map(|attribute| attribute.0.clone()).collect();
        for attribute in
            grammar.names.get(name).iter().flat_map(|&symbol| &grammar.element(symbol).attributes)
        {
            let name = grammar.attribute_name(attribute);
            if let Some(value) = attribute.presence.value().filter(|_| !given.contains(name)) {
                self.attribute(validator, name, value, site);
            }
        }
        let reporter = &mut *validator.reporter;
        if let Err(problem) = self.expand(name, false) {
            reporter.report_with(Code::NAMESPACE, || site.finding(problem));
        }
        // NSC: Attributes Unique
        let mut expanded = HashMap::new();
        for (name, spot) in &self.attributes {
            let problem = match self.expand(name, true).map(|key| expanded.insert(key, name)) {
                Ok(None) => continue,
                Ok(Some(other)) => {
                    breach(format!("`{other}` and `{name}` are the same attribute in the same namespace"))
                }
                Err(problem) => problem,
            };
            reporter.report_with(Code::NAMESPACE, || problem.at(site.inputs.place_of(*spot)));
        }
        drop(expanded);
        self.attributes.clear();
    }

    /// NSC: Prefix Declared. Gives the namespace and the local name.
    fn expand<'n>(&'n self, name: &'n str, is_attribute: bool) -> Result<(&'n str, &'n str), Problem> {
        if !is_qualified_name(name) {
            let problem = breach(format!("`{}` is not a qualified name", wording::short(name)));
            return Err(problem.help("it may have one colon, with a name on each side"));
        }
        match name.split_once(':') {
            None => Ok(("", name)),
            Some(("xml", local)) => Ok((XML, local)),
            Some(("xmlns", local)) if is_attribute => Ok((XMLNS, local)),
            Some(("xmlns", _)) => Err(breach("an element cannot have the prefix `xmlns`".to_owned())),
            Some((prefix, local)) => match self.bindings.get(prefix).filter(|uri| !uri.is_empty()) {
                Some(uri) => Ok((uri, local)),
                None => Err(breach(format!("the prefix `{prefix}` is not declared"))
                    .help(format!("add `xmlns:{prefix}=\"…\"`"))),
            },
        }
    }

    /// An element has ended, and `depth` are still open.
    pub fn leave(&mut self, depth: usize) {
        while let Some((_, prefix, before)) = self.shadowed.pop_if(|entry| entry.0 > depth) {
            match before {
                Some(uri) => self.bindings.insert(prefix, uri),
                None => self.bindings.remove(&prefix),
            };
        }
    }
}
