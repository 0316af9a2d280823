//! The one error type of the crate.

/// Why a kernel refused its input. Each message names the cause in a user's terms.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An argument or a user's file is not acceptable.
    #[error("{0}")]
    Input(String),
    /// A stored model is damaged or has an unknown version.
    #[error("{0}")]
    Model(String),
    /// The input is valid, but larger than a stated limit.
    #[error("{0}")]
    Limit(String),
    /// Another thread raised the flag that this one watches.
    #[error("the work was interrupted")]
    Interrupted,
    /// The operating system refused a read or a write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns early with the given [`Error`] variant unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $variant:ident, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::$variant(format!($($message)+)));
        }
    }};
}
