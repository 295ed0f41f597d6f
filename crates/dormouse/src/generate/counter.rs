//! Hands out ids in blocks, from a sequence, a table or the highest stored id.
//!
//! No lock is held while the database is asked, so two sessions may both fetch a block. The one
//! that is left over waits for later.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use dormouse_model::{Counter, CounterRow, EntityId, Generator, Model, Optimizer, Source};
use dormouse_sql::{Mismatch, Statement, Value};
use foldhash::HashMap;

use crate::database::Engine;
use crate::load::{Loader, RawRows};
use crate::session::{Access, Call, Channel};
use crate::statistics::Opens;
use crate::{Error, ErrorKind, Result};

/// The most values that one statement takes from a sequence.
const WIDEST: usize = 256;

type Blocks = VecDeque<Range<i64>>;

/// The tenant whose own counter some ids are from, and the thread that they are kept for.
type Keeper = (Option<Arc<str>>, Option<ThreadId>);

/// For each entity, the ids that have been fetched and not handed out.
pub(crate) struct Reserves(Vec<Mutex<HashMap<Keeper, Blocks>>>);

impl Reserves {
    pub(crate) fn new(model: &Model) -> Self {
        Self(model.entities().map(|_| Mutex::default()).collect())
    }

    fn with<R>(
        &self,
        loader: &Loader<'_>,
        entity: EntityId,
        edit: impl FnOnce(&mut Blocks) -> R,
    ) -> R {
        let (model, tenant) = (&loader.engine.mapping, loader.channel.ambience.separate_tenant());
        let counter = model[entity].generator.as_ref().and_then(|it| it.source.counter());
        let thread = counter
            .filter(|it| it.optimizer == Optimizer::PooledLotl)
            .map(|_| thread::current().id());
        let mut all = self.0[entity.index()].lock().unwrap_or_else(PoisonError::into_inner);
        edit(all.entry((tenant.cloned(), thread)).or_default())
    }
}

/// The next `count` ids of `entity`.
pub(crate) async fn take(
    loader: &mut Loader<'_>,
    entity: EntityId,
    count: usize,
) -> Result<Vec<i64>> {
    let (engine, mut ids) = (loader.engine, Vec::with_capacity(count));
    engine.reserves.with(loader, entity, |blocks| draw(blocks, &mut ids, count));
    let mut in_vain = 0;
    while ids.len() < count {
        let Some(generator @ Generator { source: Source::Counter(counter), .. }) =
            &engine.mapping[entity].generator
        else {
            let above =
                highest_id(loader, entity).await?.max(0).checked_add(1).filter(|&it| it < i64::MAX);
            engine.reserves.with(loader, entity, |blocks| {
                blocks.extend(above.filter(|_| blocks.is_empty()).map(|first| first..i64::MAX));
                draw(blocks, &mut ids, count);
            });
            return if ids.len() == count { Ok(ids) } else { Err(used_up()) };
        };
        let wanted = (count - ids.len()).div_ceil(counter.ids_per_value() as usize);
        // A second connection would wait for ever for this session's own write lock.
        let in_transaction = engine.pool.dialect().capabilities().single_writer
            && loader.channel.is_in_transaction();
        let values = match &counter.row {
            None => next_values(loader, counter, wanted).await?,
            Some(row) => {
                Fetch { engine, channel: loader.channel, in_transaction, counter, row }
                    .advance(wanted)
                    .await?
            }
        };
        let mut blocks = values
            .into_iter()
            .map(|value| match &counter.custom_optimizer {
                Some(name) => engine.named.optimize(name, value, counter.block, generator),
                None => counter.ids(value).ok_or_else(used_up),
            })
            .collect::<Result<_>>()?;
        let had = ids.len();
        draw(&mut blocks, &mut ids, count);
        // A counter's first value or two may stand for no id, but no later one does.
        in_vain += usize::from(ids.len() == had);
        if in_vain > 2 {
            return Err(Error::new(
                ErrorKind::Data,
                format!("`{}` gives no ids above 0", counter.name),
            ));
        }
        // A rollback would let the counter give the rest of such a block again.
        if !in_transaction {
            engine.reserves.with(loader, entity, |kept| kept.append(&mut blocks));
        }
    }
    Ok(ids)
}

/// Moves ids from `blocks` to `ids`, until that has `count`.
fn draw(blocks: &mut Blocks, ids: &mut Vec<i64>, count: usize) {
    while ids.len() < count
        && let Some(block) = blocks.front_mut()
    {
        match block.next() {
            Some(id) => ids.push(id),
            None => drop(blocks.pop_front()),
        }
    }
}

async fn highest_id(loader: &mut Loader<'_>, entity: EntityId) -> Result<i64> {
    let (model, dialect) = (&loader.engine.mapping, loader.engine.pool.dialect());
    let tables = model.stored_tables(entity);
    let mut highest = 0;
    for (table, id) in
        tables.into_iter().filter_map(|table| Some((table, model[entity].generated_id()?)))
    {
        let mut sql = String::from("SELECT coalesce(max(");
        dialect.quote(&model[model[id].columns[0]].name, &mut sql);
        sql.push_str("), 0) FROM ");
        dialect.quote_table(&model[table].name, &mut sql);
        let read = loader.read_raw(&Statement::new(sql), Vec::new()).await?;
        highest = integers(&read)?.into_iter().fold(highest, i64::max);
    }
    Ok(highest)
}

/// Up to `wanted` values of a sequence, in order.
async fn next_values(
    loader: &mut Loader<'_>,
    counter: &Counter,
    wanted: usize,
) -> Result<Vec<i64>> {
    let next = loader.engine.pool.dialect().next_value(&counter.name);
    let mut values = integers(&evaluate(loader, &next, wanted).await?)?;
    values.sort_unstable();
    Ok(values)
}

/// `count` UUIDs that the database makes.
pub(super) async fn guids(
    loader: &mut Loader<'_>,
    generator: &Generator,
    count: usize,
) -> Result<Vec<Value>> {
    let (mapping, mut guids) = (&loader.engine.mapping, Vec::with_capacity(count));
    let ty = mapping[mapping[generator.attribute].columns[0]].ty;
    while guids.len() < count {
        for guid in evaluate(loader, loader.engine.pool.dialect().new_guid(), count - guids.len())
            .await?
            .values
        {
            let unfit =
                |it| Error::new(ErrorKind::Data, format!("the database gave {it} for a UUID"));
            guids.push(guid.as_ref().coerce(ty).map_err(unfit)?.to_value());
        }
    }
    Ok(guids)
}

/// Up to `wanted` values of an expression. A few widths of statement serve every count.
async fn evaluate(loader: &mut Loader<'_>, expression: &str, wanted: usize) -> Result<RawRows> {
    let sql = format!("SELECT {}", vec![expression; 1 << wanted.min(WIDEST).ilog2()].join(", "));
    loader.read_raw(&Statement::new(sql), Vec::new()).await
}

/// A fetch from a counter's row. Each statement commits by itself, unless it is `in_transaction`.
struct Fetch<'a> {
    engine: &'a Engine,
    channel: &'a mut Channel,
    in_transaction: bool,
    counter: &'a Counter,
    row: &'a CounterRow,
}

impl Fetch<'_> {
    /// Moves the row on by `wanted` values, where it is still as it was read, and gives those.
    async fn advance(&mut self, wanted: usize) -> Result<Vec<i64>> {
        let (table, column, key) = self.names();
        let segment: Vec<_> =
            self.row.segment.iter().map(|(_, name)| Value::Text(name.clone())).collect();
        let found = key.as_ref().map_or_else(|| "1 = 1".to_owned(), |key| format!("{key} = ?"));
        let (step, lag) = (self.counter.step(), i64::from(self.row.stores_last));
        let mut is_seeded = false;
        loop {
            let read = self
                .read(&format!("SELECT {column} FROM {table} WHERE {found}"), segment.clone())
                .await?;
            match (&read[..], &key) {
                (&[held], _) => {
                    let next = (wanted as i64)
                        .checked_mul(step)
                        .and_then(|by| held.checked_add(by))
                        .ok_or_else(used_up)?;
                    let update =
                        format!("UPDATE {table} SET {column} = ? WHERE {column} = ? AND {found}");
                    if self
                        .execute(
                            &update,
                            [&[Value::Int(next), Value::Int(held)], &segment[..]].concat(),
                        )
                        .await?
                        > 0
                    {
                        return Ok((0..wanted as i64).map(|nth| held + lag + nth * step).collect());
                    }
                }
                ([], Some(key)) if !std::mem::replace(&mut is_seeded, true) => {
                    let insert = format!("INSERT INTO {table} ({column}, {key}) VALUES (?, ?)");
                    match self
                        .execute(
                            &insert,
                            [&[Value::Int(self.counter.start - lag)], &segment[..]].concat(),
                        )
                        .await
                    {
                        Err(error) if error.kind() != ErrorKind::UniqueViolation => {
                            return Err(error);
                        }
                        _ => {}
                    }
                }
                (rows, _) => {
                    let message = format!(
                        "`{}` has {} rows for it, and not one",
                        self.counter.name,
                        rows.len()
                    );
                    return Err(Error::new(ErrorKind::Data, message));
                }
            }
        }
    }

    /// The table, the counter's column and the segment's, all quoted.
    fn names(&self) -> (String, String, Option<String>) {
        let (dialect, mut table) = (self.engine.pool.dialect(), String::new());
        dialect.quote_table(&self.counter.name, &mut table);

        (
            table,
            dialect.quoted(&self.row.column),
            self.row.segment.as_ref().map(|(name, _)| dialect.quoted(name)),
        )
    }

    async fn read(&mut self, sql: &str, arguments: Vec<Value>) -> Result<Vec<i64>> {
        let (pool, statement) = (&self.engine.pool, self.statement(sql, &arguments)?);
        let read = if self.in_transaction {
            RawRows::read(self.channel, pool, &statement, arguments, Call::READ).await
        } else {
            let mut alone = Channel::default();
            alone.ambience = self.channel.ambience.clone();
            alone.recorder.clone_from(&self.channel.recorder);
            let read = RawRows::read(
                &mut alone,
                pool,
                &statement,
                arguments,
                Call { access: Access::Alone, deadline: self.channel.deadline, ..Call::READ },
            )
            .await;
            self.channel.statements += alone.statements;
            read
        };
        integers(&read?)
    }

    async fn execute(&mut self, sql: &str, arguments: Vec<Value>) -> Result<u64> {
        let (pool, statement) = (&self.engine.pool, self.statement(sql, &arguments)?);
        if self.in_transaction {
            return self.channel.execute(pool, &statement, arguments, None).await;
        }
        let mut connection =
            pool.acquire(&self.channel.ambience, None, self.channel.deadline).await?;
        connection.set_deadline(self.channel.deadline);
        if let Some(recorder) = &self.channel.recorder {
            recorder.sending(Opens { connection: true, transaction: false });
        }
        let outcome = connection.execute(&statement, arguments).await;
        self.channel.count(1);
        outcome.map_err(|error| match pool.error(error) {
            // At worst some ids are skipped. The session's own work is in no doubt.
            error if error.kind() == ErrorKind::OutcomeUnknown => {
                self.channel.check_deadline().err().unwrap_or_else(|| {
                    error
                        .reclassified(ErrorKind::Connection)
                        .reworded("the connection was lost while ids were reserved")
                })
            }
            error => error,
        })
    }

    fn statement(&self, sql: &str, arguments: &[Value]) -> Result<Statement> {
        Ok(self.engine.native(sql)?.statement(&vec![1; arguments.len()]))
    }
}

fn integers(read: &RawRows) -> Result<Vec<i64>> {
    let unfit =
        |mismatch: Mismatch| Error::new(ErrorKind::Data, format!("its counter holds {mismatch}"));
    read.values.iter().map(|value| value.as_ref().to_int().map_err(unfit)).collect()
}

fn used_up() -> Error {
    Error::new(ErrorKind::Data, "its counter has reached the largest integer")
}
