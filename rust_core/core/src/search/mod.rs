//! One search for recognition, alignment and training.
//!
//! An acoustic model is a [`Scores`]: a number for each frame and state. What may be said is a
//! [`Network`]: either a [`Graph`] that is spelled out, or a lexicon and a language model that a
//! [`Decoder`] combines as it goes. [`Search`] is the beam Viterbi over the two. All weights are
//! natural logarithms, and larger is better.

mod detours;
mod extended;
mod forward_backward;
mod graph;
mod hmm;
mod lexical;
mod scores;
mod timing;
mod viterbi;
mod word_graph;

pub use detours::{DetourWeights, Detours, Stop};
pub use extended::ExtendedScores;
pub use forward_backward::{Occupancy, Posteriors, forward_backward};
pub use graph::{Alignment, Graph, Link};
pub use hmm::{Context, Hmms, Position, Question, Transition};
pub use lexical::{
    Alternative, Decoder, DecoderOptions, EndReason, Endpointing, Evidence, LanguageModel, Lexicon,
    PhraseArc, Phrases, Pronunciation, Role, Segment, Stream, TimedPhone,
};
pub use scores::{MatrixScores, Scores};
pub use timing::{Onset, onsets};
pub use viterbi::{Frontier, Network, Past, Pruning, Search, Step};
pub use word_graph::{NodeOrigin, WordArc, compile};

#[cfg(test)]
mod tests;
