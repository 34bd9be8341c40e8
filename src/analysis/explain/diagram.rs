//! A content model as a railroad diagram.

use std::fmt;

use railroad::svg::{Element, HDir, Renderer};
use railroad::{
    Choice, Comment, Diagram, Empty, LabeledBox, MultiChoice, Node, NodeGeometry, NonTerminal, Optional,
    Repeat, Sequence, SimpleEnd, SimpleStart, Stack, Terminal, VerticalGrid,
};

use crate::diagnostic::{Code, Problem};
use crate::dtd::{Declaration, Grammar};
use crate::model::determinism::shortest_clash;
use crate::model::simplified::MAX_DEPTH;
use crate::model::{Kind, NodeId, Symbol};

/// A sequence wider than this many pixels is broken into rows.
const ROW_WIDTH: i64 = 900;
/// A choice longer than this is set in columns.
const COLUMN_LENGTH: usize = 12;
const MAX_NODES: usize = 20_000;

const STYLE: &str = "
svg.railroad { background-color: white; }
svg.railroad rect.railroad_canvas { stroke-width: 0; fill: white; }
svg.railroad path { stroke-width: 2px; stroke: #444; fill: none; }
svg.railroad text { font: 14px monospace; text-anchor: middle; fill: #111; }
svg.railroad text.comment { font: italic 12px monospace; }
svg.railroad rect { stroke-width: 2px; stroke: #444; fill: #e8f0fb; }
svg.railroad g.labeledbox > rect { stroke-width: 1px; stroke: #888; stroke-dasharray: 5px; fill: none; }
svg.railroad g[data-role=clash] > rect { stroke-width: 3px; stroke: #c01c28; fill: #ffd9d9; }
";

type Track = Box<dyn Node>;

/// A track whose size is worked out once. The crate asks each child for its size several times, which would take time
/// exponential in the depth.
struct Measured {
    track: Track,
    entry_height: i64,
    height: i64,
    width: i64,
}

impl Measured {
    fn of(track: Track) -> Track {
        Box::new(Measured {
            entry_height: track.entry_height(),
            height: track.height(),
            width: track.width(),
            track,
        })
    }
}

impl Node for Measured {
    fn entry_height(&self) -> i64 {
        self.entry_height
    }

    fn height(&self) -> i64 {
        self.height
    }

    fn width(&self) -> i64 {
        self.width
    }

    fn draw(&self, x: i64, y: i64, direction: HDir) -> Element {
        self.track.draw(x, y, direction)
    }

    fn render_with_geometry(
        &self,
        out: &mut Renderer<'_>,
        x: i64,
        y: i64,
        direction: HDir,
        _: &NodeGeometry,
    ) -> fmt::Result {
        self.track.render(out, x, y, direction)
    }
}

struct Drawing<'a> {
    grammar: &'a Grammar,
    declaration: &'a Declaration,
    clashing: Vec<NodeId>,
}

pub fn draw(grammar: &Grammar, title: Option<&str>, declaration: &Declaration) -> Result<String, Problem> {
    let model = &declaration.model;
    if model.len() > MAX_NODES || model.depths().into_iter().any(|depth| depth > MAX_DEPTH) {
        let message =
            format!("a model of over {MAX_NODES} parts, or over {MAX_DEPTH} deep, is too large to draw");
        return Err(Problem::new(Code::LIMIT_AUTOMATON, message));
    }
    let clash = (model.len() > 0).then(|| shortest_clash(model)).flatten();
    let drawing = Drawing {
        grammar,
        declaration,
        clashing: clash.iter().flat_map(|clash| clash.occurrences).collect(),
    };
    let content = if model.len() > 0 {
        drawing.part(0)
    } else {
        Box::new(Comment::new(grammar.content_text(declaration)))
    };
    let comment = |text: String| Box::new(Comment::new(text)) as Track;
    let mut rows: Vec<Track> = title.map(|name| comment(format!("<{name}>"))).into_iter().collect();
    rows.push(Box::new(Sequence::new(vec![Box::new(SimpleStart) as Track, content, Box::new(SimpleEnd)])));
    rows.extend(clash.map(|clash| {
        let witness = crate::diagnostic::wording::sequence(&grammar.names.names_of(&clash.witness));
        comment(format!("not deterministic: the last of {witness} matches both red boxes"))
    }));
    let mut diagram = Diagram::new(VerticalGrid::new(rows));
    diagram.add_css(STYLE);
    Ok(diagram.to_string())
}

impl Drawing<'_> {
    /// Recurses as deep as the model, which [`draw`] has checked.
    fn part(&self, id: NodeId) -> Track {
        let model = &self.declaration.model;
        let node = self.declaration.model.nodes[id];
        let mut members: Vec<Track> = model.children(id).map(|child| self.part(child)).collect();
        let role = if self.clashing.contains(&id) { "clash" } else { "name" }.to_owned();
        let mut part: Track = match node.kind {
            Kind::Name(Symbol::TEXT) => {
                let mut text = Terminal::new("#PCDATA".to_owned());
                text.attr("data-role".to_owned()).insert_entry(role);
                return Box::new(text);
            }
            Kind::Name(symbol) => {
                let mut name = NonTerminal::new(self.grammar.name(symbol).to_owned());
                name.attr("data-role".to_owned()).insert_entry(role);
                Box::new(name)
            }
            _ if members.len() == 1 => members.remove(0),
            Kind::Sequence => in_rows(members),
            Kind::Choice => in_columns(members),
            Kind::All => Box::new(LabeledBox::new(
                Repeat::new(in_columns(members), Empty),
                Comment::new("each once, in any order".to_owned()),
            )),
        };
        if node.repeat.loops() {
            part = Box::new(Repeat::new(part, Empty));
        }
        Measured::of(if node.repeat.is_optional() { Box::new(Optional::new(part)) } else { part })
    }
}

fn in_rows(members: Vec<Track>) -> Track {
    let mut rows: Vec<Vec<Track>> = Vec::new();
    let mut width = 0;
    for member in members {
        width += member.width();
        match rows.last_mut() {
            Some(row) if width <= ROW_WIDTH => row.push(member),
            _ => {
                width = member.width();
                rows.push(vec![member]);
            }
        }
    }
    if rows.len() == 1 {
        Box::new(Sequence::new(rows.remove(0)))
    } else {
        Box::new(Stack::new(rows.into_iter().map(Sequence::new).collect()))
    }
}

fn in_columns(members: Vec<Track>) -> Track {
    if members.len() <= COLUMN_LENGTH {
        return Box::new(Choice::new(members));
    }
    let count = members.len().div_ceil(COLUMN_LENGTH).min(4);
    let length = members.len().div_ceil(count);
    let mut members = members.into_iter();
    let columns = (0..count).map(|_| members.by_ref().take(length).collect::<Vec<_>>());
    Box::new(MultiChoice::new(columns.filter(|column| !column.is_empty()).collect()))
}
