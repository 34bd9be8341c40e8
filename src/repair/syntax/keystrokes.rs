//! Explanations by one key, in or beside a piece of markup: dropped, doubled, mistyped, swapped or one too many.
//!
//! Unlikely typos are tried too, since they are the rivals that keep a wrong repair from seeming to be alone.

use super::rescan::{Rescanned, terminator};
use super::search::SyntaxSearch;
use super::token::TokenKind;
use crate::diagnostic::wording::short;
use crate::repair::costs::{self, Oddness, odd};
use crate::repair::keyboard;
use crate::repair::patch::Patched;
use crate::repair::proposal::{Edit, Proposal};
use crate::repair::safety::Effect;
use crate::repair::vocabulary::Child;

/// The characters that make markup.
const KEYS: &str = "<>/=\"' !?-[]";
/// In a broken tag: how far a name may reach, and the most places that are tried.
const LONGEST_NAME: usize = 48;
const MAX_PLACES: usize = 600;
/// The most ways to end a comment, an instruction or a CDATA section that are tried.
const MAX_ENDINGS: usize = 12;
/// How many characters are shown on each side of a change.
const SHOWN: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Typo {
    Dropped(char),
    Doubled(char),
    Extra(char),
    Mistyped {
        typed: char,
        meant: char,
    },
    Swapped(char),
    /// With a character that so leaves the tag or enters a value. That one may as well be a key too many.
    SwappedAcross(char),
    MisplacedSlash,
}

struct Keystroke {
    typo: Typo,
    edits: Vec<Edit>,
}

impl Typo {
    fn oddness(self) -> Oddness {
        match self {
            Typo::Dropped(_) => odd::DROPPED_KEY,
            Typo::Doubled(_) => odd::DOUBLED_KEY,
            Typo::Extra(' ') => odd::EXTRA_SPACE,
            Typo::Extra(_) => odd::EXTRA_KEY,
            // Of two quotes that differ, the double one is more often right.
            Typo::Mistyped { meant: '\'', .. } => odd::EXTRA_KEY,
            Typo::Mistyped { .. } => odd::MISTYPED_KEY,
            Typo::Swapped(_) => odd::SWAPPED_KEYS,
            Typo::SwappedAcross(_) => odd::SWAPPED_KEYS + odd::MARK_AT_EDGE,
            Typo::MisplacedSlash => odd::MISPLACED_SLASH,
        }
    }

    /// What is said of the markup.
    fn words(self) -> String {
        let key = |c: char| if c.is_ascii_whitespace() { "space".to_owned() } else { format!("`{c}`") };
        match self {
            Typo::Dropped(c @ ('"' | '\'' | ' ' | '-' | ']')) => format!("lacks a {}", key(c)),
            Typo::Dropped(c) => format!("lacks its {}", key(c)),
            Typo::Doubled(c) => format!("has its {} twice", key(c)),
            Typo::Extra(c) => format!("has a {} too many", key(c)),
            Typo::Mistyped { typed, meant } => format!("has {} for its {}", key(typed), key(meant)),
            Typo::Swapped(c) | Typo::SwappedAcross(c) => format!("has its {} in the wrong place", key(c)),
            Typo::MisplacedSlash => "has its `/` at the wrong end".to_owned(),
        }
    }
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || "-_.:".contains(c)
}

/// Whether markup can have a key between two characters. This only saves time.
fn may_stand_between(key: char, before: char, after: char) -> bool {
    let is_quote = |c: char| c == '"' || c == '\'';
    match key {
        '>' => is_in_name(before) || "\"'/?]".contains(before),
        '/' => before == '<' || after == '>',
        '=' => is_quote(after) || after.is_whitespace(),
        '"' | '\'' => {
            before == '=' || before.is_whitespace() || after.is_whitespace() || "/>".contains(after)
        }
        ' ' => (is_in_name(before) || is_quote(before)) && is_in_name(after),
        '!' => before == '<',
        '?' => before == '<' || after == '>',
        '-' => before == '!' || before == '-' || after == '-',
        '[' => before == '!' || before == 'A',
        ']' => before == ']' || after == ']',
        _ => false,
    }
}

impl SyntaxSearch<'_, '_> {
    /// The typos that could have left the character at an offset, or the gap before it, as it is.
    fn keystrokes_at(&self, at: usize) -> Vec<Keystroke> {
        let mut found = Vec::new();
        let mut add = |typo, edit| found.push(Keystroke { typo, edits: vec![edit] });
        let before = self.text[..at].chars().next_back().unwrap_or('\n');
        let typed = self.text[at..].chars().next();

        for key in KEYS.chars() {
            let is_padded = key == '>' && before == ' ' && self.setting.pads_tags;
            if is_padded || may_stand_between(key, before, typed.unwrap_or('\n')) {
                add(Typo::Dropped(key), Edit::insert(at, key));
            }
        }
        let Some(typed) = typed else { return found };
        let span = at..at + typed.len_utf8();

        if typed == before && KEYS.contains(typed) {
            add(Typo::Doubled(typed), Edit::remove(span.clone()));
        } else if !typed.is_alphanumeric() && !"<&\"'".contains(typed) {
            add(Typo::Extra(typed), Edit::remove(span.clone()));
        }
        for meant in keyboard::meant_by(typed).chars().filter(|&meant| meant != ';') {
            add(Typo::Mistyped { typed, meant }, Edit::replace(span.clone(), meant));
        }
        let key = [before, typed].into_iter().filter_map(|c| Some((KEYS.find(c)?, c))).min();
        if let Some((_, key)) = key
            && typed != before
            && at > 0
        {
            let both = at - before.len_utf8()..span.end;
            let edits = if key == typed {
                vec![Edit::insert(both.start, key), Edit::remove(span)]
            } else {
                vec![Edit::remove(both.start..at), Edit::insert(both.end, key)]
            };
            let is_across = match (before, typed) {
                ('<', other) | (other, '>') => key != other && !other.is_whitespace(),
                ('"' | '\'', '/') => true,
                _ => false,
            };
            let typo = if is_across { Typo::SwappedAcross(key) } else { Typo::Swapped(key) };
            found.push(Keystroke { typo, edits });
        }
        found
    }

    fn try_keystrokes(&mut self, index: usize, places: impl IntoIterator<Item = usize>) {
        for at in places {
            if self.text.is_char_boundary(at) {
                self.keystrokes_at(at).into_iter().for_each(|keystroke| self.try_keystroke(index, keystroke));
            }
        }
    }

    pub(super) fn typos_in_broken_token(&mut self, index: usize) {
        let token = &self.cursor[index];
        let start = token.span.start;
        let written = self.slice(token);
        if let Some(terminator) = terminator(written)
            && token.name.is_none()
        {
            self.try_keystrokes(index, start + 1..(start + 4).min(token.span.end));
            return self.typos_in_ending(index, terminator);
        }

        // A typo with a quote may show much later. Any other lies in or just after a name.
        let end = if written.contains(['"', '\'']) {
            self.next_tag_after(token.span.end)
        } else {
            self.boundary_after(token.span.end.max(start + "<![CDATA[".len()).min(start + 2 * LONGEST_NAME))
        };
        let bytes = self.text.as_bytes();
        let is_inside_word = |at: usize| {
            bytes[at - 1].is_ascii_alphanumeric() && bytes.get(at).is_some_and(u8::is_ascii_alphanumeric)
        };
        let last = if token.name.is_some() { end } else { end.min(start + "<![CDATA[".len()) };
        let places: Vec<usize> = (start..=last)
            .filter(|&at| at < start + LONGEST_NAME || !is_inside_word(at))
            .take(MAX_PLACES)
            .collect();
        self.is_complete &= places.len() < MAX_PLACES;
        self.try_keystrokes(index, places);
        self.misplaced_slash(index);
    }

    /// A comment, an instruction or a CDATA section that runs on.
    fn typos_in_ending(&mut self, index: usize, terminator: &str) {
        let mut span = self.cursor[index].span.clone();
        // Any tag's `>` could be made the end of an instruction, and the next comment's start that of a comment.
        // That would hide all that lies between.
        let next_markup = match terminator {
            "?>" => self.text[span.start + 1..span.end].find('<'),
            "-->" => self.text[span.start + 1..span.end].find("<!--"),
            _ => None,
        };
        span.end = next_markup.map_or(span.end, |offset| span.start + 1 + offset);
        let mark = terminator.as_bytes()[0];
        let marks = memchr::memchr2_iter(mark, b'>', &self.text.as_bytes()[span.clone()])
            .filter(|&offset| offset > 3);
        let mut places: Vec<usize> = marks
            .take(MAX_PLACES)
            .flat_map(|offset| [span.start + offset, span.start + offset + 1])
            .collect();
        places.dedup();

        let mut endings = Vec::new();
        for keystroke in places.into_iter().flat_map(|at| self.keystrokes_at(at)) {
            let at = keystroke.edits[0].span.start;
            let around = self.boundary_after(at - 2)..self.boundary_after(at + 4);
            let is_new =
                !self.text[around.clone()].contains(terminator) || matches!(keystroke.typo, Typo::Doubled(_));
            if is_new && Patched::new(self.text, around, &keystroke.edits).text.contains(terminator) {
                endings.push(keystroke);
            }
        }
        self.is_complete &= endings.len() <= MAX_ENDINGS;
        endings.into_iter().take(MAX_ENDINGS).for_each(|keystroke| self.try_keystroke(index, keystroke));
    }

    /// A tag that is well-formed, but may be of another kind or name than was meant.
    pub(super) fn typos_in_tag(&mut self, index: usize) {
        let tag = &self.cursor[index];
        if tag.is_repaired {
            return;
        }
        let after_name = tag.span.start + self.name(tag).len() + 2;
        let head = tag.span.start..after_name.min(tag.span.end - 2);
        self.try_keystrokes(index, head.chain(tag.span.end - 2..=tag.span.end));
        self.misplaced_slash(index);
    }

    /// Of [`SyntaxSearch::typos_in_tag`], only those with its `/`.
    pub(super) fn typos_with_slash(&mut self, index: usize) {
        let tag = &self.cursor[index];
        if tag.is_repaired {
            return;
        }
        for at in [tag.span.start, tag.span.start + 1, tag.span.end - 1, tag.span.end] {
            let is_by_slash = self.text[..at].ends_with('/') || self.text[at..].starts_with('/');
            for keystroke in self.keystrokes_at(at) {
                if is_by_slash || keystroke.edits[0].text == "/" {
                    self.try_keystroke(index, keystroke);
                }
            }
        }
        self.misplaced_slash(index);
    }

    /// `<a/>` for `</a>`, and the other way round.
    fn misplaced_slash(&mut self, index: usize) {
        let span = self.cursor[index].span.clone();
        let written = &self.text[span.clone()];
        let edits = match (written.starts_with("</"), written.ends_with("/>")) {
            (false, true) => {
                vec![Edit::insert(span.start + 1, '/'), Edit::remove(span.end - 2..span.end - 1)]
            }
            (true, false) if written.ends_with('>') => {
                vec![Edit::remove(span.start + 1..span.start + 2), Edit::insert(span.end - 1, '/')]
            }
            _ => return,
        };
        self.try_keystroke(index, Keystroke { typo: Typo::MisplacedSlash, edits });
    }

    /// Text that may be a tag with this name, but for its `<`.
    pub(super) fn typos_in_text(&mut self, index: usize, name: &str) {
        let token = &self.cursor[index];
        let written = self.slice(token);
        let Some(last_bracket) = written.rfind('>') else { return };
        if token.is_repaired {
            return;
        }

        let is_whole = |&(offset, _): &(usize, &str)| !written[offset + name.len()..].starts_with(is_in_name);
        for (offset, _) in written[..last_bracket].match_indices(name).filter(is_whole) {
            let at = token.span.start + offset - usize::from(written[..offset].ends_with('/'));
            self.try_keystroke(
                index,
                Keystroke { typo: Typo::Dropped('<'), edits: vec![Edit::insert(at, '<')] },
            );

            let before = &self.text[token.span.start..at];
            let typed = before.chars().next_back().filter(|_| !ends_in_reference(before));
            if let Some(typed) = typed.filter(|&typed| keyboard::meant_by(typed).contains('<')) {
                let edits = vec![Edit::replace(at - typed.len_utf8()..at, '<')];
                self.try_keystroke(index, Keystroke { typo: Typo::Mistyped { typed, meant: '<' }, edits });
            }
        }
    }

    /// `</root>>`
    pub(super) fn doubled_bracket(&mut self, index: usize) {
        let at = self.cursor[index].span.start;
        if self.text[..at].ends_with('>') && self.text[at..].starts_with('>') {
            self.try_keystroke(
                index,
                Keystroke { typo: Typo::Doubled('>'), edits: vec![Edit::remove(at..at + 1)] },
            );
        }
    }

    fn try_keystroke(&mut self, index: usize, Keystroke { typo, edits }: Keystroke) {
        if self.reopens_section(index, &edits) {
            return;
        }
        let Some(rescanned) = self.rescan(index, &edits).filter(|new| self.may_balance(&new.splice)) else {
            return;
        };
        // To make text of markup takes an escape, and no typo.
        if rescanned.markup.is_none() && !matches!(typo, Typo::Doubled(_)) {
            return;
        }
        let place = edits[0].span.start;
        let at = rescanned.new_offset(place);
        if self.makes_up_name(typo, &rescanned, at) || self.cuts_declared_name(typo, index, place) {
            return;
        }

        let was_start = self.cursor[index].kind == TokenKind::Start && !self.cursor[index].is_broken;
        let is_emptied =
            was_start && rescanned.markup.as_ref().is_some_and(|(tag, _)| tag.kind == TokenKind::Empty);
        let is_made_end_tag =
            was_start && rescanned.markup.as_ref().is_some_and(|(tag, _)| tag.kind == TokenKind::End);
        let is_in_value = matches!(typo, Typo::Mistyped { .. }) && self.is_in_value(&rescanned, at);
        let shows_attribute = makes_text_of_attribute(typo, self.text, place);
        // With its own `>` loose in the text too, the tag has been cut in two.
        if shows_attribute && rescanned.markup_remains > 0 {
            return;
        }
        let leaves_markup = rescanned.markup_remains > 0 || shows_attribute;
        let may_change_words = is_in_value
            || may_misplace_text(typo, &rescanned)
            || (is_emptied && self.is_pointless_if_empty(index))
            || (typo == Typo::Dropped('/') && self.follows_space_in_line(index) && is_made_end_tag)
            || (typo == Typo::Extra(' ') && may_part_words(&self.text[..place]))
            || (typo == Typo::Dropped('>') && self.may_have_lost_text(index, place))
            || (matches!(typo, Typo::Dropped('<' | '>'))
                && self.may_take_part_of_word(&rescanned, index, place))
            || self.may_cut_words(&rescanned, index);
        let mistake = match &rescanned.markup {
            Some((tag, _)) if is_emptied => super::tags::never_closed(&self.name(tag)),
            _ => format!("{} {}", self.subject(&rescanned, index), typo.words()),
        };
        let effect = Effect::Retypes { leaves_markup, may_change_words };
        let proposal =
            Proposal::new(effect, action(&rescanned, at, &self.text[edits[0].span.clone()]), edits);
        let proposal = if rescanned.markup_remains > 0 { proposal } else { proposal.implies(mistake) };

        let oddness = if is_emptied { self.oddness_of_emptying(index) } else { typo.oddness() };
        let oddness =
            oddness + if is_in_value || leaves_mark_behind(&rescanned) { odd::MARK_AT_EDGE } else { 0.0 };
        let mut candidate = rescanned.into_candidate(proposal, oddness);
        if typo == Typo::Swapped('=') && self.is_by_doubled_equals(place) {
            candidate.cost += costs::COINCIDENCE;
        }
        if index != self.cursor.position() && !is_emptied {
            candidate.labels.push((place..place + 1, "the mistake is here".to_owned()));
        }
        self.candidates.push(candidate);
    }

    /// Without its space, `<hr noshade/>` is well-formed, but has a name that nobody meant. So has
    /// `<pNever>`, which is never ended.
    fn makes_up_name(&self, typo: Typo, rescanned: &Rescanned, at: usize) -> bool {
        let Some((tag, span)) = &rescanned.markup else { return false };
        let name = span.start + 2..span.start + 1 + self.name(tag).len();
        let joins_or_takes_in =
            (typo == Typo::Extra(' ') && name.contains(&at)) || typo == Typo::Swapped('>');
        let swallows_word = typo == Typo::Dropped('>')
            && tag.kind == TokenKind::Start
            && !self.is_void(tag)
            && !self.cursor.is_ever_ended(tag.name);
        let is_new = joins_or_takes_in && self.cursor.count_tags(tag.name) == 0;
        tag.child == Some(Child::Undeclared) && (is_new || swallows_word)
    }

    /// A tag that has a declared name and an attribute is no shorter tag before some text.
    fn cuts_declared_name(&self, typo: Typo, index: usize, place: usize) -> bool {
        let tag = &self.cursor[index];
        typo == Typo::Dropped('>')
            && place <= tag.span.start + self.name(tag).len()
            && tag.child.and_then(Child::symbol).is_some()
            && self.slice(tag).contains('=')
    }

    /// What to call the markup that a typo was made in.
    fn subject(&self, rescanned: &Rescanned, index: usize) -> String {
        let next = self.cursor.get(index + 1);
        let (token, written) = match (&rescanned.markup, next) {
            (Some((token, span)), _) => (token, &rescanned.text()[span.clone()]),
            (None, Some(next)) if next.name.is_some() => (next, self.slice(next)),
            _ => return "the markup here".to_owned(),
        };
        let name = self.name(token);
        match token.kind {
            TokenKind::End => format!("`</{}>`", short(&name)),
            TokenKind::Start => format!("the start tag of <{}>", short(&name)),
            TokenKind::Empty => format!("the tag of <{}>", short(&name)),
            _ if written.starts_with("<!--") => "a comment".to_owned(),
            _ if written.starts_with("<?") => "a processing instruction".to_owned(),
            _ if written.starts_with("<![") => "a CDATA section".to_owned(),
            _ => "a declaration".to_owned(),
        }
    }
}

/// In `Do< b>`, the space may belong before the `<`. `before` is the text up to the space.
fn may_part_words(before: &str) -> bool {
    before.strip_suffix('<').is_some_and(|text| !text.ends_with(|c: char| c.is_whitespace() || c == '>'))
}

fn ends_in_reference(text: &str) -> bool {
    let is_in_reference = |c: char| is_in_name(c) || c == '#';
    text.strip_suffix(';').is_some_and(|text| text.trim_end_matches(is_in_reference).ends_with('&'))
}

/// A `>` that is put in at an offset makes text of what followed it in the tag.
fn makes_text_of_attribute(typo: Typo, text: &str, at: usize) -> bool {
    let has_attribute = |part: Option<&str>, mark: &str| part.is_some_and(|part| part.contains(mark));
    typo == Typo::Dropped('>')
        && (has_attribute(text[at..].split_ascii_whitespace().next(), "=")
            || has_attribute(text[at..].split('<').next(), "=\""))
}

/// Whether the text beside a tag may be other than it seems, if this was the typo.
fn may_misplace_text(typo: Typo, rescanned: &Rescanned) -> bool {
    match typo {
        Typo::SwappedAcross(_) => true,
        // The bracket may be a sign of the text, as in `<td<5 mg` and `a->/b>`.
        Typo::Mistyped { typed: '<' | '>', .. } | Typo::Extra('>') => true,
        // It may be what is left of the start of a comment.
        Typo::Extra('!') => true,
        Typo::Dropped(key) => may_leave_wrong_key(rescanned, key),
        _ => false,
    }
}

/// Whether an element's text would start or end, beside a bracket that is put in, with a sign that texts seldom have
/// there. It may have been typed for the bracket, on a keyboard that we do not know.
fn may_leave_wrong_key(rescanned: &Rescanned, added: char) -> bool {
    const OPENERS: &str = "<&([{\"'“‘„¿¡（「『";
    const CLOSERS: &str = ">;.!?:%)]}\"'”’“…。！？）」』";
    let Some((tag, span)) = &rescanned.markup else { return false };
    let (neighbour, usual) = match (tag.kind, added) {
        (TokenKind::End, '<') => (rescanned.text()[..span.start].chars().next_back(), CLOSERS),
        (TokenKind::Start, '>') => (rescanned.text()[span.end..].chars().next(), OPENERS),
        _ => return false,
    };
    neighbour.is_some_and(|c| !c.is_alphanumeric() && !c.is_whitespace() && !usual.contains(c))
}

/// Whether a text or a value would start or end with a mark that more likely belongs to the typo.
fn leaves_mark_behind(rescanned: &Rescanned) -> bool {
    let Some((tag, span)) = &rescanned.markup else { return false };
    let text = rescanned.text();
    let has_odd_value =
        ["'\"", " \" ", "\"@", "@\""].iter().any(|ending| text[span.clone()].contains(ending));
    match tag.kind {
        TokenKind::End => text[..span.start].ends_with(['/', ',', 'Б', '＜', '‹', '«', '《', '〈']),
        _ => {
            has_odd_value
                || text[span.end..].starts_with(['/', '?', ':', '＞', '›', '»', '》', '〉'])
                || (tag.kind == TokenKind::Start && text[span.end..].starts_with('.'))
        }
    }
}

/// Shows the markup as it is to be, or the part of it around the change at `at`.
fn action(rescanned: &Rescanned, at: usize, doubled: &str) -> String {
    let Some((_, span)) = &rescanned.markup else {
        return format!("remove one `{doubled}`");
    };
    let (before, after) =
        rescanned.text()[span.clone()].split_at(at.clamp(span.start, span.end) - span.start);
    let from = before.char_indices().rev().nth(SHOWN + 8).map_or(0, |(offset, _)| offset);
    let to = after.char_indices().nth(SHOWN).map_or(after.len(), |(offset, _)| offset);

    let shown =
        format!("{}{}", &before[from..], &after[..to]).split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    let ellipsis = |is_cut: bool| if is_cut { "…" } else { "" };
    format!("write `{}{shown}{}`", ellipsis(from > 0), ellipsis(to < after.len()))
}
