//! Decides what each entity's writes compare with its rows.

use super::Builder;
use super::check::broken;
use crate::{Clock, EntityId, OptimisticLock, Versioning};

impl Builder<'_> {
    pub(super) fn add_versions(&mut self) {
        for entity in self.entity_ids() {
            if self.model[entity].row_of.is_none() {
                self.add_version(entity);
                self.add_optimistic_lock(entity);
            }
        }
    }

    fn add_version(&mut self, entity: EntityId) {
        let Some(&version) = self.marked(entity, |field| field.version.is_some()).first() else {
            return;
        };
        let (field, Some(&column)) = (self.field(version), self.model[version].columns.first())
        else {
            return;
        };
        let clock = field.version.as_ref().and_then(|it| it.clock).unwrap_or(Clock::Database);
        self.entity_mut(entity).versioning = match field.next_version {
            Some(next) => Versioning::Custom(next),
            None if self.model[column].ty.is_integer() => Versioning::Counter,
            None => Versioning::Clock(clock),
        };
        self.entity_mut(entity).version = Some((version, column));
    }

    fn add_optimistic_lock(&mut self, entity: EntityId) {
        let (definition, has_version) =
            (self.definition(entity), self.model[entity].version.is_some());
        let is_custom = !(definition.sql_update.is_empty() && definition.sql_delete.is_empty());
        let lock = definition.optimistic_lock.unwrap_or(match has_version {
            true => OptimisticLock::Version,
            false if self.settings.check_dirty_columns && !is_custom => OptimisticLock::Dirty,
            false => OptimisticLock::None,
        });
        let by_columns = matches!(lock, OptimisticLock::All | OptimisticLock::Dirty);
        for problem in broken([
            (
                lock == OptimisticLock::Version && !has_version,
                "has `optimistic_lock = version`, but no version",
            ),
            (
                by_columns && has_version,
                "has a version, so its `optimistic_lock` cannot compare columns",
            ),
            (
                by_columns && is_custom,
                "has statements of its own, so its `optimistic_lock` cannot compare columns",
            ),
        ]) {
            self.entity_fault(entity, problem);
        }
        self.entity_mut(entity).optimistic_lock = lock;
    }
}
