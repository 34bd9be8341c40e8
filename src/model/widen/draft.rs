//! A model that is being widened, and the single steps that widen it.

use crate::model::{Kind, Model, NodeId, Repeat, Symbol};

/// The most members of a sequence that one step frees from their order.
const MOST_REORDERED: usize = 12;

/// The nodes of the typed model stay, in their order, so that its text can be edited and need not be replaced.
///
/// Functions here recurse. The typed model must be shallow, and a step adds one level at most.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Draft {
    /// `None` for a node that is new.
    pub typed: Option<NodeId>,
    pub kind: Kind,
    pub repeat: Repeat,
    pub members: Vec<Draft>,
}

/// A draft that accepts all that another does, and how large the edit between the two looks.
pub struct Step {
    pub draft: Draft,
    pub size: f64,
}

const SUFFIX: f64 = 1.0;
const SUFFIX_OF_NEW_NAME: f64 = 0.1;
const NAME: f64 = 1.0;
const NAME_IN_NEW_CHOICE: f64 = 1.75;
const NAME_IN_NEW_SEQUENCE: f64 = 2.5;
/// Added where the model has the name already, since a reader then has to work out which one is meant.
const SECOND_OCCURRENCE: f64 = 3.0;
const ANY_ORDER: f64 = 2.0;

impl Draft {
    pub fn of(model: &Model, id: NodeId) -> Draft {
        let members = model.children(id).map(|child| Draft::of(model, child)).collect();
        Draft { typed: Some(id), kind: model.nodes[id].kind, repeat: model.nodes[id].repeat, members }
    }

    pub fn name(symbol: Symbol, repeat: Repeat) -> Draft {
        Draft { typed: None, kind: Kind::Name(symbol), repeat, members: Vec::new() }
    }

    fn group(kind: Kind, repeat: Repeat, members: Vec<Draft>) -> Draft {
        Draft { typed: None, kind, repeat, members }
    }

    pub fn to_model(&self) -> Model {
        fn add(model: &mut Model, draft: &Draft, parent: Option<NodeId>) {
            let id = model.push(draft.kind, draft.repeat, parent);
            draft.members.iter().for_each(|member| add(model, member, Some(id)));
            model.close(id);
        }
        let mut model = Model::default();
        add(&mut model, self, None);
        model
    }

    fn with_repeat(&self, repeat: Repeat) -> Draft {
        Draft { repeat, ..self.clone() }
    }

    /// Calls `visit` with each draft in which `change` has replaced one node, inner nodes first. `change` is also told
    /// the kind of the node's parent.
    fn for_each_change(
        &self,
        parent: Option<Kind>,
        change: &impl Fn(&Draft, Option<Kind>) -> Vec<Step>,
        visit: &mut dyn FnMut(Step),
    ) {
        for (index, member) in self.members.iter().enumerate() {
            member.for_each_change(Some(self.kind), change, &mut |step| {
                let mut draft = self.clone();
                draft.members[index] = step.draft;
                visit(Step { draft, size: step.size });
            });
        }
        change(self, parent).into_iter().for_each(visit);
    }

    /// Each step that changes a suffix, frees some order, or adds one of `names`.
    pub fn for_each_step(&self, names: &[Symbol], visit: &mut dyn FnMut(Step)) {
        let model = self.to_model();
        let steps_at = |node: &Draft, parent: Option<Kind>| {
            let mut steps = node.with_looser_suffix();
            for &name in names {
                let extra = if model.mentions(name) { SECOND_OCCURRENCE } else { 0.0 };
                steps.extend(
                    node.with_name(name, parent)
                        .into_iter()
                        .map(|step| Step { size: step.size + extra, ..step }),
                );
            }
            steps.extend(node.in_any_order());
            steps
        };
        self.for_each_change(None, &steps_at, visit);
    }

    fn with_looser_suffix(&self) -> Vec<Step> {
        let looser: &[Repeat] = match self.repeat {
            Repeat::Once => &[Repeat::Optional, Repeat::Plus],
            Repeat::Optional | Repeat::Plus => &[Repeat::Star],
            Repeat::Star => &[],
        };
        let size = if self.typed.is_some() { SUFFIX } else { SUFFIX_OF_NEW_NAME };
        looser.iter().map(|&repeat| Step { draft: self.with_repeat(repeat), size }).collect()
    }

    fn with_name(&self, name: Symbol, parent: Option<Kind>) -> Vec<Step> {
        let plain = Draft::name(name, Repeat::Once);
        let optional = Draft::name(name, Repeat::Optional);
        let inserted = |kind, index, member: &Draft| {
            let mut draft = Draft { kind, ..self.clone() };
            draft.members.insert(index, member.clone());
            Step { draft, size: NAME }
        };
        let grouped = |kind, repeat, members| {
            let size = if kind == Kind::Choice { NAME_IN_NEW_CHOICE } else { NAME_IN_NEW_SEQUENCE };
            Step { draft: Draft::group(kind, repeat, members), size }
        };

        let mut steps = Vec::new();
        if self.kind == Kind::Sequence {
            steps.extend(
                (0..=self.members.len()).rev().map(|index| inserted(Kind::Sequence, index, &optional)),
            );
        } else if parent != Some(Kind::Sequence) {
            steps.push(grouped(Kind::Sequence, Repeat::Once, vec![self.clone(), optional.clone()]));
            steps.push(grouped(Kind::Sequence, Repeat::Once, vec![optional, self.clone()]));
        }
        if self.kind == Kind::Choice || self.members.len() == 1 {
            steps.push(inserted(Kind::Choice, self.members.len(), &plain));
        }
        if self.kind != Kind::Choice && (parent != Some(Kind::Choice) || self.repeat.loops()) {
            steps.push(grouped(Kind::Choice, self.repeat, vec![self.with_repeat(Repeat::Once), plain]));
        }
        steps
    }

    /// `(a, b?, c*, d)` becomes `(a, (b | c)*, d)`.
    fn in_any_order(&self) -> Vec<Step> {
        let count = if self.kind == Kind::Sequence { self.members.len() } else { 0 };
        let ranges = (0..count)
            .flat_map(|start| (start + 2..=count.min(start + MOST_REORDERED)).map(move |end| start..end));
        let step = |range: std::ops::Range<usize>| {
            let freed = &self.members[range.clone()];
            let is_optional = freed.iter().all(|member| member.repeat.is_optional());
            let members = freed.iter().map(|member| member.with_repeat(Repeat::Once)).collect();
            let mut draft = self.clone();
            if range.len() == count {
                draft.kind = Kind::Choice;
                draft.repeat = Repeat::of(is_optional || self.repeat.is_optional(), true);
                draft.members = members;
            } else {
                draft
                    .members
                    .splice(range, [Draft::group(Kind::Choice, Repeat::of(is_optional, true), members)]);
            }
            Step { draft, size: ANY_ORDER }
        };
        ranges.map(step).collect()
    }

    /// Each draft that has one new name less, or one suffix as it was typed. It may accept less than the typed model.
    pub fn with_one_edit_less(&self, typed: &Model) -> Vec<Draft> {
        let undo_at = |node: &Draft, _| {
            let old_suffix = node
                .typed
                .map(|id| typed.nodes[id].repeat)
                .filter(|&old| old != node.repeat && node.repeat != Repeat::Once);
            let mut drafts = Vec::from_iter(old_suffix.map(|repeat| node.with_repeat(repeat)));
            for (index, member) in node.members.iter().enumerate() {
                if member.typed.is_some() || !member.members.is_empty() {
                    continue;
                }
                let mut draft = node.clone();
                draft.members.remove(index);
                if let (None, [only]) = (draft.typed, &draft.members[..]) {
                    let is_optional = only.repeat.is_optional() || draft.repeat.is_optional();
                    draft = only
                        .with_repeat(Repeat::of(is_optional, only.repeat.loops() || draft.repeat.loops()));
                }
                drafts.push(draft);
            }
            drafts.into_iter().map(|draft| Step { draft, size: 0.0 }).collect()
        };
        let mut with_one_edit_less = Vec::new();
        self.for_each_change(None, &undo_at, &mut |step| with_one_edit_less.push(step.draft));
        with_one_edit_less
    }
}
