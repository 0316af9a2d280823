//! Trainable models of spelling: diacritics, syllables, stress and pronunciation.
//!
//! They know no language. Words arrive in lower case and NFC, and positions count characters.

mod codec;
pub mod diacritics;
pub mod g2p;
mod learn;
mod scorer;
mod sequences;
pub mod stress;
pub mod syllables;
mod table;

pub use codec::Stored;
pub use scorer::Method;
pub use table::WordTable;
