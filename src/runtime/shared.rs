//! State that the workers share. Without `std` there is only one worker.

#[cfg(not(feature = "std"))]
use {alloc::boxed::Box as Pointer, core::cell::RefCell as Guarded};
#[cfg(feature = "std")]
use {alloc::sync::Arc as Pointer, std::sync::Mutex as Guarded};

#[cfg(not(feature = "std"))]
pub(crate) use Sized as Shareable;
#[cfg(feature = "std")]
pub(crate) use Sync as Shareable;

use crate::secret::WipedBox;

/// One value on the heap, of which a helper can hold a share.
pub(crate) struct Shared<T>(pub(super) Pointer<WipedBox<T>>);

impl<T> Shared<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Pointer::new(WipedBox::new(value)))
    }
}

#[cfg(feature = "std")]
impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> core::ops::Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

pub(crate) struct Lock<T>(Guarded<T>);

impl<T> Lock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Guarded::new(value))
    }

    #[cfg(feature = "std")]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        // A lock is held for one draw at most, and a thread that slept would take far longer to wake.
        const TRIES_AWAKE: u32 = 1000;
        for _ in 0..TRIES_AWAKE {
            if let Ok(mut value) = self.0.try_lock() {
                return work(&mut value);
            }
            core::hint::spin_loop();
        }
        // A helper's panic reaches the caller when the helper is dismissed.
        work(&mut self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner))
    }

    #[cfg(not(feature = "std"))]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        work(&mut self.0.borrow_mut())
    }
}
