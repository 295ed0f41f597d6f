//! Whose each entity is, where tenants share their tables.

use dormouse_sql::Value;

use super::adopt::Node;
use super::{Cell, Change, Entry, State, Store, unset_id};
use crate::mapping::Mapping;
use crate::{Error, ErrorKind, Result};

impl Store {
    /// The tenant that `entry` names, if it names one.
    pub(crate) fn tenant(&self, mapping: &Mapping, entry: Entry) -> Option<Value> {
        tenant_of(mapping, (self.entity(entry), self.value(entry)?))
    }

    /// Gives each new entity the session's `tenant`, and fails if any that has changed is another's.
    /// With no `tenant`, each new one must name its own.
    pub(crate) fn claim_changes(
        &mut self,
        mapping: &Mapping,
        tenant: Option<&Value>,
    ) -> Result<()> {
        let mut unclaimed = Vec::new();
        for change in self.changes() {
            let (entry, entity) = (change.entry, &mapping[self.entity(change.entry)]);
            let Some((attribute, column)) = entity.tenant else { continue };
            let is_new = self.state(entry) == State::New;
            let why = match (self.tenant(mapping, entry), tenant) {
                // Its key has been made already.
                (None, Some(tenant)) if is_new && !entity.key().contains(&column) => {
                    unclaimed.push((entry, attribute, tenant));
                    continue;
                }
                (None, _) if is_new => "must name its tenant",
                (_, Some(tenant)) if !self.has_row_of(mapping, change, tenant) => {
                    "is another tenant's"
                }
                (own, Some(tenant))
                    if self.state(entry).is_managed() && own.as_ref() != Some(tenant) =>
                {
                    "must name the session's tenant"
                }
                _ => continue,
            };
            let (what, label) = (self.describe(mapping, entry), &mapping[attribute].label);
            return Err(Error::new(ErrorKind::Tenant, format!("by `{label}`, {what} {why}")));
        }
        for (entry, attribute, tenant) in unclaimed {
            self.assign(mapping, entry, attribute, tenant.clone())?;
            self.index_keys(mapping, entry);
        }
        Ok(())
    }

    /// Whether the row that `change` was read from, if any, is `tenant`'s. Native SQL reads others.
    fn has_row_of(&self, mapping: &Mapping, change: &Change, tenant: &Value) -> bool {
        let entity = self.entity(change.entry);
        let stored = self.baseline(mapping, change).zip(mapping[entity].tenant);
        stored.is_none_or(|(rows, (_, column))| {
            matches!(&rows[mapping.mapper(entity).offset(column)], Cell::Value(it) if it == tenant)
        })
    }
}

/// The tenant that a value names, if it names one.
pub(super) fn tenant_of(mapping: &Mapping, (entity, value): Node<'_>) -> Option<Value> {
    let (attribute, _) = mapping[entity].tenant?;
    let held = value.view(&mapping[attribute].path).stored()?;
    (!held.is_null() && held != unset_id(mapping, attribute)).then_some(held)
}

/// Fails if a value that is about to join a session names another tenant than the session's.
#[inline]
pub(crate) fn check_tenant(
    mapping: &Mapping,
    node: Node<'_>,
    tenant: Option<&Value>,
) -> Result<()> {
    match tenant {
        Some(tenant) if tenant_of(mapping, node).is_some_and(|own| own != *tenant) => {
            let message = format!("this `{}` is another tenant's", mapping[node.0].name);
            Err(Error::new(ErrorKind::Tenant, message))
        }
        _ => Ok(()),
    }
}
