//! Turns the changes of a transaction into the writes to its audit tables.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;

use dormouse_driver::{Batch, Finish, Script};
use dormouse_model::{AuditTable, ColumnId, Model, Presence, TableId};
use dormouse_sql::Value;
use dormouse_sql::tree::{Strength, TableName, Write, WriteColumn, WriteKind};

use super::changes::{Changes, Subject};
use super::journal::Net;
use super::pending::Stamp;
use super::read::{LIVE, Reading, value_of};
use super::{Archive, Auditor, Row, pick};
use crate::audit::ChangeKind;
use crate::database::Engine;
use crate::hooks::Blind;
use crate::mapping::Zone;
use crate::{Error, ErrorKind, Result, Session};

const NO_OPEN_ROW: &str = "an entity does not have exactly one open row there. If it is older than \
    its history, see `Session::audit_baseline`; if its id was used before, see `Auditing::id_reuse`";

/// What a revision writes to one audit table.
#[derive(Default)]
struct Entries {
    rows: Vec<Row>,
    /// The keys of the rows that it ends.
    ended: BTreeMap<Ending, BTreeSet<Row>>,
}

/// What the keys of one statement that ends rows have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Ending {
    /// Whether each must find exactly one.
    is_strict: bool,
    /// The columns that are null, and so are left out of them.
    nulls: Vec<ColumnId>,
}

impl Auditor {
    pub(super) async fn write_rows(
        &self,
        session: &mut Session,
        changes: &Changes<'_>,
        stamp: &Stamp,
    ) -> Result<()> {
        let entries = changes.entries();
        for (table, entries) in changes.archive.audit.tables.iter().zip(&entries) {
            entries.check_open_rows(session, changes.archive.model, table).await?;
        }
        let (engine, mut batches) = (session.database.engine(), Vec::new());
        for (write, rows) in changes.writes(entries, &session.channel.zone, stamp)? {
            batches.append(&mut self.batches(engine, write, rows));
        }
        let tables: Vec<_> = batches.iter().map(|it| it.writer.write().table.clone()).collect();
        let explain = |error: dormouse_driver::Error| {
            let table = error.batch().and_then(|batch| tables.get(batch));
            let error = match Error::driver(error) {
                stale if stale.kind() == ErrorKind::StaleVersion => {
                    stale.reclassified(ErrorKind::Data).reworded(NO_OPEN_ROW)
                }
                other => other,
            };
            match table {
                Some(table) => error.context(writing_to(table)),
                None => error,
            }
        };
        let mut loader = session.loader();
        if loader.keeper().is_some() {
            let names: Vec<_> = tables.iter().map(|table| table.name.to_string()).collect();
            loader.announce(Blind::Tables(&names)).await?;
        }
        let script = Script { batches };
        loader
            .channel
            .write(&loader.engine.pool, script, Finish::Stay, None, explain)
            .await
            .map(drop)
    }

    fn batches(&self, engine: &Engine, write: Write, rows: Vec<Row>) -> Vec<Batch> {
        let make = |write: &Write| Ok::<_, Infallible>(engine.row_writer(write.clone()));
        let Ok(writer) = self.writers.get_or_make(write, make);
        let (size, mut rows) = (engine.policies.write_batch_size, rows.into_iter());
        let mut batches = Vec::new();
        while rows.len() > 0 {
            let count = rows.len().min(size);
            let values = rows.by_ref().take(count).flatten().collect();
            batches.push(Batch {
                writer: writer.clone(),
                rows: count,
                values,
                patches: Vec::new(),
            });
        }
        batches
    }
}

impl Changes<'_> {
    /// Each statement with its rows, in an order that the foreign keys allow.
    fn writes(
        &self,
        entries: Vec<Entries>,
        zone: &Zone,
        stamp: &Stamp,
    ) -> Result<Vec<(Write, Vec<Row>)>> {
        let Archive { model, audit } = self.archive;
        let mut tables: Vec<_> = audit.tables.iter().zip(entries).collect();
        tables.retain(|(_, entries)| !entries.rows.is_empty());
        tables.sort_by_key(|(table, _)| model[table.table].rank);
        let (number, mut writes) = (Value::Int(stamp.number), Vec::new());
        for (table, Entries { mut rows, ended }) in tables {
            let time = table.end_time.map(|it| end_time(model, zone, it, stamp)).transpose()?;
            let set: Row = [number.clone()].into_iter().chain(time).collect();
            for (ending, keys) in ended {
                let rows = keys.into_iter().map(|key| [set.clone(), key].concat());
                writes.push((ending.write(model, table), rows.collect()));
            }
            rows.iter_mut().for_each(|row| row[table.revision.position()] = number.clone());
            writes.push((insert(model, table.table), rows));
        }
        if let Some(changed) = audit.changed_types {
            let names = self.subjects.iter().map(|((entity, _), it)| self.stored_name(*entity, it));
            let names: BTreeSet<_> = names.collect();
            let rows = names.into_iter().map(|it| vec![number.clone(), Value::Text(it.to_owned())]);
            writes.push((insert(model, changed.table), rows.collect()));
        }
        Ok(writes)
    }

    /// What there is to write to each audit table.
    fn entries(&self) -> Vec<Entries> {
        let tables = &self.archive.audit.tables;
        let mut entries: Vec<_> = tables.iter().map(|_| Entries::default()).collect();
        for subject in self.subjects.values() {
            for (&at, net) in &subject.rows {
                self.add_state(&tables[at], subject, net, &mut entries[at]);
            }
        }
        let mut ordinals = BTreeMap::<(usize, Row), i64>::new();
        for (at, Net { first, last }) in &self.elements {
            let (table, entries) = (&tables[*at], &mut entries[*at]);
            let Some(mut row) = last.as_ref().or(first.as_ref()).cloned() else { continue };
            if let Some(ordinal) = table.ordinal {
                let owner = table.columns.iter().filter(|it| it.outlasts_deletion);
                let owner = owner.map(|it| row[it.own.position()].clone()).collect();
                let next = ordinals.entry((*at, owner)).or_default();
                row[ordinal.position()] = Value::Int(*next);
                *next += 1;
            }
            entries.end(table, &row, false);
            entries.add(
                table,
                row,
                if last.is_some() { ChangeKind::Insert } else { ChangeKind::Delete },
            );
        }
        entries
    }

    /// Adds the audit row for one live row of `subject`, if there is to be one.
    fn add_state(&self, table: &AuditTable, subject: &Subject, net: &Net, entries: &mut Entries) {
        let Archive { model, audit } = self.archive;
        let own = ChangeKind::between(net.first.is_some(), net.last.is_some());
        let kind = if table.is_main() { own } else { subject.kind() };
        let (Some(kind), Some(state)) = (kind, net.last.as_ref().or(net.first.as_ref())) else {
            return;
        };
        let keeps_data = kind == ChangeKind::Delete && audit.settings.data_at_delete;
        let mut row = state.clone();
        if net.last.is_none() && !keeps_data {
            // An optional row that has gone is needed only for its flags.
            let is_optional = matches!(model[table.live].presence, Presence::Optional(_));
            let is_due =
                if is_optional { !table.flags.is_empty() } else { kind == ChangeKind::Delete };
            if !is_due {
                return;
            }
            for column in table.columns.iter().filter(|it| !it.outlasts_deletion) {
                row[column.own.position()] = Value::Null;
            }
        }
        for flag in &table.flags {
            let held = &mut row[flag.column.position()];
            let is_changed = !keeps_data && self.has_changed(subject, flag.attribute);
            *held = Value::Bool(is_changed || *held == Value::Bool(true));
        }
        if kind != ChangeKind::Insert {
            entries.end(table, &row, true);
        } else if audit.settings.id_reuse || model[table.live].marker.is_some() {
            entries.end(table, &row, false);
        }
        entries.add(table, row, kind);
    }
}

impl Entries {
    /// Fails if an entity has several rows to end. The update itself fails only if it finds none.
    async fn check_open_rows(
        &self,
        session: &mut Session,
        model: &Model,
        table: &AuditTable,
    ) -> Result<()> {
        let strict = self.ended.get(&Ending { is_strict: true, nulls: Vec::new() });
        let (Some(keys), Some(end)) = (strict, table.end) else { return Ok(()) };
        let filter = vec![value_of(&model[end], LIVE).is_null()];
        let open = Reading {
            model,
            table: table.table,
            columns: &table.key,
            filter,
            lock: Strength::Update,
        };
        if open.with_keys(session, &table.key, keys).await?.len() > keys.len() {
            let error = Error::new(ErrorKind::Data, NO_OPEN_ROW);
            return Err(error.context(writing_to(&model[table.table].name)));
        }
        Ok(())
    }

    fn add(&mut self, table: &AuditTable, mut row: Row, kind: ChangeKind) {
        if let Some(column) = table.kind {
            row[column.position()] = Value::Int(kind as i64);
        }
        self.rows.push(row);
    }

    /// Ends what `row` follows, if the rows of `table` have ends.
    fn end(&mut self, table: &AuditTable, row: &[Value], is_strict: bool) {
        if table.end.is_some() {
            let (nulls, key): (Vec<ColumnId>, Vec<ColumnId>) =
                table.key.iter().copied().partition(|it| row[it.position()].is_null());
            self.ended.entry(Ending { is_strict, nulls }).or_default().insert(pick(row, &key));
        }
    }
}

impl Ending {
    fn write(&self, model: &Model, table: &AuditTable) -> Write {
        let key = table.key.iter().filter(|it| !self.nulls.contains(it));
        Write {
            set: table.end.iter().chain(&table.end_time).map(|&it| written(model, it)).collect(),
            key: key.map(|&it| written(model, it)).collect(),
            null: self.nulls.iter().chain(&table.end).map(|&it| model[it].name.clone()).collect(),
            any_rows: !self.is_strict,
            ..Write::new(WriteKind::Update, model[table.table].name.clone())
        }
    }
}

fn writing_to(table: &TableName) -> String {
    format!("cannot write history to `{table}`")
}

fn insert(model: &Model, table: TableId) -> Write {
    let set = model.columns_of(table).map(|column| written(model, column)).collect();
    Write { set, ..Write::new(WriteKind::Insert, model[table].name.clone()) }
}

fn written(model: &Model, column: ColumnId) -> WriteColumn {
    let column = &model[column];
    let plain = WriteColumn::new(column.name.clone(), column.stored_type());
    WriteColumn { expression: column.write.clone(), ..plain }
}

/// The time of a revision, as `column` holds it.
fn end_time(model: &Model, zone: &Zone, column: ColumnId, stamp: &Stamp) -> Result<Value> {
    let time = stamp.time.map_or(Value::Null, Value::Timestamp);
    let Some(recoding) = model[column].recoding else { return Ok(time) };
    zone.stored(recoding, time).map_err(|cause| {
        Error::new(ErrorKind::Data, "the time of the revision cannot be stored").caused_by(cause)
    })
}
