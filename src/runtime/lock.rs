//! State that the workers share. Without `std` there is only one worker.

#[cfg(feature = "std")]
pub(crate) use threaded::{Lock, Once, Shareable};
#[cfg(not(feature = "std"))]
pub(crate) use unthreaded::{Lock, Once, Shareable};

#[cfg(feature = "std")]
mod threaded {
    use std::sync::{Mutex, PoisonError};

    pub(crate) use Sync as Shareable;
    pub(crate) use std::sync::OnceLock as Once;

    pub(crate) struct Lock<T>(Mutex<T>);

    impl<T> Lock<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(Mutex::new(value))
        }

        pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
            // A worker's panic reaches the caller when the threads are joined.
            work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
        }
    }
}

#[cfg(not(feature = "std"))]
mod unthreaded {
    use core::cell::RefCell;

    pub(crate) use Sized as Shareable;
    pub(crate) use core::cell::OnceCell as Once;

    pub(crate) struct Lock<T>(RefCell<T>);

    impl<T> Lock<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(RefCell::new(value))
        }

        pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
            work(&mut self.0.borrow_mut())
        }
    }
}
