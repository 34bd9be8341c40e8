//! What a name suggests, where a DTD says nothing: the names that the common vocabularies and English have.

/// Elements whose text a reader is not shown. No repair puts an author's words into one.
const NEVER_SHOWN: &str = "draft-comment required-cleanup remark data data-about foreign unknown indexterm \
    index-term index-base index-see index-see-also index-sort-as sort-as script style template hidden del";

/// These belong to a picture, a link or a record, and take words out of a sentence.
const NOT_SHOWN_IN_TEXT: &str = "comment annotation desc alt alt-text long-desc fn footnote";

/// These hold data about a document, and no prose.
const METADATA: &str = "prolog metadata keywords topicmeta head";

/// These hold program text, in which `&` and `<` are operators.
const CODE: &str = "code codeblock codeph command computeroutput kbd literal literallayout monospace pre preformat \
    programlisting samp screen script synopsis tt userinput";

/// Words that are one letter away from others which DTDs use, as `<strong>` is from `<string>`.
const WORDS: &str = "abbr adapter adaptor addition advise area article aside base bodies body border button caption \
    center charge cite code command commend comment complement compliment contact contest content context contract \
    country county course data date del dependant dependent desert dessert details dir district draught drought \
    exposure filed first font form frame from head header heading hearing height img input ins insert invert item \
    label launch leader length letter line link list liter litre main map mark math medial median menu meta meter \
    metre mode mother name nation note notion object option order other page para param patent patient planet \
    police policy porter poster pre preset present prince ration reader ref region resort retail samp sample \
    script season section select series shipping shopping simple small source span stable starting stating \
    statue statute stream street strike string strong style sub summary sup table tablet tbody text tfoot thead \
    thread threat time title track trail treat trial var weight";

/// Endings and names that only a character has, and no word of an author's or a programmer's.
const CHARACTER_ENDINGS: &str = "acute caron cedil circ dash grave lig quo slash tilde uml";
const CHARACTER_NAMES: &str = "aring emsp ensp frac12 frac14 frac34 harr hellip iexcl iquest larr middot nbsp plusmn \
    rarr thinsp zwj zwnj";

/// HTML has characters of these names, but so may an author's own entities: `&prod;` is more often a product.
const OWN_ENTITIES: &str = "and ang cap check cup empty exist image int lang le ne ni not or para part prod prop \
    rang real sect sim sub sum sup";

fn is_among(names: &str, name: &str) -> bool {
    names.split_ascii_whitespace().any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether words are out of a reader's sight already in an element of this name.
pub fn is_out_of_sight(element: &str) -> bool {
    is_among(NEVER_SHOWN, element) || is_among(METADATA, element)
}

/// Whether words that stand in a parent would be hidden in a child of this name.
pub fn hides_words(element: &str, is_in_running_text: bool) -> bool {
    is_among(NEVER_SHOWN, element) || (is_in_running_text && is_among(NOT_SHOWN_IN_TEXT, element))
}

pub fn holds_code(element: &str) -> bool {
    is_among(CODE, element)
}

pub fn is_word(name: &str) -> bool {
    is_among(WORDS, name)
}

/// As `nbsp` and `eacute` are, and `copy` and `pi` are not.
pub fn is_only_a_character(entity: &str) -> bool {
    let has_ending =
        |ending: &str| entity.strip_suffix(ending).is_some_and(|stem| (1..=2).contains(&stem.len()));
    is_among(CHARACTER_NAMES, entity) || CHARACTER_ENDINGS.split_ascii_whitespace().any(has_ending)
}

pub fn is_likely_own_entity(entity: &str) -> bool {
    is_among(OWN_ENTITIES, entity)
}
