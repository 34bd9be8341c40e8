//! Which keys are typed for which, and which misspellings are no more than that.

use super::names;
use crate::diagnostic::wording::typo_distance;

/// The letters of the commonest layout. Most others differ from it in a few keys.
const ROWS: [&str; 3] = ["qwertyuiop", "asdfghjkl", "zxcvbnm"];

/// Shorter names are near so many words that only swapped or doubled letters count as a typo.
const SHORTEST_DISTINCT: usize = 6;

/// The characters of markup that a character may have been typed for: it shares a key with them, or lies next to
/// them, on an English, German, French or Russian keyboard, or is what an input method makes of them.
pub fn meant_by(typed: char) -> &'static str {
    match typed {
        ',' => "<;",
        '.' => ">/",
        '<' | '/' | 'Ю' | '＞' | '›' | '»' | '》' | '〉' => ">",
        '>' | 'M' | 'Б' | '＜' | '‹' | '«' | '《' | '〈' => "<",
        '?' => "/>!",
        '\\' | '|' | '7' | '／' => "/",
        ':' => ";=\"/>",
        'l' | '；' => ";",
        '-' | '+' | '0' | '＝' => "=",
        '1' => "!",
        '@' => "!\"",
        '2' | '“' | '”' | '„' | 'Э' | '＂' | '「' | '」' => "\"",
        '\'' => "\";",
        '"' | '`' | '´' | '‘' | '’' => "'",
        ';' => "<'",
        '{' => "[",
        '}' => "]",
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

/// Whether a name is another but for letter case or one wrong key, and is unlikely to be a word of its own.
pub fn is_typo(typed: &str, meant: &str) -> bool {
    let typed: Vec<char> = typed.to_lowercase().chars().collect();
    let meant: Vec<char> = meant.to_lowercase().chars().collect();
    if typed == meant {
        return true;
    }
    // Short names are all near each other, and a first or last letter often makes another word: `fpage`, `steps`.
    let at = typed.iter().zip(&meant).take_while(|(one, other)| one == other).count();
    if meant.len() < 4 || at == 0 && !is_swap(&typed, &meant) || names::is_word(&String::from_iter(&typed)) {
        return false;
    }
    let before = at.checked_sub(1).map(|before| typed[before]);
    let is_distinct = typed.len().max(meant.len()) >= SHORTEST_DISTINCT;
    match (&typed[at..], &meant[at..]) {
        ([], ['s']) | (['s'], []) => false,
        (typed, meant) if is_swap(typed, meant) => true,
        (typed, [dropped, rest @ ..]) if typed == rest => is_distinct && !dropped.is_numeric(),
        ([extra, rest @ ..], meant) if rest == meant && before == Some(*extra) => !extra.is_numeric(),
        ([extra, rest @ ..], meant) if rest == meant => {
            let mut beside = before.into_iter().chain(rest.first().copied());
            is_distinct && beside.any(|key| are_neighbours(*extra, key))
        }
        ([wrong, typed @ ..], [right, meant @ ..]) if typed == meant => {
            is_distinct && are_neighbours(*wrong, *right)
        }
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
    fn one_wrong_key_is_a_typo() {
        for typed in ["titel", "ittle", "Title", "tittle"] {
            assert!(is_typo(typed, "title"), "{typed}");
        }
        for typed in ["chaptr", "chaoter", "chaptetr", "chapte"] {
            assert!(is_typo(typed, "chapter"), "{typed}");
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
            ("tile", "title"),
            ("county", "country"),
        ];
        for (typed, meant) in pairs {
            assert!(!is_typo(typed, meant), "{typed}");
        }
    }
}
