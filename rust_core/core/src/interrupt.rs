//! Lets one thread stop the kernels that another is running.
//!
//! Audio is worked on in short steps, which need none of this. A kernel whose single call can take
//! long polls [`check`], and gives up with [`Error::Interrupted`].

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

thread_local! {
    static WATCHED: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
}

/// A flag that its clones share. Once raised, it stays so.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Runs `work`, in which the kernels on this thread obey the flag.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Interrupt>);
        impl Drop for Restore {
            fn drop(&mut self) {
                WATCHED.set(self.0.take());
            }
        }
        let _restore = Restore(WATCHED.replace(Some(self.clone())));
        work()
    }
}

/// Fails if this thread watches a flag that has been raised.
pub fn check() -> Result<()> {
    WATCHED.with_borrow(|watched| match watched {
        Some(flag) if flag.0.load(Ordering::Relaxed) => Err(Error::Interrupted),
        _ => Ok(()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flag_holds_only_where_it_is_watched() {
        let flag = Interrupt::default();
        flag.watch(|| {
            assert!(check().is_ok());
            flag.clone().raise();
            assert!(matches!(check(), Err(Error::Interrupted)));
            assert!(std::thread::spawn(check).join().unwrap().is_ok());
        });
        assert!(check().is_ok());
    }
}
