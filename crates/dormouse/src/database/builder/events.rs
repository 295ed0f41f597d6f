//! The application's listeners and interceptors.

use std::sync::Arc;

use super::Builder;
use crate::events::{Event, Hear, Listener, Moment};
use crate::types::BoxError;

impl Builder {
    /// Calls `hear` at each of `moments`, for every entity that does not exclude default listeners.
    /// Several are called in order, before an entity's own listeners and callbacks.
    ///
    /// An error stops the operation, which fails with [`Refused`](crate::ErrorKind::Refused) and
    /// has it as its source. The transaction can then only be rolled back. Once that is over, an
    /// error is only logged.
    ///
    /// ```
    /// use dormouse::events::Moment::Committed;
    /// use dormouse::events::Operation::{Delete, Insert, Update};
    ///
    /// let writes = [Insert, Update, Delete].map(Committed);
    /// let builder = dormouse::Database::builder("sqlite:shop.db").listener(writes, |event| {
    ///     println!("{event}");
    ///     Ok(())
    /// });
    /// ```
    pub fn listener(
        mut self,
        moments: impl IntoIterator<Item = Moment>,
        hear: impl Fn(&mut Event<'_>) -> Result<(), BoxError> + Send + Sync + 'static,
    ) -> Self {
        let listener = Listener { moments: moments.into_iter().collect(), hear: Arc::new(hear) };
        self.events.defaults.push(listener);
        self
    }

    /// Like [`listener`](Self::listener), but only where `name` is given: in
    /// `#[orm(listener = "..")]`, an `orm.xml` file or a setting. A Java class can be named with
    /// its package or without, and a method with its entity or without.
    pub fn named_listener(
        mut self,
        name: impl Into<String>,
        moments: impl IntoIterator<Item = Moment>,
        hear: impl Fn(&mut Event<'_>) -> Result<(), BoxError> + Send + Sync + 'static,
    ) -> Self {
        let listener = Listener { moments: moments.into_iter().collect(), hear: Arc::new(hear) };
        self.events.named.push((name.into(), listener));
        self
    }

    /// Sets the [listener](Self::listener) that comes last at every moment but
    /// [`Committed`](Moment::Committed). No entity can exclude it, but a session can
    /// [have its own](crate::Session::set_interceptor).
    pub fn interceptor(
        mut self,
        hear: impl Fn(&mut Event<'_>) -> Result<(), BoxError> + Send + Sync + 'static,
    ) -> Self {
        self.events.interceptor = Some(Arc::new(hear));
        self
    }

    /// Has `make` give each session an [interceptor](Self::interceptor) as it is opened.
    /// [`connect`](Self::connect) fails if there is a shared one too.
    pub fn interceptor_per_session<F>(
        mut self,
        make: impl Fn() -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Fn(&mut Event<'_>) -> Result<(), BoxError> + Send + Sync + 'static,
    {
        self.events.per_session = Some(Arc::new(move || Arc::new(make()) as Arc<Hear>));
        self
    }

    /// Shows `rewrite` the text of each statement that [`on_statement`](Self::on_statement) would
    /// see, before it is prepared. Any text that it gives is logged and run instead, and must take
    /// the same parameters and give the same columns.
    ///
    /// ```
    /// let builder = dormouse::Database::builder("sqlite:shop.db")
    ///     .rewrite_statements(|sql| Some(format!("{sql} /* shop */")));
    /// ```
    pub fn rewrite_statements(
        mut self,
        rewrite: impl Fn(&str) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        self.sources.options.rewriter = Some(Arc::new(rewrite));
        self
    }
}
