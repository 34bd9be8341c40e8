//! Elements whose text a reader is not shown. No repair puts an author's words into one.
//!
//! A DTD does not say which these are, so they are known by the names that the common vocabularies give them.

const NEVER_SHOWN: &str = "draft-comment required-cleanup remark data data-about foreign unknown indexterm \
    index-term index-base index-see index-see-also index-sort-as sort-as script style template hidden del";

/// These belong to a picture, a link or a record, and take words out of a sentence.
const NOT_SHOWN_IN_TEXT: &str = "comment annotation desc alt alt-text long-desc fn footnote";

/// These hold data about a document, and no prose.
const METADATA: &str = "prolog metadata keywords topicmeta head";

fn is_among(names: &str, element: &str) -> bool {
    names.split_ascii_whitespace().any(|name| name.eq_ignore_ascii_case(element))
}

/// Whether words are out of a reader's sight already in an element of this name.
pub fn is_out_of_sight(element: &str) -> bool {
    is_among(NEVER_SHOWN, element) || is_among(METADATA, element)
}

/// Whether words that stand in a parent would be hidden in a child of this name.
pub fn hides_words(element: &str, is_in_running_text: bool) -> bool {
    is_among(NEVER_SHOWN, element) || (is_in_running_text && is_among(NOT_SHOWN_IN_TEXT, element))
}
