//! The grammars that have been read, within a bound on memory.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashMap;

use super::Grammar;
use crate::resolve::Located;
use crate::syntax::dialect::Dialect;
use crate::text::encoding::Encoding;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct GrammarKey {
    pub external: Located,
    pub dialect: Arc<Dialect>,
    pub sgml_encoding: Option<Encoding>,
    pub customisation: Customisation,
}

/// What an internal subset does to the external one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Customisation {
    None,
    /// It sets these parameter entities, and nothing else that the external subset could see.
    Parameters(Vec<ParameterSetting>),
    /// Anything: the text of the DOCTYPE declaration, and the folder of its document.
    Subset {
        text: String,
        folder: PathBuf,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ParameterSetting {
    pub name: String,
    pub value: SettingValue,
    /// The internal subset refers to it itself.
    pub is_used: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum SettingValue {
    Text(String),
    File(Located),
}

/// `None` once it is known that this grammar cannot be shared.
type GrammarSlot = Arc<OnceLock<Option<Arc<Grammar>>>>;

#[derive(Default)]
struct Slots {
    by_key: HashMap<GrammarKey, GrammarSlot>,
    /// The bytes of text that the grammars hold. They take about five times that in memory.
    weight: usize,
}

pub struct Cache {
    slots: Mutex<Slots>,
    /// Past this, the cache starts anew.
    max_weight: usize,
}

impl Cache {
    pub fn new(max_weight: usize) -> Cache {
        Cache { slots: Mutex::default(), max_weight }
    }

    fn slots(&self) -> MutexGuard<'_, Slots> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Threads that want the same grammar wait for the one that reads it.
    pub fn get_or_read(
        &self,
        key: GrammarKey,
        read: impl FnOnce() -> Option<Arc<Grammar>>,
    ) -> Option<Arc<Grammar>> {
        const OVERHEAD: usize = 16 << 10;
        let mut slots = self.slots();
        let is_full = slots.weight > self.max_weight && !slots.by_key.contains_key(&key);
        let evicted = is_full.then(|| std::mem::take(&mut *slots));
        let key_weight =
            if let Customisation::Subset { text, .. } = &key.customisation { text.len() } else { 0 };
        let slot = slots.by_key.entry(key).or_default().clone();
        // Other threads need not wait while the old grammars are freed.
        drop(slots);
        drop(evicted);

        let grammar = slot.get_or_init(|| {
            let grammar = read();
            self.slots().weight +=
                OVERHEAD + key_weight + grammar.as_ref().map_or(0, |grammar| grammar.sources.size());
            grammar
        });
        grammar.clone()
    }
}
