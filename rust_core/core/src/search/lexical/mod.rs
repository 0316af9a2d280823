//! Large-vocabulary recognition: a lexicon and a language model, combined during the search.
//!
//! Each language-model context has a prefix tree of just the words that it lists, whose branches
//! carry the best score below them (`tree`). A path that ends a word enters the trees of its
//! context and of each shorter one, paying the back-off weights. Look-ahead therefore uses the
//! model's full order, while the one large tree, the unigrams', is shared by all paths. As soon as
//! a branch holds a single word, the path gets that word's exact score, and joins the other paths
//! that are headed for the same context. Every phone has the states for its true neighbours, across
//! words too (`lexicon`).
//!
//! A request may add `phrases` with words of their own, in place of the language model or beside
//! it (`steering`). Word ends are noted in a `lattice`, which gives each segment its `rivals`.

mod contexts;
mod crossings;
mod decoder;
mod language;
mod lattice;
mod layered;
mod lexicon;
mod network;
mod phrases;
mod rivals;
mod segment;
mod states;
mod steering;
mod stream;
mod tree;

pub use decoder::{Decoder, DecoderOptions};
pub use language::LanguageModel;
pub use lexicon::{Lexicon, Pronunciation};
pub use phrases::{PhraseArc, Phrases, Role};
pub use rivals::Alternative;
pub use segment::{EndReason, Evidence, Segment, TimedPhone};
pub use stream::{Endpointing, Stream};
