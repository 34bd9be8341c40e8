//! Namespaces in XML 1.0 and 1.1.

use hashbrown::HashMap;

use super::scope::{NamespaceScope, TagAttribute, XML, XMLNS, declared_prefix, wrong_binding};
use crate::diagnostic::{Code, Problem, Reporter, wording};
use crate::syntax::chars::is_qualified_name;
use crate::text::inputs::Site;

fn breach(message: String) -> Problem {
    Problem::new(Code::NAMESPACE, message)
}

/// Checks the declarations and the names of a tag that `scope` has entered.
pub fn check(
    scope: &NamespaceScope,
    name: &str,
    attributes: &[TagAttribute],
    site: Site,
    reporter: &mut Reporter,
) {
    let mut report = |site: Site, problem| reporter.report_with(Code::NAMESPACE, || site.finding(problem));
    for attribute in attributes {
        let Some(prefix) = declared_prefix(attribute.name) else { continue };
        let uri = attribute.normal_value(scope.grammar);
        if let Some(message) = wrong_binding(prefix, &uri, scope.grammar.dialect.xml11) {
            report(attribute.site, breach(message));
        }
    }

    if let Err(problem) = expand(scope, name, false) {
        report(site, problem);
    }

    // NSC: Attributes Unique
    let mut expanded = HashMap::new();
    for &TagAttribute { name, site, .. } in attributes.iter().filter(|one| one.name.contains(':')) {
        match expand(scope, name, true).map(|key| expanded.insert(key, name)) {
            Ok(None) => {}
            Ok(Some(other)) => {
                let message = format!("`{other}` and `{name}` are the same attribute in the same namespace");
                report(site, breach(message));
            }
            Err(problem) => report(site, problem),
        }
    }
}

/// NSC: Prefix Declared. Gives the namespace and the local name.
fn expand<'n>(
    scope: &'n NamespaceScope,
    name: &'n str,
    is_attribute: bool,
) -> Result<(&'n str, &'n str), Problem> {
    if !is_qualified_name(name) {
        let problem = breach(format!("`{}` is not a qualified name", wording::short(name)));
        return Err(problem.help("it may have one colon, with a name on each side"));
    }
    match name.split_once(':') {
        None => Ok(("", name)),
        Some(("xml", local)) => Ok((XML, local)),
        Some(("xmlns", local)) if is_attribute => Ok((XMLNS, local)),
        Some(("xmlns", _)) => Err(breach("an element cannot have the prefix `xmlns`".to_owned())),
        Some((prefix, local)) => match scope.namespace(prefix) {
            "" => Err(breach(format!("the prefix `{prefix}` is not declared"))
                .help(format!("add `xmlns:{prefix}=\"…\"`"))),
            uri => Ok((uri, local)),
        },
    }
}
