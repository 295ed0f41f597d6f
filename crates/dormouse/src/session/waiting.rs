//! What waits for the end of a transaction, in a session or on the application's connection.

use crate::hooks::{Attached, Remainder};
use crate::{Result, TransactionStatus};

pub(crate) enum Waiter {
    Callback(Box<dyn FnOnce(TransactionStatus) + Send + Sync>),
    /// What hooks remember of the work that a guest has left in the transaction.
    Guest(Attached),
}

impl Waiter {
    #[inline]
    pub(super) fn is_guest(&self) -> bool {
        matches!(self, Self::Guest(_))
    }

    /// The transaction that `waiters` wait for is about to commit. After an error it must not.
    pub(crate) async fn confirm(waiters: &mut [Self]) -> Result<()> {
        for waiter in waiters {
            if let Self::Guest(attached) = waiter {
                attached.confirm().await?;
            }
        }
        Ok(())
    }
}

/// Tells waiters an outcome, at the latest when it is dropped, and so even if its future is.
pub(crate) struct Told(pub(crate) Vec<Waiter>, pub(crate) TransactionStatus);

impl Told {
    /// Tells them, and waits for the work that follows.
    pub(crate) async fn finish(mut self) {
        let mut remainder = Remainder::default();
        self.tell(&mut remainder);
        remainder.finish().await;
    }

    /// Tells them, and adds the work that follows to `remainder`.
    #[inline]
    pub(super) fn tell(&mut self, remainder: &mut Remainder) {
        for waiter in self.0.drain(..) {
            match waiter {
                Waiter::Callback(callback) => callback(self.1),
                Waiter::Guest(mut attached) => remainder.join(attached.end(self.1)),
            }
        }
    }
}

impl Drop for Told {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_empty() {
            self.tell(&mut Remainder::default());
        }
    }
}
