//! Points out a file with no DOCTYPE that uses the entities of one of the project's DTDs.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::OnceLock;

use crate::diagnostic::{Code, Detail, Finding};
use crate::fs::files::Files;
use crate::syntax::declarations::{MarkupKind, markup};
use crate::syntax::dialect::Dialect;
use crate::text::start::ascii_start;

/// The general entities that some files declare, read when first needed.
pub struct DeclaredEntities {
    files: Vec<PathBuf>,
    by_name: OnceLock<HashMap<String, usize>>,
}

impl DeclaredEntities {
    pub fn of(files: Vec<PathBuf>) -> DeclaredEntities {
        DeclaredEntities { files, by_name: OnceLock::new() }
    }

    fn declaring(&self, name: &str, disk: &Files) -> Option<&PathBuf> {
        let by_name = self.by_name.get_or_init(|| {
            let dialect = Dialect::either();
            let mut by_name = HashMap::new();
            for (index, path) in self.files.iter().enumerate() {
                let text = ascii_start(disk, path, 1 << 20);
                for entity in markup(&text, 0, &dialect).filter(|markup| markup.kind == MarkupKind::Entity) {
                    by_name.entry(entity.subject(&text).to_owned()).or_insert(index);
                }
            }
            by_name
        });
        by_name.get(name).map(|&index| &self.files[index])
    }

    /// Adds the likely cause to a finding about an undeclared entity, and says whether it did.
    pub fn explain(&self, finding: &mut Finding, disk: &Files) -> bool {
        let name = match finding.detail() {
            Some(Detail::UndeclaredEntity { name, .. }) if finding.code == Code::UNKNOWN_ENTITY => name,
            _ => return false,
        };
        let Some(declaring) = self.declaring(name, disk) else { return false };

        finding.message += "; this file has no DOCTYPE, and may be a chapter that nothing loads";
        let cause = format!(
            "`{}` declares it: refer to this file from its book, give it a DOCTYPE, or exclude it",
            declaring.display()
        );
        finding.help = Some(finding.help.take().map_or(cause.clone(), |help| format!("{cause}\n{help}")));
        true
    }
}
