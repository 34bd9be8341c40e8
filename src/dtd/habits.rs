//! Which children some documents give their elements, and which a writer expects where they give no example.

use std::borrow::Cow;
use std::ops::Range;

use hashbrown::HashMap;

use crate::syntax::outline::{Outline, OutlineId};

/// The children that a writer reaches for first in the common vocabularies, the likeliest first.
const EXPECTED: &str = "para p title tgroup tbody row tr entry td listitem item li list-item varlistentry step \
    term mediaobject imageobject imagedata refsect1 chapter pitch duration";

/// Parents, with the children that a writer expects in them although the DTD does not demand them.
const EXPECTED_INSIDE: [(&str, &str); 8] = [
    ("sec ack app", "title p"),
    ("abstract caption boxed-text disp-quote conbody", "p"),
    ("fig", "caption graphic"),
    ("table-wrap", "caption table"),
    ("topic", "body"),
    ("concept", "conbody"),
    ("task taskbody", "taskbody steps"),
    ("reference", "refbody"),
];

/// What is counted in some text, by folded names.
#[derive(Debug, Default)]
pub struct Habits(HashMap<String, Examples>);

/// The elements of one name.
#[derive(Debug, Default)]
pub struct Examples {
    pub count: u32,
    /// How many of them have a child of each name.
    holding: HashMap<String, u32>,
}

impl Habits {
    /// Counts the elements among some nodes. `name` gives that of an element.
    pub fn add_outline<'t>(
        &mut self,
        outline: &Outline,
        nodes: Range<OutlineId>,
        name: impl Fn(OutlineId) -> Cow<'t, str>,
    ) {
        /// The first children show what an element starts with.
        const MAX_CHILDREN: usize = 100;
        let is_element = |&node: &OutlineId| outline.element(node).is_some();
        let mut children = Vec::new();
        for node in nodes.filter(is_element) {
            children.extend(
                outline.nodes[node].children.iter().copied().take(MAX_CHILDREN).filter(is_element).map(&name),
            );
            children.sort_unstable();
            children.dedup();

            let examples = self.0.entry_ref(&*name(node)).or_default();
            examples.count += 1;
            for child in children.drain(..) {
                *examples.holding.entry_ref(&*child).or_default() += 1;
            }
        }
    }

    pub fn examples_of(&self, name: &str) -> Option<&Examples> {
        self.0.get(name)
    }
}

impl Examples {
    pub fn have_children(&self) -> bool {
        !self.holding.is_empty()
    }

    /// How many in a hundred have such a child, rounded up.
    pub fn percent_holding(&self, child: &str) -> u32 {
        self.holding.get(child).map_or(0, |holding| (100 * holding).div_ceil(self.count))
    }
}

pub fn expected_names() -> impl Iterator<Item = &'static str> {
    EXPECTED.split_ascii_whitespace()
}

pub fn expected_inside(parent: &str) -> impl Iterator<Item = &'static str> + use<> {
    let row = EXPECTED_INSIDE.iter().find(|(parents, _)| parents.split(' ').any(|known| known == parent));
    row.map_or("", |(_, children)| children).split_ascii_whitespace()
}
