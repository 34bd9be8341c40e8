//! Which keys are typed for which, and which misspellings are no more than that.

use crate::diagnostic::wording::typo_distance;

/// The letters of the commonest layout. Most others differ from it in a few keys.
const ROWS: [&str; 3] = ["qwertyuiop", "asdfghjkl", "zxcvbnm"];

/// Elements of HTML that are one letter away from words which other DTDs use, as `<strong>` is from `<string>`.
const WELL_KNOWN: &str = "abbr area article aside base body button caption cite code data date del details dir \
    font form frame head header img input ins item label line link list main map mark math menu meta mode name \
    note object option page para param pre ref samp script section select small source span strike string strong \
    style sub summary sup table tbody text tfoot thead time title track var";

/// The characters of markup that a character may have been typed for: it shares a key with them, or lies next to
/// them, on an English, German or French keyboard.
pub fn meant_by(typed: char) -> &'static str {
    match typed {
        ',' => "<;",
        '.' => ">/",
        '<' => ">",
        '>' | 'M' => "<",
        '?' => "/>!",
        '\\' | '|' | '7' => "/",
        ':' => ";=\"/",
        'l' => ";",
        '-' | '+' | '0' => "=",
        '1' | '@' => "!",
        '2' | '“' | '”' | '„' => "\"",
        '\'' => "\";",
        '"' | '`' | '´' | '‘' | '’' => "'",
        '\u{A0}' => " ",
        _ => "",
    }
}

fn are_neighbours(one: char, other: char) -> bool {
    let place = |key: char| ROWS.iter().enumerate().find_map(|(row, keys)| Some((row, keys.find(key)?)));
    place(one)
        .zip(place(other))
        .is_some_and(|(one, other)| one.0.abs_diff(other.0) <= 1 && one.1.abs_diff(other.1) <= 1)
}

pub fn is_well_known(name: &str) -> bool {
    WELL_KNOWN.split_ascii_whitespace().any(|known| known == name)
}

/// Whether a name is another but for letter case or one slip of a finger, and is unlikely to be a word of its own.
pub fn is_typo(typed: &str, meant: &str) -> bool {
    let typed: Vec<char> = typed.to_lowercase().chars().collect();
    let meant: Vec<char> = meant.to_lowercase().chars().collect();
    if typed == meant {
        return true;
    }
    // Short names are all near each other, and a first or last letter often makes another word: `fpage`, `steps`.
    let at = typed.iter().zip(&meant).take_while(|(one, other)| one == other).count();
    if meant.len() < 4 || at == 0 && !is_swap(&typed, &meant) || is_well_known(&String::from_iter(&typed)) {
        return false;
    }
    let before = at.checked_sub(1).map(|before| typed[before]);
    match (&typed[at..], &meant[at..]) {
        ([], ['s']) | (['s'], []) => false,
        (typed, meant) if is_swap(typed, meant) => true,
        (typed, [dropped, rest @ ..]) if typed == rest => !dropped.is_numeric(),
        ([extra, rest @ ..], meant) if rest == meant => {
            before.into_iter().chain(rest.first().copied()).any(|beside| are_neighbours(*extra, beside))
        }
        ([wrong, typed @ ..], [right, meant @ ..]) if typed == meant => are_neighbours(*wrong, *right),
        _ => false,
    }
}

fn is_swap(typed: &[char], meant: &[char]) -> bool {
    matches!((typed, meant), ([a, b, typed @ ..], [c, d, meant @ ..]) if (a, b) == (d, c) && typed == meant)
}

/// The candidates that `typed` is the smallest misspelling of.
pub fn nearest<'n>(typed: &str, candidates: impl IntoIterator<Item = &'n str>) -> Vec<&'n str> {
    let distance = |candidate: &'n str| Some((typo_distance(typed, candidate)?, candidate));
    let near: Vec<(usize, &str)> =
        candidates.into_iter().filter(|&one| one != typed).filter_map(distance).collect();
    let least = near.iter().map(|&(distance, _)| distance).min();
    near.into_iter().filter(|&(distance, _)| Some(distance) == least).map(|(_, name)| name).take(3).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_of_one_finger_is_a_typo() {
        for typed in ["titel", "ittle", "Title", "tile", "tittle", "titke", "titl"] {
            assert!(is_typo(typed, "title"), "{typed}");
        }
    }

    #[test]
    fn another_word_is_none() {
        let pairs = [
            ("strong", "string"),
            ("sup", "sub"),
            ("epage", "page"),
            ("steps", "step"),
            ("sect6", "sect5"),
            ("sect", "sect1"),
            ("minimum", "maximum"),
            ("dose", "dome"),
        ];
        for (typed, meant) in pairs {
            assert!(!is_typo(typed, meant), "{typed}");
        }
    }
}
