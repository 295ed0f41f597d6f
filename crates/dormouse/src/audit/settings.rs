//! The settings of auditing.

use std::fmt;
use std::sync::Arc;

use dormouse_model::AuditSettings;

use super::{Callbacks, Change};
use crate::types::BoxError;
use crate::{Entity, Session};

/// How history is kept. [`Builder::auditing`](crate::Builder::auditing) has one to change.
///
/// A switch is off unless it says otherwise.
#[derive(Clone, Default)]
#[must_use = "each method gives back the changed settings"]
pub struct Auditing {
    pub(crate) settings: AuditSettings,
    pub(crate) callbacks: Callbacks,
    /// The entities that are audited by their names.
    pub(super) entities: Vec<String>,
}

/// How an audit row says for which revisions it holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// It has only the revision that wrote it, so history is only ever inserted.
    #[default]
    InsertOnly,
    /// It also gets the revision that ends it. That costs an update, and makes reading quicker.
    Validity,
}

impl Auditing {
    /// Audits the entity of this name as `#[orm(audited)]` would, even if it has no struct.
    pub fn entity(mut self, name: impl Into<String>) -> Self {
        self.entities.push(name.into());
        self
    }

    /// How an audit row says for which revisions it holds.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.settings.validity = strategy == Strategy::Validity;
        self
    }

    /// Under [`Strategy::Validity`], keeps in `REVEND_TSTMP` the time at which each row was ended.
    /// Under the other strategy it is a mapping error.
    pub fn end_times(mut self, is_on: bool) -> Self {
        self.settings.end_times = is_on;
        self
    }

    /// Under [`Strategy::Validity`], lets a new entity have the id of one that was deleted.
    pub fn id_reuse(mut self, is_on: bool) -> Self {
        self.settings.id_reuse = is_on;
        self
    }

    /// Keeps an entity's last committed values in the row of its deletion, in place of nulls.
    pub fn data_at_delete(mut self, is_on: bool) -> Self {
        self.settings.data_at_delete = is_on;
        self
    }

    /// Audits version fields too.
    pub fn versions(mut self, is_on: bool) -> Self {
        self.settings.versions = is_on;
        self
    }

    /// Gives every audited field a column that says whether each revision changed it.
    pub fn change_flags(mut self, is_on: bool) -> Self {
        self.settings.change_flags = is_on;
        self
    }

    /// Keeps in `REVCHANGES` the types that each revision changed.
    pub fn type_tracking(mut self, is_on: bool) -> Self {
        self.settings.type_tracking = is_on;
        self
    }

    /// Has the database delete the audit rows of a revision with it.
    pub fn cascade_delete(mut self, is_on: bool) -> Self {
        self.settings.cascade_delete = is_on;
        self
    }

    /// Whether a change to a link gives a revision to the entities at its `mapped_by` end, the old
    /// and the new. By default it does.
    pub fn inverse_changes(mut self, is_on: bool) -> Self {
        self.settings.ignores_inverse_changes = !is_on;
        self
    }

    /// Numbers revisions from the sequence of this name, and not from an identity column. With a
    /// revision entity of your own it is a mapping error, as that entity's id has the generator.
    pub fn sequence(mut self, name: impl Into<String>) -> Self {
        self.settings.sequence = Some(name.into());
        self
    }

    /// The schema of the audit tables and of `REVINFO`. By default each is in its live table's.
    pub fn schema(mut self, name: impl Into<String>) -> Self {
        self.settings.schema = Some(name.into());
        self
    }

    /// The same for the catalog.
    pub fn catalog(mut self, name: impl Into<String>) -> Self {
        self.settings.catalog = Some(name.into());
        self
    }

    /// What the name of an audit table has before that of its live table. By default, nothing.
    pub fn table_prefix(mut self, name: impl Into<String>) -> Self {
        self.settings.table_prefix = Some(name.into());
        self
    }

    /// What it has after it, in place of `_AUD`.
    pub fn table_suffix(mut self, name: impl Into<String>) -> Self {
        self.settings.table_suffix = Some(name.into());
        self
    }

    /// What the name of a change flag has after that of its field, in place of `_MOD`.
    pub fn flag_suffix(mut self, name: impl Into<String>) -> Self {
        self.settings.flag_suffix = Some(name.into());
        self
    }

    /// The name of the column `REV` in audit tables. `REVINFO` and `REVCHANGES` keep theirs.
    pub fn revision_column(mut self, name: impl Into<String>) -> Self {
        self.settings.revision_column = Some(name.into());
        self
    }

    /// The name of the column `REVTYPE`.
    pub fn kind_column(mut self, name: impl Into<String>) -> Self {
        self.settings.kind_column = Some(name.into());
        self
    }

    /// The name of the column `REVEND`.
    pub fn end_column(mut self, name: impl Into<String>) -> Self {
        self.settings.end_column = Some(name.into());
        self
    }

    /// The name of the column `REVEND_TSTMP`.
    pub fn end_time_column(mut self, name: impl Into<String>) -> Self {
        self.settings.end_time_column = Some(name.into());
        self
    }

    /// The name of the column `SETORDINAL`.
    pub fn ordinal_column(mut self, name: impl Into<String>) -> Self {
        self.settings.ordinal_column = Some(name.into());
        self
    }

    /// Keeps revisions as `R`, which has `#[orm(revision)]`, in place of
    /// [`DefaultRevision`](super::DefaultRevision).
    ///
    /// `make` is called once for each, and its error fails the commit. Dormouse then sets the time
    /// and the number. A link in it must hold an id or a new value, and not a handle.
    pub fn revision_entity<R: Entity>(
        mut self,
        make: impl Fn(&Session) -> Result<R, BoxError> + Send + Sync + 'static,
    ) -> Self {
        self.callbacks.set_maker(make);
        self
    }

    /// Shows `observe` each change of a revision, which it may edit before that is written.
    pub fn on_change<R: Entity>(
        mut self,
        observe: impl Fn(&mut R, &Change) + Send + Sync + 'static,
    ) -> Self {
        self.callbacks.set_observer(observe);
        self
    }

    /// Leaves out of history each change for which `is_wanted` is false, and with it the changes to
    /// that entity's collections.
    pub fn only_if(
        mut self,
        is_wanted: impl Fn(&Session, &Change) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.callbacks.condition = Some(Arc::new(is_wanted));
        self
    }
}

impl fmt::Debug for Auditing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Auditing").field("settings", &self.settings).finish_non_exhaustive()
    }
}
