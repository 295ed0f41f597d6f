//! The settings of auditing.

use std::mem;

use super::Builder;
use crate::audit::Auditing;

impl Builder {
    /// Changes how the history of `#[orm(audited)]` entities is kept. `adjust` may be called more
    /// than once.
    ///
    /// ```
    /// use dormouse::Database;
    /// use dormouse::audit::Strategy;
    ///
    /// let builder = Database::builder("sqlite:shop.db")
    ///     .auditing(|it| it.strategy(Strategy::Validity).table_suffix("_history"));
    /// ```
    pub fn auditing(self, adjust: impl Fn(Auditing) -> Auditing + Send + Sync + 'static) -> Self {
        self.choose(move |it| it.auditing = adjust(mem::take(&mut it.auditing)))
    }
}
