//! Where a library or an application takes part in a database's start and end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Builder;
use crate::Database;
use crate::mapping::Declared;
use crate::metamodel::EntityDraft;

type Adjuster = Arc<dyn Fn(&mut EntityDraft<'_>) + Send + Sync>;
type Observer = Arc<dyn Fn(&Database) + Send + Sync>;

#[derive(Clone, Default)]
pub(in crate::database) struct Extensions {
    adjusters: Vec<Adjuster>,
    on_open: Vec<Observer>,
    on_close: Vec<Observer>,
}

/// The extensions of one database.
pub(in crate::database) struct Lifetime {
    extensions: Extensions,
    is_closing: AtomicBool,
}

impl From<Extensions> for Lifetime {
    fn from(extensions: Extensions) -> Self {
        Self { extensions, is_closing: AtomicBool::new(false) }
    }
}

impl Builder {
    /// Applies an extension, which is any function that configures a builder further.
    ///
    /// ```
    /// use dormouse::{Builder, Database};
    ///
    /// fn announced(builder: Builder) -> Builder {
    ///     builder.on_open(|db| println!("on {}", db.product())).on_close(|_| println!("closed"))
    /// }
    ///
    /// let builder = Database::builder("sqlite:shop.db").with(announced);
    /// ```
    pub fn with(self, extension: impl FnOnce(Self) -> Self) -> Self {
        extension(self)
    }

    /// Shows `adjust` each entity of a struct or a mapping file, before the mapping is checked and
    /// fixed. Those that [`inspect`](Self::inspect) finds are not shown.
    ///
    /// ```
    /// # use dormouse::Database;
    /// let builder = Database::builder("sqlite:shop.db").adjust_entities(|entity| {
    ///     if entity.name() == "Item" {
    ///         entity.set_table("items_2024");
    ///     }
    /// });
    /// ```
    pub fn adjust_entities(
        mut self,
        adjust: impl Fn(&mut EntityDraft<'_>) + Send + Sync + 'static,
    ) -> Self {
        self.extensions.adjusters.push(Arc::new(adjust));
        self
    }

    /// Calls `observer` as the last step of a [`connect`](Self::connect) that succeeds. Several are
    /// called in order.
    pub fn on_open(mut self, observer: impl Fn(&Database) + Send + Sync + 'static) -> Self {
        self.extensions.on_open.push(Arc::new(observer));
        self
    }

    /// Calls `observer` as the first step of [`Database::close`], once. Several are called in
    /// reverse order. A database that is only dropped calls none.
    pub fn on_close(mut self, observer: impl Fn(&Database) + Send + Sync + 'static) -> Self {
        self.extensions.on_close.push(Arc::new(observer));
        self
    }
}

impl Extensions {
    pub(super) fn adjust(&self, entities: &mut [Declared]) {
        for adjust in &self.adjusters {
            for entity in &mut *entities {
                EntityDraft::edit(&mut entity.definition, |draft| adjust(draft));
            }
        }
    }
}

impl Lifetime {
    pub(in crate::database) fn opened(&self, database: &Database) {
        self.extensions.on_open.iter().for_each(|observer| observer(database));
    }

    pub(in crate::database) fn closing(&self, database: &Database) {
        if !self.is_closing.swap(true, Ordering::Relaxed) {
            self.extensions.on_close.iter().rev().for_each(|observer| observer(database));
        }
    }
}
