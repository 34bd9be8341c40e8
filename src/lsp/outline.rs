//! Symbols, folds and selections. Each is worked out only when it is asked for.

use std::collections::BTreeSet;
use std::path::Path;

use gen_lsp_types::{
    DocumentSymbolParams, FoldingRangeParams, Position, Range, SelectionRangeParams, SymbolKind, Uri,
};
use serde_json::{Value, json};

use super::session::Session;
use super::text::Text;
use super::workspace::Workspace;
use crate::ide::{self, BookHabits, Declared, LineColumn, Sort, Subject, View};
use crate::project::scope::Interest;

/// An editor shows the first few, and asks again as its user types.
const MOST_WORKSPACE_SYMBOLS: usize = 1_000;

struct Symbol {
    name: String,
    detail: String,
    /// The ID of an element that is listed by its title.
    id: Option<String>,
    /// It is listed only to give the outline its shape.
    is_unnamed: bool,
    kind: SymbolKind,
    depth: usize,
    whole: Range,
    head: Range,
}

/// The declarations, and then the headings.
fn symbols_in(view: &View, text: &Text) -> Vec<Symbol> {
    let declarations =
        ide::declared_in(view).into_iter().map(|Declared { sort, name, detail, whole, head, .. }| Symbol {
            name,
            detail,
            id: None,
            is_unnamed: false,
            kind: kind_of(sort),
            depth: 0,
            whole: text.range_of(&whole),
            head: text.range_of(&head),
        });
    let headings = view.headings().into_iter().map(|heading| Symbol {
        is_unnamed: !heading.is_titled && heading.label == heading.element,
        name: heading.label,
        detail: if heading.is_titled { heading.element } else { String::new() },
        id: if heading.is_titled { heading.id } else { None },
        kind: if heading.is_titled { SymbolKind::Namespace } else { SymbolKind::Field },
        depth: heading.depth,
        whole: text.range_of(&heading.whole),
        head: text.range_of(&heading.head),
    });
    declarations.chain(headings).collect()
}

fn kind_of(sort: Sort) -> SymbolKind {
    match sort {
        Sort::Element | Sort::EndTag => SymbolKind::Struct,
        Sort::Attribute | Sort::AttributeList => SymbolKind::Property,
        Sort::Parameter => SymbolKind::Variable,
        Sort::Notation => SymbolKind::TypeParameter,
        Sort::Entity | Sort::Value | Sort::Id | Sort::Keyword => SymbolKind::Constant,
    }
}

pub fn symbols(session: &mut Session, params: &DocumentSymbolParams) -> Value {
    let uri = &params.text_document.uri;
    let symbols = session.view(&uri.0, Position::default(), |view, text| Some(symbols_in(view, text)));
    let symbols = symbols.unwrap_or_default().into_iter();
    if session.abilities.nested_symbols {
        nested(&mut symbols.peekable(), 0).into()
    } else {
        symbols.map(|symbol| located(&symbol.name, &symbol, uri)).collect()
    }
}

/// Headings have a greatest depth, which bounds the recursion.
fn nested(symbols: &mut std::iter::Peekable<impl Iterator<Item = Symbol>>, depth: usize) -> Vec<Value> {
    let mut level = Vec::new();
    while let Some(Symbol { name, detail, kind, whole, head, .. }) =
        symbols.next_if(|next| next.depth >= depth)
    {
        let children = nested(symbols, depth + 1);
        level.push(json!({
            "name": name, "detail": detail, "kind": kind, "range": whole, "selectionRange": head, "children": children,
        }));
    }
    level
}

fn located(name: &str, symbol: &Symbol, uri: &Uri) -> Value {
    json!({ "name": name, "kind": symbol.kind, "location": { "uri": uri, "range": symbol.whole } })
}

/// The titles, IDs and declarations that hold each word of a query, in the open files and those of the projects.
pub fn workspace_symbols(session: &mut Session, query: &str) -> Value {
    let words: Vec<String> = query.split_whitespace().map(str::to_lowercase).collect();
    let matches = |text: &str| {
        let text = text.to_lowercase();
        words.iter().all(|word| text.contains(word))
    };
    let listed = |symbols: Vec<Symbol>, uri: &Uri| -> Vec<Value> {
        let mut found = Vec::new();
        for symbol in symbols.iter().filter(|symbol| !symbol.is_unnamed) {
            let names = std::iter::once(&symbol.name).chain(&symbol.id);
            found.extend(names.filter(|name| matches(name)).take(1).map(|name| located(name, symbol, uri)));
        }
        found
    };

    let mut found = Vec::new();
    for uri in session.open.keys().cloned().collect::<Vec<_>>() {
        let symbols = session.view(&uri, Position::default(), |view, text| Some(symbols_in(view, text)));
        found.extend(listed(symbols.unwrap_or_default(), &Uri(uri)));
    }

    let mut seen: BTreeSet<_> = session.open.values().map(|file| file.real.clone()).collect();
    for root in &session.abilities.folders {
        let Some(workspace) = Workspace::open(root, root, &session.unwatched_files()) else { continue };
        for file in
            workspace.project.all_files().into_iter().filter(|file| file.interest >= Interest::Included)
        {
            if found.len() >= MOST_WORKSPACE_SYMBOLS || !seen.insert(file.key.clone()) {
                continue;
            }
            let content = ide::text_of(workspace.checker.files(), &file.key).unwrap_or_default();
            if matches(&content) {
                let text = Text::new(content.into(), session.abilities.unit);
                let symbols = symbols_in_closed(&workspace, &file.key, &text);
                found.extend(listed(symbols.unwrap_or_default(), &session.uri_of(&file.key)));
            }
        }
    }
    found.truncate(MOST_WORKSPACE_SYMBOLS);
    found.into()
}

fn symbols_in_closed(workspace: &Workspace, path: &Path, text: &Text) -> Option<Vec<Symbol>> {
    let rules = workspace.project.rules(path);
    let subject = Subject {
        checker: &workspace.checker,
        path,
        top: path,
        rules: &rules,
        habits: &BookHabits::default(),
    };
    Some(symbols_in(&View::for_typing(subject, LineColumn::START)?, text))
}

pub fn folds(session: &mut Session, params: &FoldingRangeParams) -> Option<Vec<Value>> {
    session.view(&params.text_document.uri.0, Position::default(), |view, text| {
        let mut folds = Vec::new();
        for fold in view.folds() {
            let Range { start, end } = text.range_of(&fold.range);
            let mut lines = json!({ "startLine": start.line, "endLine": end.line });
            if fold.is_comment {
                lines["kind"] = "comment".into();
            }
            folds.push(lines);
        }
        Some(folds)
    })
}

pub fn selections(session: &mut Session, params: &SelectionRangeParams) -> Option<Vec<Value>> {
    session.view(&params.text_document.uri.0, Position::default(), |view, text| {
        let chain = |&position: &Position| {
            let outermost_first = view.enclosing(text.caret(position)).into_iter().rev();
            let chain = outermost_first.fold(None, |parent: Option<Value>, range| {
                let mut link = json!({ "range": text.range_of(&range) });
                if let Some(parent) = parent {
                    link["parent"] = parent;
                }
                Some(link)
            });
            chain.unwrap_or_else(|| json!({ "range": { "start": position, "end": position } }))
        };
        Some(params.positions.iter().map(chain).collect())
    })
}
