//! The one table of what an explanation costs.
//!
//! There are two scales. A [`Cost`] counts the mistakes that an explanation assumes, and is all that safety looks at.
//! [`Oddness`] weighs how a document is written, in units of surprise (`-ln p`), and only puts repairs in order.

/// Ten for each typo.
pub type Cost = i32;
pub type Oddness = f32;

/// An explanation that costs at most this much more than the best is its rival.
pub const ABOUT_THE_SAME: Cost = 5;

/// A key or a tag that was dropped, doubled, misplaced or mistyped.
pub const TYPO: Cost = 10;
/// A tag with a name that is not near the right one.
pub const WRONG_NAME: Cost = 15;
/// A syntax error that is left needs a typo of its own, which has yet to be found.
pub const FLAW_LEFT: Cost = 13;
/// A validity error that is left: authors seldom make one on top of a typo.
pub const FAULT_LEFT: Cost = 15;
/// Text that looks like a piece of markup, and is said to be so by chance.
pub const COINCIDENCE: Cost = 15;

/// Mistakes of the tree take more than one typo. These have the most to show for themselves.
pub const MOVE: Cost = 20;
pub const DOUBLED_ELEMENT: Cost = 20;
/// These are common, but fit in many places.
pub const WRAP: Cost = 25;
pub const INSERT: Cost = 25;
pub const NEAR_NAME: Cost = 25;
/// One of these fits nearly anywhere.
pub const OTHER_NAME: Cost = 30;
pub const SUPERFLUOUS: Cost = 30;

/// What each part of an explanation adds to its oddness.
pub mod odd {
    use super::Oddness;

    /// A repair that is this much odder than the best is not offered.
    pub const FAR_BEHIND: Oddness = 6.0;
    /// For each unit of cost, so that habits decide only among explanations that cost about the same.
    pub const PER_COST: Oddness = 1.0;
    /// A child or an end tag that is not indented as its place demands.
    pub const AGAINST_LAYOUT: Oddness = 4.0;
    /// A child that is indented unlike the one before it.
    pub const UNEVEN_LAYOUT: Oddness = 3.0;
    /// A wrapper that starts or ends in the middle of a line.
    pub const CUT_LINE: Oddness = 1.6;
    /// A line that holds nothing but the indentation for the missing tag.
    pub const FILLS_BLANK_LINE: Oddness = -8.0;

    // Typos, by how seldom people make them.
    pub const DROPPED_KEY: Oddness = 0.0;
    pub const DOUBLED_KEY: Oddness = 0.0;
    pub const MISPLACED_SLASH: Oddness = 0.5;
    pub const MISTYPED_KEY: Oddness = 2.0;
    pub const SWAPPED_KEYS: Oddness = 2.0;
    pub const EXTRA_SPACE: Oddness = 1.5;
    pub const EXTRA_KEY: Oddness = 3.0;
    /// A text or a value is left with a `/`, a `.` or the like at an edge where such marks are rare.
    pub const MARK_AT_EDGE: Oddness = 4.5;
    pub const TAG_TYPED_TWICE: Oddness = -4.0;
    pub const MISSPELT_TAG: Oddness = 2.5;
    pub const FORGOTTEN_TAG: Oddness = 2.0;
    pub const FORGOTTEN_QUOTES: Oddness = 1.0;
    pub const UNESCAPED: Oddness = 3.0;
    /// What looks like a tag stands as a word does, and would vanish as one.
    pub const WORD_OF_TEXT: Oddness = -6.0;
    /// Removing an end tag drops what the author meant by it, so it comes after giving it a start.
    pub const STRAY_TAG: Oddness = 14.0;
    /// Of two names for one element, the one that the document has nowhere else.
    pub const UNUSED_NAME: Oddness = 3.0;

    // Where a tag that is missing in running text belongs.
    /// The element is left empty, though text follows its start tag at once.
    pub const LOSES_ITS_TEXT: Oddness = 6.0;
    /// An element that HTML never closes is given content.
    pub const FILLS_VOID_ELEMENT: Oddness = 9.0;
    /// The element would hold more than one run of text.
    pub const HOLDS_ELEMENTS_IN_TEXT: Oddness = 1.5;
    /// Another element of its name holds the same text.
    pub const KNOWN_TEXT: Oddness = -4.0;
    pub const AT_PUNCTUATION: Oddness = -0.7;
    pub const INSIDE_WORD: Oddness = 1.5;
    /// The text of a block is cut.
    pub const CUTS_BLOCK_TEXT: Oddness = 3.0;
    /// The length in bytes of the text of an element that the document has no example of.
    pub const USUAL_LENGTH: f32 = 8.0;

    // Edits of the tree.
    /// An undeclared name that is near a declared one is nearly always a typo. Each wrong letter adds to it.
    pub const MISSPELT_UNDECLARED: Oddness = -6.0;
    pub const LETTER_OF_UNDECLARED: Oddness = 3.0;
    pub const MISSPELT_DECLARED: Oddness = 1.0;
    pub const LETTER_OF_DECLARED: Oddness = 4.0;
    /// A second mistake inside it need not hide a plain typo.
    pub const MISSPELT_AND_INVALID: Oddness = 5.0;
    pub const ABBREVIATION: Oddness = 6.0;
    pub const OTHER_NAME: Oddness = 14.0;
    pub const DOUBLED_ELEMENT: Oddness = -5.0;
    pub const COPY: Oddness = 3.0;
    pub const WRAP: Oddness = 2.0;
    pub const MOVE: Oddness = 4.0;
    /// Times the logarithm of how many children are passed.
    pub const MOVE_DISTANCE: Oddness = 1.5;
    pub const SORT: Oddness = 8.0;
    pub const INSERT: Oddness = 6.5;
    pub const INSERT_WITH_CHILDREN: Oddness = 1.0;
    /// Puts the child that a writer expects just ahead of the others that could be inserted there.
    pub const EXPECTED_CHILD: Oddness = -0.05;
    pub const UNWRAP: Oddness = 11.0;
    pub const DELETE: Oddness = 12.0;
    pub const FINDING_LEFT: Oddness = 10.0;
    pub const INVENTED_VALUE: Oddness = 1.5;
    /// An element that may hold anything fits without being meant.
    pub const HOLDS_ANYTHING: Oddness = 6.0;
    /// Among elements that the document does not use, the shorter name is the commoner one.
    pub const UNUSED_ELEMENT: Oddness = 0.3;
    pub const LETTER_OF_UNUSED: Oddness = 0.12;
    /// Only to break a tie.
    pub const LETTER_OF_USED: Oddness = 0.01;
    /// A wrapper of this name holds the same text elsewhere.
    pub const WRAPS_KNOWN_TEXT: Oddness = -2.0;
    /// Times how far the text's length is from the wrapper's usual one.
    pub const WRAPS_ODD_LENGTH: Oddness = 0.5;
}
