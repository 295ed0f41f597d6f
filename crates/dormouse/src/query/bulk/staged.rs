//! Runs a bulk statement in stages: it locks, reads all that is to be written, and then writes.

use std::sync::Arc;

use dormouse_driver::{Batch, Finish, Patch, Script};
use dormouse_model::EntityId;
use dormouse_query::{Filled, Test};
use dormouse_sql::{Type, Value};

use super::Run;
use super::plan::{RowWrites, Stages};
use super::supplied::version_after;
use crate::generate::next_numbers;
use crate::{Error, ErrorKind, Result};

type Row = Vec<Value>;

impl Run<'_> {
    pub(super) async fn staged(&mut self, entity: EntityId, stages: &Stages) -> Result<u64> {
        let mut rows = self.rows(stages).await?;
        if let Some(position) = stages.dangling {
            rows.iter().try_for_each(|row| self.check_linked(&row[position]))?;
        }
        if let Some((position, filled)) = stages.filled {
            self.fill(entity, &mut rows, position, filled).await?;
        }
        if let Some(upsert) = &stages.upsert {
            return self.execute(upsert, rows).await;
        }
        let (engine, deadline) = (self.loader.engine, self.deadline());
        let size = engine.policies.write_batch_size;
        let batches = stages.writes.iter().flat_map(|writes| writes.batches(&rows, size));
        let script = Script { batches: batches.collect() };
        self.loader
            .channel
            .write(&engine.pool, script, Finish::Stay, deadline, Error::driver)
            .await?;
        Ok(rows.len() as u64)
    }

    /// Fails if `dangling` is the index of a link.
    fn check_linked(&self, dangling: &Value) -> Result<()> {
        let (model, &Value::Int(index)) = (&self.loader.engine.mapping, dangling) else {
            return Ok(());
        };
        let link = model.attributes().nth(index as usize).map_or("", |(_, link)| &link.label);
        let message =
            format!("`{link}` would be set to an id that none of its possible targets has");
        Err(Error::new(ErrorKind::ForeignKeyViolation, message))
    }

    /// A row for each entity.
    async fn rows(&mut self, stages: &Stages) -> Result<Vec<Row>> {
        for lock in &stages.locks {
            self.read(lock, self.arguments(Vec::new())).await?;
        }
        let mut values = Vec::new();
        for query in &stages.reads {
            values.append(&mut self.read(query, self.arguments(Vec::new())).await?);
        }
        let (count, mut values) = (values.len() / stages.types.len(), values.into_iter());
        let row = |_| {
            stages
                .types
                .iter()
                .zip(&mut values)
                .map(|(&ty, it)| as_stored(it, ty))
                .collect::<Result<Row>>()
        };
        let mut rows = (0..count).map(row).collect::<Result<Vec<Row>>>()?;
        if stages.key > 0 {
            rows.dedup_by(|row, last| row[..stages.key] == last[..stages.key]);
        }
        Ok(rows)
    }

    async fn fill(
        &mut self,
        entity: EntityId,
        rows: &mut [Row],
        position: usize,
        filled: Filled,
    ) -> Result<()> {
        match filled {
            Filled::Id => {
                let ids = next_numbers(&mut self.loader, entity, rows.len()).await?;
                rows.iter_mut().zip(ids).for_each(|(row, id)| row[position] = Value::Int(id));
            }
            Filled::NextVersion(attribute, next) => {
                for row in rows {
                    row[position] = version_after(&self.loader, attribute, next, &row[position])?;
                }
            }
        }
        Ok(())
    }
}

impl RowWrites {
    /// The writes for those of `rows` that pass the tests, at most `size` in a batch.
    fn batches(&self, rows: &[Row], size: usize) -> Vec<Batch> {
        let passes = |row: &Row| {
            self.tests.iter().all(|test| match test {
                Test::AnyValue(positions) => positions.iter().any(|&at| !row[at].is_null()),
                Test::NoValue(positions) => positions.iter().all(|&at| row[at].is_null()),
            })
        };
        let due: Vec<_> = rows.iter().enumerate().filter(|(_, row)| passes(row)).collect();
        due.chunks(size).map(|rows| self.batch(rows)).collect()
    }

    /// Each of `rows` comes with its place among all, which is that of any id generated for it.
    fn batch(&self, rows: &[(usize, &Row)]) -> Batch {
        let (mut values, mut patches) = (Vec::new(), Vec::new());
        for &(generated, row) in rows {
            for position in &self.values {
                patches
                    .extend(position.is_none().then_some(Patch { value: values.len(), generated }));
                values.push(position.map_or(Value::Null, |at| row[at].clone()));
            }
        }
        Batch { writer: Arc::clone(&self.writer), rows: rows.len(), values, patches }
    }
}

/// `value`, which the database has given in a form of its own, as a column of the type `ty` takes it.
fn as_stored(value: Value, ty: Type) -> Result<Value> {
    match (&value, ty) {
        (Value::Text(_), Type::Text) | (Value::Bytes(_), Type::Bytes) | (_, Type::Array(_)) => {
            Ok(value)
        }
        _ => value.as_ref().coerce(ty).map(|it| it.to_value()).map_err(|mismatch| {
            Error::new(ErrorKind::Data, format!("a bulk statement has {mismatch} for a {ty}"))
        }),
    }
}
