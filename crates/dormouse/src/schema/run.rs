//! Carries out an action.

use dormouse_driver::Pool;
use dormouse_schema::Error as SchemaError;

use super::blueprint::Step;
use super::script::Loaded;
use super::{Action, Blueprint, Comparison, Operation, Script};
use crate::database::Engine;
use crate::{Error, ErrorKind, Result};

/// What Hibernate imports, unless it is told otherwise.
const DEFAULT_IMPORT: &str = "import.sql";

/// What came of an [`Action`].
#[derive(Debug, Default)]
pub struct Report {
    failures: Vec<Error>,
}

impl Report {
    /// The failures that were passed over, as [`halt_on_error`](crate::Builder::halt_on_error)
    /// allows. Each has its [SQL](Error::sql).
    pub fn failures(&self) -> &[Error] {
        &self.failures
    }
}

/// One action on one database.
pub(crate) struct Run<'a> {
    engine: &'a Engine,
    blueprint: Blueprint<'a>,
    pool: &'a Pool,
    halts: bool,
    report: Report,
}

impl<'a> Run<'a> {
    pub(crate) fn new(engine: &'a Engine, pool: &'a Pool) -> Self {
        let blueprint = engine.blueprint();
        let halts = !blueprint.extras.carries_on;
        Self { engine, blueprint, pool, halts, report: Report::default() }
    }

    pub(crate) async fn act(mut self, action: Action) -> Result<Report> {
        match action {
            Action::Validate => {
                let schema = self.blueprint.part(Operation::Validate);
                dormouse_schema::validate(&schema, self.pool).await.map_err(Error::schema)?;
            }
            Action::Update => self.update().await?,
            _ => {
                // Every script is read first, so that a bad one leaves the database as it was.
                let mut steps = self.blueprint.steps(action)?;
                if action.creates() {
                    steps.extend(self.imports()?);
                }
                self.take(steps).await?;
            }
        }
        Ok(self.report)
    }

    async fn update(&mut self) -> Result<()> {
        let Some((comparison, mut alone)) =
            Comparison::for_update(self.blueprint, self.pool).await?
        else {
            return Ok(());
        };
        let imports = if comparison.is_new { self.imports()? } else { Vec::new() };
        let changes = comparison.additions();
        let batches = if self.halts { vec![changes.concat()] } else { changes };
        for statements in batches.iter().filter(|statements| !statements.is_empty()) {
            let outcome = alone.apply(statements).await;
            self.settle(outcome.map_err(with_statement))?;
        }
        alone.finish().await.map_err(with_statement)?;
        self.take(imports).await
    }

    fn imports(&self) -> Result<Vec<Step>> {
        let named = &self.blueprint.extras.imports;
        let default = (named.is_empty() && self.engine.follows_hibernate())
            .then(|| Script::file(DEFAULT_IMPORT).optional());
        let load = |script: &Script| script.load(self.blueprint.dialect).map(Step::Run);
        named.iter().chain(&default).map(load).collect()
    }

    async fn take(&mut self, steps: Vec<Step>) -> Result<()> {
        for step in steps {
            match step {
                Step::Drop(schema) if self.halts => {
                    dormouse_schema::drop(&schema, self.pool).await.map_err(with_statement)?;
                }
                Step::Drop(schema) => {
                    self.settle_all(dormouse_schema::drop_what_can_be(&schema, self.pool).await)?;
                }
                Step::Create(schema) if self.halts => {
                    dormouse_schema::create(&schema, self.pool).await.map_err(with_statement)?;
                }
                Step::Create(schema) => {
                    self.settle_all(dormouse_schema::create_what_can_be(&schema, self.pool).await)?;
                }
                Step::Run(script) => self.run_script(script).await?,
            }
        }
        Ok(())
    }

    /// Each statement commits by itself, unless the script begins a transaction.
    async fn run_script(&mut self, Loaded { name, statements }: Loaded) -> Result<()> {
        if statements.is_empty() {
            return Ok(());
        }
        let mut connection = self.pool.acquire().await.map_err(Error::driver)?;
        // A script may change its session's settings, which no other borrower must inherit.
        connection.close_on_drop();
        for statement in statements {
            let outcome = connection.execute_text(&statement.sql).await.map_err(Error::driver);
            // The statement may hold values, so the message says only where it is.
            let line = statement.line;
            self.settle(outcome.map_err(|error| error.context(format!("line {line} of {name}"))))?;
        }
        Ok(())
    }

    fn settle_all(&mut self, failures: Result<Vec<SchemaError>, SchemaError>) -> Result<()> {
        let mut failures = failures.map_err(with_statement)?.into_iter();
        failures.try_for_each(|failure| self.settle(Err(with_statement(failure))))
    }

    /// Gives a failure back, unless it is to be passed over. That of the connection never is.
    fn settle(&mut self, outcome: Result<()>) -> Result<()> {
        use ErrorKind::{Connection, OutcomeUnknown, PoolTimeout};
        let Err(error) = outcome else { return Ok(()) };
        if self.halts || matches!(error.kind(), Connection | OutcomeUnknown | PoolTimeout) {
            return Err(error);
        }
        tracing::warn!(target: "dormouse::schema", "{error}");
        self.report.failures.push(error);
        Ok(())
    }
}

impl Error {
    pub(crate) fn schema(error: SchemaError) -> Self {
        match error {
            SchemaError::Database(error) => Self::driver(error),
            mismatch => Self::new(ErrorKind::Schema, mismatch),
        }
    }
}

/// An error whose message shows the statement, since at start-up that is often all that is seen.
pub(crate) fn with_statement(error: SchemaError) -> Error {
    let message = error.to_string();
    Error::schema(error).reworded(&message)
}
