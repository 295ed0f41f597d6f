//! Runs the user's own statement for each row of a batch, and judges what it did.

use std::sync::Arc;

use dormouse_sql::tree::{CustomWrite, Write};
use dormouse_sql::{Answer, CustomPlan, CustomSql, Dialect, NativeSqlError, Value};

use crate::{Batch, Error, ErrorKind, Result};

/// A custom write, made ready for one dialect.
pub(crate) struct Custom {
    plan: CustomPlan,
    /// The statement as the user gave it, unless it is a generated one.
    source: Option<CustomWrite>,
}

/// What a statement did.
pub(crate) struct Outcome {
    pub(crate) matched: u64,
    /// The first value of its first row if that is an integer, or else an id that it generated.
    pub(crate) returned: Option<i64>,
}

/// A connection, in the scope of the script that it is running.
pub(crate) trait Runner {
    async fn run(&mut self, sql: &Arc<str>, values: Vec<Value>) -> Result<Outcome>;
}

impl Custom {
    pub(crate) fn of(write: &Write, dialect: Dialect) -> Option<Result<Self, NativeSqlError>> {
        let Some(source) = write.custom.clone() else {
            return CustomPlan::finding_id(write, dialect)
                .map(|plan| Ok(Self { plan, source: None }));
        };
        let sql = CustomSql::parse(&source.sql, source.check, dialect);
        Some(
            sql.map(|sql| Self { plan: sql.plan(write, &source.parameters), source: Some(source) }),
        )
    }

    pub(crate) async fn write(
        &self,
        batch: &Batch,
        runner: &mut impl Runner,
        ids: &mut Vec<i64>,
    ) -> Result<()> {
        for row in 0..batch.rows {
            let outcome = self.write_row(batch.values_of(row..row + 1), runner, ids).await;
            outcome
                .map_err(|error| self.explain(error).in_rows(batch.writer.write(), row..row + 1))?;
        }
        Ok(())
    }

    async fn write_row(
        &self,
        values: &[Value],
        runner: &mut impl Runner,
        ids: &mut Vec<i64>,
    ) -> Result<()> {
        let CustomPlan { before, statement, count, id } = &self.plan;
        if let Some(before) = before {
            runner.run(before.text(), Vec::new()).await?;
        }
        let outcome = runner.run(statement.text(), statement.arrange(values.to_vec())).await?;
        if let Some(count) = count
            && outcome.answer(count, values, runner).await?.is_none_or(|count| count <= 0)
        {
            return Err(Error::no_match(0).with_sql(statement.text()));
        }
        if let Some(id) = id {
            let missing = || Error::no_generated_id().with_sql(statement.text());
            ids.push(outcome.answer(id, values, runner).await?.ok_or_else(missing)?);
        }
        Ok(())
    }

    fn explain(&self, error: Error) -> Error {
        let Some(source) = &self.source else { return error };
        match &source.stale_code {
            Some(code) if error.has_code(code) => {
                error.reworded(ErrorKind::NoMatch, "the statement reported that the row is stale")
            }
            _ => error.reordered(&source.parameters),
        }
    }
}

impl Outcome {
    async fn answer(
        &self,
        answer: &Answer,
        values: &[Value],
        runner: &mut impl Runner,
    ) -> Result<Option<i64>> {
        Ok(match answer {
            Answer::Matched => self.matched.try_into().ok(),
            Answer::Returned => self.returned,
            Answer::Query(query) => {
                runner.run(query.text(), query.arrange(values.to_vec())).await?.returned
            }
        })
    }
}
