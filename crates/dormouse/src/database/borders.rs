//! Where tenants share their tables, keeps a flush to its own tenant's rows, and a row from linking
//! to another tenant's, which a foreign key would allow.

use dormouse_model::{AttributeId, AttributeKind, ColumnId, EntityId, TableId, Tag, Verb};
use dormouse_query::Fetch;
use dormouse_sql::Value;

use super::tenancy::TenantColumns;
use crate::ambience::Reach;
use crate::hooks::{Hook, RowChange, Step};
use crate::load::Loader;
use crate::mapping::{Key, Mapping, Parts};
use crate::store::{Cell, Entry, Store, Ticket};
use crate::{Error, ErrorKind, Result, Session};

/// The hook that does so.
pub(super) struct Borders(pub(super) TenantColumns);

impl Hook for Borders {
    fn watches(&self, table: TableId) -> bool {
        !self.0.links_in(table).is_empty()
    }

    fn only_checks(&self) -> bool {
        true
    }

    fn changed(&self, loader: &mut Loader<'_>) -> Result<()> {
        loader.store.claim_changes(&loader.engine.mapping, loader.channel.ambience.tenant_value())
    }

    fn writing<'a>(&'a self, session: &'a mut Session, rows: &'a [RowChange]) -> Step<'a> {
        Box::pin(async move { check_links(&mut session.loader(), &self.0, rows).await })
    }
}

/// A link that is about to be written, and whose target the session does not have.
struct Unproven {
    target: EntityId,
    key: Key,
    link: AttributeId,
    tenant: Option<Value>,
}

/// What a link is about to name.
enum Named {
    Held(Entry),
    Key(Key),
}

/// Fails unless each link that `rows` set leads to a row of its own tenant.
async fn check_links(
    loader: &mut Loader<'_>,
    columns: &TenantColumns,
    rows: &[RowChange],
) -> Result<()> {
    let mapping = &loader.engine.mapping;
    let mut unproven = check_held(loader, columns, rows)?;
    unproven.sort_by_key(|it| it.target);
    for alike in unproven.chunk_by(|a, b| a.target == b.target) {
        let keys: Vec<_> = alike.iter().map(|it| it.key.clone()).collect();
        // The session must not come to hold what it cannot see.
        let mut scratch = Store::new();
        let mut own = loader.trusted();
        let mut wider = Loader { store: &mut scratch, ..own.reaching(Reach::Deleted) };
        wider.find_all(alike[0].target, &keys, &Fetch::default()).await?;
        for Unproven { target, key, link, tenant } in alike {
            if scratch.find(*target, key).is_none_or(|it| scratch.tenant(mapping, it) != *tenant) {
                return Err(crossing(mapping, *link));
            }
        }
    }
    Ok(())
}

/// Checks the links whose targets the session has, and gives the others.
fn check_held(
    loader: &Loader<'_>,
    columns: &TenantColumns,
    rows: &[RowChange],
) -> Result<Vec<Unproven>> {
    let (mapping, store, mut unproven) = (&loader.engine.mapping, &*loader.store, Vec::new());
    for write in rows {
        for &link in columns.links_in(write.table) {
            let Some(target) = mapping[link].target() else { continue };
            let Some(named) = newly_named(mapping, store, write, link) else { continue };
            let tenant = loader.channel.ambience.tenant_value().cloned();
            let tenant = tenant.or_else(|| store.tenant(mapping, write.entry));
            let held = match named {
                Named::Held(entry) => entry,
                Named::Key(key) => match store.find(target, &key) {
                    Some(entry) => entry,
                    None => {
                        unproven.push(Unproven { target, key, link, tenant });
                        continue;
                    }
                },
            };
            // A key may take its generated part from a shared entity.
            if mapping[store.entity(held)].tenant.is_some() && store.tenant(mapping, held) != tenant
            {
                return Err(crossing(mapping, link));
            }
        }
    }
    Ok(unproven)
}

/// What `link` names after `write`, unless that is nothing or what its row names already.
fn newly_named(
    mapping: &Mapping,
    store: &Store,
    write: &RowChange,
    link: AttributeId,
) -> Option<Named> {
    let (own, choice) = (&mapping[link], choice_of(mapping, link));
    let new = |it: ColumnId| write.new_value(Some(it).filter(|it| it.table() == write.table)?);
    // Subtypes, and the variants of an any-reference, may share their columns.
    let is_in_use = match choice {
        Some((column, Tag::Is(tag))) => matches!(new(column)?, Cell::Value(it) if it == tag),
        _ => own.entity != store.entity(write.entry) || store.has(mapping, write.entry, link),
    };
    let mut columns = own.columns.iter().copied().chain(choice.map(|(column, _)| column));
    // An update of the whole row also stores what a reattached value only claimed to be there.
    let is_doubted = store.has_reattached
        && (mapping[store.entity(write.entry)].update_all
            || mapping[write.table].custom(Verb::Update).is_some());
    let is_new = |it| new(it).is_some_and(|new| is_doubted || write.stored_value(it) != Some(new));
    if !is_in_use || !columns.any(is_new) {
        return None;
    }
    let mut parts = Parts::new();
    for &column in &own.columns {
        match new(column)? {
            Cell::Value(value) => parts.push(value.clone()),
            &Cell::Generated(Ticket(at)) => {
                return Some(Named::Held(store.changes().get(at)?.entry));
            }
            Cell::Blank => return None,
        }
    }
    Key::new(own.candidate(), parts).map(Named::Key)
}

/// If `link` is a variant of an any-reference, the column that says so and what that then holds.
fn choice_of(mapping: &Mapping, link: AttributeId) -> Option<(ColumnId, &Tag)> {
    let AttributeKind::Choice(choice) = &mapping[mapping[link].parent?].kind else { return None };
    Some((choice.column, mapping[link].variant.as_ref()?.tag.as_ref()?))
}

/// It is the same whether or not some other tenant has such a row, which is not to be given away.
fn crossing(mapping: &Mapping, link: AttributeId) -> Error {
    let label = &mapping[link].label;
    Error::new(ErrorKind::ForeignKeyViolation, format!("`{label}` links to no row of its tenant"))
}
