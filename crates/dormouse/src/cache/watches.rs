//! Which guards a write must lock. It goes by tables, so it is the same whichever of the mapping's
//! entities or statements wrote them. The guards are named after this mapping's roles.

use dormouse_model::{AttributeId, ColumnId, Model, Storage, TableId, TableSource, ToMany};
use dormouse_sql::ValueRef;

use super::Strategy;
use super::codec::Stripe;
use super::provider::Guard;
use super::reached::Reached;
use super::shared::{Role, Shared};
use crate::hooks::RowChange;
use crate::store::Cell;

#[derive(Default)]
pub(super) struct Watches {
    /// For each table, what depends on its rows.
    by_table: Vec<Vec<Watch>>,
    /// For each table, what depends on the rows that the database deletes with one of its own.
    cascades: Vec<Vec<Watch>>,
}

/// How the entries of one role depend on the rows of one table.
#[derive(Clone)]
struct Watch {
    guard: Guard,
    locks: bool,
    inserts: Effect,
    /// That of updates and deletes.
    changes: Effect,
    /// The columns that an update must write to matter, unless any will do.
    columns: Option<Vec<ColumnId>>,
}

/// Which of a role's entries the write of a row ends.
#[derive(Clone)]
enum Effect {
    None,
    /// That of the key in these columns.
    Keyed(Vec<ColumnId>),
    All,
}

impl Watches {
    pub(super) fn new(shared: &Shared, model: &Model) -> Self {
        let mut own: Vec<Vec<Watch>> = model.tables().map(|_| Vec::new()).collect();
        for (id, entity) in model.entities() {
            let Some(form) = shared.form(id) else { continue };
            for &table in &entity.tables {
                let is_main = table == entity.main_table();
                let key = if is_main { entity.key() } else { &model[table].primary_key };
                own[table.index()].push(Watch::keyed(&form.role, key));
            }
        }
        for (&collection, role) in &shared.collections {
            watch_collection(model, collection, role, &mut own);
        }
        for (id, table) in model.tables().filter(|_| shared.config.has_queries) {
            own[id.index()].push(Watch::whole(shared.table_guard(&table.name.name), true));
        }

        let kin: Vec<_> = model.tables().map(|(id, _)| kin(model, id)).collect();
        let wholly = |table: &TableId| own[table.index()].iter().map(Watch::widened);
        let by_table = model.tables().map(|(id, _)| {
            let others = kin[id.index()].iter().filter(|&&other| other != id);
            own[id.index()].iter().cloned().chain(others.flat_map(wholly)).collect()
        });
        let cascades = model
            .tables()
            .map(|(id, _)| cascaded(model, &kin, id).iter().flat_map(wholly).collect());
        Self { by_table: by_table.collect(), cascades: cascades.collect() }
    }

    pub(super) fn has(&self, table: TableId) -> bool {
        !(self.by_table[table.index()].is_empty() && self.cascades[table.index()].is_empty())
    }

    /// Adds the guards of what `row` may change.
    pub(super) fn add_row(&self, row: &RowChange, reached: &mut Reached) {
        self.by_table[row.table.index()].iter().for_each(|watch| watch.add_row(row, reached));
        if row.after.is_none() {
            self.cascades[row.table.index()].iter().for_each(|watch| watch.add_whole(reached));
        }
    }

    /// Adds the guards of what any write to the tables called `names` may change.
    pub(super) fn add_tables(&self, model: &Model, names: &[String], reached: &mut Reached) {
        let mut tables = model.tables_named(names);
        // The model knows only the mapped ones of the tables that a subselect reads.
        if names.chunks(1).any(|name| model.tables_named(name).is_empty()) {
            let views =
                model.tables().filter(|it| matches!(it.1.source, TableSource::Subselect(..)));
            tables.extend(views.map(|(id, _)| id));
        }
        for table in tables {
            let watches = self.by_table[table.index()].iter().chain(&self.cascades[table.index()]);
            watches.for_each(|watch| watch.add_whole(reached));
        }
    }
}

impl Watch {
    fn whole(guard: Guard, locks: bool) -> Self {
        Self { guard, locks, inserts: Effect::All, changes: Effect::All, columns: None }
    }

    fn keyed(role: &Role, key: &[ColumnId]) -> Self {
        let effect = Effect::Keyed(key.to_vec());
        Self { inserts: effect.clone(), changes: effect, ..Self::of(role) }
    }

    fn of(role: &Role) -> Self {
        Self::whole(role.guard, role.strategy != Strategy::NonstrictReadWrite)
    }

    fn widened(&self) -> Self {
        Self::whole(self.guard, self.locks)
    }

    fn add_whole(&self, reached: &mut Reached) {
        reached.add_whole(self.guard, self.locks);
    }

    fn add_row(&self, row: &RowChange, reached: &mut Reached) {
        let (before, after) = (row.before.as_deref(), row.after.as_deref());
        if let (Some(_), Some(after), Some(columns)) = (before, after, &self.columns)
            && columns.iter().all(|column| after[column.position()].is_blank())
        {
            return;
        }
        let key = match if before.is_none() { &self.inserts } else { &self.changes } {
            Effect::None => return,
            Effect::Keyed(key) => key,
            Effect::All => return self.add_whole(reached),
        };
        for cells in before.into_iter().chain(after) {
            let cell = |column: &ColumnId| match (&cells[column.position()], before) {
                (Cell::Blank, Some(before)) => &before[column.position()],
                (cell, _) => cell,
            };
            // No entry has an id that is yet to be generated. It is heard of again once it has been.
            if key.iter().any(|column| matches!(cell(column), Cell::Generated(_))) {
                continue;
            }
            let value = |column: &ColumnId| match cell(column) {
                Cell::Value(value) => Some(value.as_ref()),
                _ => None,
            };
            match key.iter().map(value).collect::<Option<Vec<ValueRef<'_>>>>() {
                Some(parts) => {
                    reached.add_stripe(self.guard, Stripe::of(parts.into_iter()), self.locks)
                }
                None => self.add_whole(reached),
            }
        }
    }
}

fn watch_collection(model: &Model, collection: AttributeId, role: &Role, own: &mut [Vec<Watch>]) {
    let attribute = &model[collection];
    let Some(link) = attribute.owner_link().map(|link| &model[link].columns) else { return };
    if let Some(rows) = attribute.rows() {
        own[model[rows.entity].main_table().index()].push(Watch::keyed(role, link));
    }
    let Some(many) = attribute.to_many() else { return };
    let deciding = deciding_columns(model, many);
    for &table in &model[many.link.target].tables {
        let is_here = |column: &ColumnId| column.table() == table;
        let columns = deciding.as_ref().map(|all| all.iter().copied().filter(is_here).collect());
        let inserts = match link.iter().all(is_here) {
            true => Effect::Keyed(link.clone()),
            // A row that a member gains in an optional table may change its place.
            false
                if table != model[many.link.target].main_table()
                    && columns.as_ref().is_none_or(|it: &Vec<_>| !it.is_empty()) =>
            {
                Effect::All
            }
            // To make a marked member live again counts as an insert.
            false if model.marker(many.link.target).is_some() => Effect::All,
            false => Effect::None,
        };
        // Another transaction may have moved the member since it was read, so its old owner is not
        // known, and a change reaches every owner's entry.
        own[table.index()].push(Watch { inserts, columns, ..Watch::of(role) });
    }
}

/// The columns of a member that say whether it is in a collection and where, unless any may.
fn deciding_columns(model: &Model, many: &ToMany) -> Option<Vec<ColumnId>> {
    let mut attributes: Vec<_> = many.listing.order_by.iter().map(|it| it.0).collect();
    if let Storage::Link { link, position } = many.storage {
        attributes.push(link);
        attributes.extend(position.map(|it| it.0));
    }
    let mut columns: Vec<_> =
        attributes.iter().flat_map(|&it| &model[it].columns).copied().collect();
    let is_plain = |&column: &ColumnId| model[column].is_stored() && model[column].rules.updatable;
    let is_known = columns.iter().all(is_plain)
        && many.listing.order_by_sql.is_none()
        && many.listing.restriction.is_none()
        && many.link.narrow.is_none()
        && model[many.link.target].restriction.is_none();
    columns.extend(model.marker(many.link.target).map(|marker| marker.column));
    is_known.then_some(columns)
}

/// The tables whose rows may change with those of `table`: itself, other mappings of it, the unions
/// that it is or is in, and the subselects over any of those.
fn kin(model: &Model, table: TableId) -> Vec<TableId> {
    let unions = model.entities().filter(|(_, it)| it.tables.first() == Some(&table));
    let stored = unions.flat_map(|(id, _)| model.stored_tables(id)).chain([table]);
    let names: Vec<_> = stored.map(|it| model[it].name.name.to_string()).collect();
    let mut kin = model.tables_named(&names);
    let views = model.tables().filter(|(_, it)| {
        matches!(&it.source, TableSource::Subselect(_, read) if read.iter().any(|it| kin.contains(it)))
    });
    let views: Vec<_> = views.map(|(id, _)| id).collect();
    kin.extend(views);
    kin.sort_unstable();
    kin.dedup();
    kin
}

/// The tables that may lose rows to the database's own cascades, when `table` loses one.
fn cascaded(model: &Model, kin: &[Vec<TableId>], table: TableId) -> Vec<TableId> {
    let (mut found, mut pending) = (Vec::new(), kin[table.index()].clone());
    while let Some(parent) = pending.pop() {
        let children = model.tables().filter(|(_, child)| {
            child.foreign_keys.iter().any(|key| key.on_delete_cascade && key.target == parent)
        });
        for &child in children.flat_map(|(id, _)| &kin[id.index()]) {
            if !found.contains(&child) {
                found.push(child);
                pending.push(child);
            }
        }
    }
    found
}
