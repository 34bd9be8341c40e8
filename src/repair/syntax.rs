//! Mends an outline's flaws one by one, so that the rest of the document can be judged as if they were gone.

use super::proposal::{Edit, Proposal};
use super::tree::{Child, Tree, children};
use super::usage::Usage;
use super::{attributes, characters, closing};
use crate::diagnostic::wording::{short, typo_distance};
use crate::diagnostic::{Code, Problem};
use crate::dtd::DocumentDtd;
use crate::dtd::skeleton;
use crate::model::Budget;
use crate::syntax::outline::{Extent, Flaw, FlawKind, NodeId, Outline, QuoteFault, Span, quote_reference};

/// The most flaws that are mended. More than that are no slips, and each end tag costs a new outline.
const MAX_FLAWS: usize = 2_000;
const MAX_END_TAGS: usize = 50;
/// How many children before an end tag its lost start tag is looked for.
const START_REACH: usize = 200;

/// A flaw, as a finding.
pub struct MendedFlaw {
    pub span: Span,
    pub problem: Problem,
    /// Other spans that matter, each with why.
    pub related: Vec<(Span, String)>,
    pub proposals: Vec<Proposal>,
    /// An element whose findings about its children all follow from this one.
    pub explains_children: Option<NodeId>,
    /// The same for its start tag.
    pub explains_tag: Option<NodeId>,
}

impl MendedFlaw {
    fn new(span: &Span, code: Code, message: impl Into<String>, proposals: Vec<Proposal>) -> MendedFlaw {
        MendedFlaw {
            span: span.clone(),
            problem: Problem::new(code, message),
            related: Vec::new(),
            proposals,
            explains_children: None,
            explains_tag: None,
        }
    }
}

/// What is needed to outline a text again.
pub struct Source<'a> {
    pub text: &'a str,
    pub doctype: &'a DocumentDtd,
    pub has_dtd: bool,
    pub extent: Extent,
}

impl<'a> Source<'a> {
    pub fn outline(&self, budget: &mut Budget) -> Outline {
        let outline = Outline::new(self.text, &self.extent, &self.doctype.grammar.dialect);
        let _ = budget.spend(1_000 + 10 * outline.nodes.len());
        outline
    }

    pub fn tree<'o>(&self, outline: &'o Outline) -> Tree<'o>
    where
        'a: 'o,
    {
        Tree::new(self.text, outline, self.doctype, self.has_dtd)
    }

    /// Leaves out the text from an offset on, and then any tag that this cuts in two.
    pub fn cut(&mut self, at: usize, budget: &mut Budget) -> Outline {
        self.extent.span.end = at.clamp(self.extent.span.start, self.extent.span.end);
        self.extent.ends_inside = true;
        self.extent.assumed_ends.retain(|end| end.end <= at);

        let outline = self.outline(budget);
        let Some(broken) = outline.flaws.iter().find(|flaw| flaw.kind == FlawKind::Malformed) else {
            return outline;
        };
        self.extent.span.end = broken.span.start;
        self.extent.assumed_ends.retain(|end| end.end <= broken.span.start);
        self.outline(budget)
    }

    /// The outline up to the first flaw.
    pub fn flawless(&mut self, budget: &mut Budget) -> Outline {
        let outline = self.outline(budget);
        match outline.flaws.iter().map(|flaw| flaw.span.start).min() {
            Some(at) => self.cut(at, budget),
            None => outline,
        }
    }

    /// The outline up to the first flaw that cannot be mended, and those before it in the order met.
    pub fn mended(&mut self, budget: &mut Budget) -> (Outline, Vec<MendedFlaw>) {
        let mut outline = self.outline(budget);
        let is_hopeless =
            |(index, flaw): &(usize, &Flaw)| flaw.kind == FlawKind::Malformed || *index == MAX_FLAWS;
        if let Some((_, flaw)) = outline.flaws.iter().enumerate().find(is_hopeless) {
            outline = self.cut(flaw.span.start, budget);
        }

        let mut all = Vec::new();
        while let Some((flaw, open)) = first_unclosed(&outline) {
            // With several elements open at its end, the file was cut off.
            let is_cut_off =
                flaw.span.is_empty() && outline.nodes[open].parent != crate::syntax::outline::TOP;
            let may_try = !is_cut_off && all.len() < MAX_END_TAGS && budget.0 > 0;
            let tree = self.tree(&outline);
            let Some(closing) =
                may_try.then(|| closing::close(&tree, &Usage::of(&tree), open, budget)).flatten()
            else {
                outline = self.cut(flaw.span.start, budget);
                continue;
            };

            let index = self.extent.assumed_ends.partition_point(|end| end.start <= closing.end.start);
            self.extent.assumed_ends.insert(index, closing.end.clone());
            all.push(unclosed(&tree, flaw, closing));
            let _ = budget.spend(20 * outline.nodes.len());
            outline = self.outline(budget);
        }

        let tree = self.tree(&outline);
        for flaw in &outline.flaws {
            all.extend(mend(&tree, flaw, budget));
            if budget.0 == 0 {
                break;
            }
        }
        all.sort_by_key(|mended| mended.span.start);
        (outline, all)
    }
}

fn first_unclosed(outline: &Outline) -> Option<(&Flaw, NodeId)> {
    outline.flaws.iter().find_map(|flaw| match flaw.kind {
        FlawKind::Unclosed { element } => Some((flaw, element)),
        _ => None,
    })
}

fn name_span(tree: &Tree, node: NodeId) -> Span {
    let start = tree.outline.nodes[node].span.start;
    start..start + 1 + tree.name(node).len()
}

fn unclosed(tree: &Tree, flaw: &Flaw, closing: closing::Closing) -> MendedFlaw {
    let name = short(tree.name(closing.element));
    let (code, message) = if flaw.span.is_empty() {
        (Code::UNEXPECTED_END, format!("`</{name}>` is missing: the file ends with an element open"))
    } else {
        (
            Code::END_TAG,
            format!("`</{name}>` is missing, which shows at this `{}`", short(tree.slice(&flaw.span))),
        )
    };

    let mut mended = MendedFlaw::new(&flaw.span, code, message, closing.proposals);
    if flaw.span.is_empty() {
        mended.problem.help = Some("if more than that is missing, the file was cut off".to_owned());
    }
    mended.related.push((name_span(tree, closing.element), format!("<{name}> starts here")));
    if closing.end.start != flaw.span.start {
        mended.related.push((closing.end, "and should end here".to_owned()));
    }
    mended
}

fn mend(tree: &Tree, flaw: &Flaw, budget: &mut Budget) -> Option<MendedFlaw> {
    let (span, written) = (&flaw.span, tree.slice(&flaw.span));
    let replace = |action: &str, text: String| Proposal::new(action, [Edit::replace(span.clone(), text)]);

    Some(match flaw.kind {
        FlawKind::Ampersand => {
            let message = format!("`{}` lacks its `;`", short(written));
            MendedFlaw::new(span, Code::REFERENCE, message, characters::ampersand(tree, span))
        }
        FlawKind::LessThan => {
            // With a `>` close behind, it may be a tag with a bad name.
            let after = tree.text[span.end..].bytes().take(80);
            let may_be_tag = after.take_while(|byte| !b"<\n\"'".contains(byte)).any(|byte| byte == b'>');
            let proposal =
                replace("write `&lt;` for a less-than sign", "&lt;".to_owned()).safe_if(!may_be_tag);
            MendedFlaw::new(span, Code::TAG, "a bare `<` stands here, and starts no tag", vec![proposal])
        }
        FlawKind::SectionEnd => {
            let proposal = replace("write `]]&gt;`", "]]&gt;".to_owned()).safe_if(true);
            MendedFlaw::new(span, Code::MARKUP, "`]]>` may not stand in text", vec![proposal])
        }
        FlawKind::Unended { is_empty } => {
            let close = if is_empty { "/>" } else { ">" };
            let edit = Edit::insert(tree.text[..span.start].trim_ascii_end().len(), close);
            // Without an end tag it may be no tag at all, as in `a <b <c/>`.
            let proposal = Proposal::new(format!("end it with `{close}`"), [edit]).safe_if(!is_empty);
            MendedFlaw::new(span, Code::TAG, "the tag before this one lacks its `>`", vec![proposal])
        }
        FlawKind::UnquotedValue => {
            let proposal =
                replace(&format!("write `\"{}\"`", short(written)), format!("\"{written}\"")).safe_if(true);
            MendedFlaw::new(span, Code::TAG, "an attribute's value lacks its quotes", vec![proposal])
        }
        FlawKind::CurlyQuotes => {
            let mut value = written.chars();
            let _quotes = (value.next(), value.next_back());
            let proposal =
                replace("write plain quotes, `\"`", format!("\"{}\"", value.as_str())).safe_if(true);
            MendedFlaw::new(
                span,
                Code::TAG,
                "an attribute's value stands between typographic quotes",
                vec![proposal],
            )
        }
        FlawKind::Quotes(fault) => quotes(tree, span, fault),
        FlawKind::RepeatedAttribute { element, index } => repeated(tree, span, element, index)?,
        FlawKind::Misnamed { element } => misnamed(tree, span, element)?,
        FlawKind::Crossed { element, second } => {
            let first = span.start..span.start + written.find('>')? + 1;
            let (outer, inner) = (tree.slice(&first), &tree.text[second..span.end]);
            let edits = [Edit::replace(first.clone(), inner), Edit::replace(second..span.end, outer)];
            let proposal = Proposal::new(format!("put `{}` first", short(inner)), edits).safe_if(true);
            let message = format!("`{}` and `{}` are in the wrong order", short(outer), short(inner));

            let mut mended = MendedFlaw::new(&first, Code::END_TAG, message, vec![proposal]);
            mended
                .related
                .push((name_span(tree, element), format!("<{}> starts here", short(tree.name(element)))));
            mended
        }
        FlawKind::Stray => stray(tree, span, budget),
        FlawKind::Unclosed { .. } | FlawKind::Malformed => return None,
    })
}

fn quotes(tree: &Tree, span: &Span, fault: QuoteFault) -> MendedFlaw {
    let (quote, start) = (tree.text.as_bytes()[span.start], span.start + 1);
    let value = &tree.text[start..span.end];
    let (at, proposal) = match fault {
        QuoteFault::Lost { .. } => {
            let action = format!("add `{}` after `{}`", char::from(quote), short(value));
            let is_one_word = !value.contains([' ', '\n']);
            (
                span.start,
                Proposal::new(action, [Edit::insert(span.end, char::from(quote))]).safe_if(is_one_word),
            )
        }
        QuoteFault::Inner { first, .. } => {
            let reference = quote_reference(quote);
            let inner = value.match_indices(char::from(quote)).map(|(at, _)| start + at..start + at + 1);
            let edits = inner.clone().map(|one| Edit::replace(one, reference));
            // A single one may as well be a slip of the finger.
            let proposal = Proposal::new(format!("write `{reference}` for each one inside"), edits);
            (start + first, proposal.safe_if(inner.count() % 2 == 0))
        }
    };
    MendedFlaw::new(&(at..at + 1), Code::TAG, fault.problem(quote).message, vec![proposal])
}

fn repeated(tree: &Tree, span: &Span, element: NodeId, index: usize) -> Option<MendedFlaw> {
    let all = tree.attributes(element);
    let name = tree.slice(&all[index].name);
    let first = all.iter().find(|one| tree.slice(&one.name) == name)?;

    let is_copy = tree.slice(&first.value) == tree.slice(&all[index].value);
    let remove = |which: &str, given| {
        Proposal::new(format!("remove the {which} `{}`", short(name)), [attributes::removal(tree, given)])
    };
    let mut proposals = vec![remove("second", &all[index]).safe_if(is_copy)];
    proposals.extend((!is_copy).then(|| remove("first", first)));

    let message = format!("the attribute `{}` is given twice", short(name));
    let mut mended = MendedFlaw::new(span, Code::DUPLICATE_ATTRIBUTE, message, proposals);
    mended.related.push((first.name.start..first.end, "the first is here".to_owned()));
    Some(mended)
}

/// The span of the name in an end tag.
fn end_name(tree: &Tree, end_tag: &Span) -> Span {
    let start = end_tag.start + 2;
    start..start + tree.grammar.dialect.name_length(&tree.text.as_bytes()[start..])
}

fn misnamed(tree: &Tree, span: &Span, node: NodeId) -> Option<MendedFlaw> {
    let (start_span, end_span) = (tree.outline.element(node)?.name.clone(), end_name(tree, span));
    let (start, end) = (tree.slice(&start_span), tree.slice(&end_span));
    let is_known = |name: &str| {
        let mut others = tree.outline.elements().take(10_000).filter(|&(other, _)| other != node);
        tree.declared(name).is_some() || others.any(|(other, _)| tree.name(other) == name)
    };
    let is_start_wrong = is_known(end) && !is_known(start);
    let is_plain_slip = is_known(start) != is_known(end) && typo_distance(start, end).is_some();

    let proposal = if is_start_wrong {
        Proposal::new(format!("write `<{}` in the start tag", short(end)), [Edit::replace(start_span, end)])
    } else {
        Proposal::new(format!("write `</{}>`", short(start)), [Edit::replace(end_span, start)])
    };
    let message = format!("`</{}>` does not match the open <{}>", short(end), short(start));
    let mut mended = MendedFlaw::new(span, Code::END_TAG, message, vec![proposal.safe_if(is_plain_slip)]);
    mended.related.push((name_span(tree, node), format!("<{}> starts here", short(start))));
    mended.explains_tag = is_start_wrong.then_some(node);
    Some(mended)
}

/// An end tag that is one too many, or has lost its start tag.
fn stray(tree: &Tree, span: &Span, budget: &mut Budget) -> MendedFlaw {
    let (parent, name) = (tree.outline.node_at(span.start), tree.slice(&end_name(tree, span)));
    let (rule, pieces) = (tree.rule(parent), tree.pieces(parent));
    let _ = budget.spend(4 * pieces.len());
    let end = pieces.partition_point(|piece| piece.span.end <= span.start);

    let needs_no_values = |&symbol: &_| skeleton::required_attributes(tree.grammar, symbol).next().is_none();
    let wrapper = tree.declared(name).filter(needs_no_values);
    let fits_from = |&start: &usize| {
        let with =
            children(&pieces[..start]).chain(wrapper.map(Child::Element)).chain(children(&pieces[end..]));
        budget.spend(pieces.len()).is_ok()
            && wrapper.is_some_and(|wrapper| tree.rule_of(wrapper).holds(children(&pieces[start..end])))
            && rule.faults(with) == 0
    };
    let starts: Vec<usize> = (end.saturating_sub(START_REACH)..end).rev().filter(fits_from).collect();

    let is_valid_without = rule.faults(children(&pieces)) == 0;
    let extent = if rule.takes_text() { span.clone() } else { tree.with_its_line(span.clone()) };
    let removal = Proposal::new("remove it", [Edit::remove(extent)])
        .safe_if(starts.is_empty() && !rule.takes_text() && is_valid_without);
    let message = format!("`</{}>` closes nothing: no such element is open here", short(name));
    let Some(&start) = starts.first().filter(|_| !is_valid_without) else {
        return MendedFlaw::new(span, Code::END_TAG, message, vec![removal]);
    };

    let at = pieces[start].span.start;
    let start_tag = match tree.indent(at).zip(tree.indent(span.start)) {
        Some((inner, outer)) => Edit::insert(at - inner.len(), format!("{outer}<{name}>\n")),
        None => Edit::insert(at, format!("<{name}>")),
    };
    let proposal = Proposal::new(format!("add `<{}>` where its content starts", short(name)), [start_tag])
        .implies(format!("`</{0}>` closes nothing: its start tag <{0}> is missing", short(name)))
        .safe_if(starts.len() == 1);

    let mut mended = MendedFlaw::new(span, Code::END_TAG, message, vec![proposal]);
    mended.related.push((at..at + 1, format!("<{}> should start here", short(name))));
    mended.explains_children = Some(parent);
    mended
}
