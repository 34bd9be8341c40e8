//! Lists a DTD's general entities by the files that declare them, for a run that looks for unused ones.

use std::sync::Arc;

use hashbrown::HashMap;

use super::origin::{Origin, names_published_text};
use super::{AttributeType, DocumentDtd, EntityValue, Grammar};
use crate::diagnostic::entity_use::{
    DeclaredEntities, DeclaredEntity, DeclaringFile, EntityUse, GrammarEntities,
};
use crate::syntax::reference::predefined;

impl DocumentDtd {
    pub(super) fn note_entities(&self, entity_use: &mut EntityUse) {
        let is_external_subset_published =
            self.lookup.as_ref().is_some_and(|(request, _)| names_published_text(&request.id));
        for grammar in self.grammars() {
            let declared = grammar.declared_entities.get_or_init(|| Arc::new(grammar.list_entities()));
            if !entity_use.grammars.iter().rev().take(4).any(|known| Arc::ptr_eq(&known.declared, declared)) {
                entity_use
                    .grammars
                    .push(GrammarEntities { declared: declared.clone(), is_external_subset_published });
            }
        }
    }
}

impl Grammar {
    fn list_entities(&self) -> DeclaredEntities {
        // XML asks that its own five be declared, and `#DEFAULT` has no name to be used by.
        let is_listed = |name: &str| name != "#DEFAULT" && predefined(name.as_bytes()).is_none();
        let mut files: Vec<DeclaringFile> = Vec::new();
        let mut numbers = HashMap::new();
        for (name, entity) in self.entities.iter().filter(|(name, _)| is_listed(name)) {
            let typed = self.sources.typed(entity.span.start).file;
            let number = *numbers.entry(std::ptr::from_ref(typed)).or_insert_with(|| {
                let origin = self.origin(entity.span);
                files.push(DeclaringFile {
                    path: typed.path.clone(),
                    is_document: self.is_in_document(entity.span),
                    is_of_external_subset: origin == Origin::ExternalSubset,
                    entities: Vec::new(),
                    is_published: origin == Origin::Published,
                });
                files.len() - 1
            });
            if files[number].is_published {
                continue;
            }
            files[number].entities.push(DeclaredEntity {
                name: name.to_owned(),
                place: self.sources.place(entity.span),
                is_data: !matches!(entity.value, EntityValue::Text { .. } | EntityValue::File(_)),
                markup: match &entity.value {
                    EntityValue::Text { text, plain: false } => text.to_string(),
                    _ => String::new(),
                },
            });
        }
        DeclaredEntities { files, used: self.entities_used_in_declarations() }
    }

    fn entities_used_in_declarations(&self) -> Vec<String> {
        let referred_to = self.used_in_defaults.iter().map(|(_, name)| name);
        let attributes = self.elements.iter().flat_map(|element| &element.attributes);
        let named = attributes
            .filter(|attribute| attribute.kind.singular() == AttributeType::Entity)
            .flat_map(|attribute| attribute.presence.value().unwrap_or_default().split_ascii_whitespace());
        let mapped = self.maps.iter().flat_map(|(_, map)| map).map(|(_, entity)| &**entity);
        referred_to.chain(named).chain(mapped).map(str::to_owned).collect()
    }
}
