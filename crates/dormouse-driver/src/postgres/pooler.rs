//! Works behind a pooler that may give each transaction another connection to the server.
//!
//! Only a transaction keeps a server's connection, and a statement has to be prepared before its
//! values can be encoded. So every statement runs in a transaction, its own if need be, and no
//! prepared statement outlives that.
//!
//! `tokio-postgres` keeps a few statements for good, with which it looks up the types that are not
//! built in. They are noted when they appear, and made again in each transaction.

use std::collections::HashSet;

use tokio_postgres::types::{Oid, Type};
use tokio_postgres::{Column, Statement};

use super::Postgres;
use super::cancel::Endpoint;
use super::error::translate;
use crate::link::Scope;
use crate::transaction::Mode;
use crate::{Error, ErrorKind, Isolation, Result};

const NEW_LOOKUPS: &str = "\
    SELECT pg_catalog.format('; PREPARE %I AS %s', name, statement) \
    FROM pg_catalog.pg_prepared_statements WHERE NOT from_sql AND statement <> $1";

const NO_SUCH_STATEMENT: &str = "26000";

pub(super) struct Pooler {
    /// Each BEGIN says it, since a session's setting would reach other clients.
    pub(super) isolation: Isolation,
    pub(super) endpoints: Vec<Endpoint>,
    /// The SQL that makes the kept statements again.
    lookups: Vec<String>,
    known_types: HashSet<Oid>,
}

impl Pooler {
    pub(super) fn new(isolation: Isolation, endpoints: Vec<Endpoint>) -> Self {
        Self { isolation, endpoints, lookups: Vec::new(), known_types: HashSet::new() }
    }

    /// What follows BEGIN. Another process may have left statements that have this one's names.
    pub(super) fn set_up_sql(&self) -> String {
        format!("; DEALLOCATE ALL{}", self.lookups.concat())
    }

    /// Notes a statement's types, and says whether any had to be looked up.
    fn learn(&mut self, statement: &Statement) -> bool {
        let types = statement.params().iter().chain(statement.columns().iter().map(Column::type_));
        let known = self.known_types.len();
        self.known_types.extend(types.map(Type::oid).filter(|&oid| Type::from_oid(oid).is_none()));
        self.known_types.len() > known
    }
}

impl Postgres {
    /// The scope of a transaction of its own, for a statement that needs one.
    pub(super) fn own_transaction(&self, scope: Scope) -> Option<Scope> {
        let is_needed = self.pooler.is_some() && scope == Scope::Alone && !self.in_transaction;
        is_needed.then(|| Scope::Transaction(Mode::default()))
    }

    pub(super) async fn end_own_transaction<T>(&mut self, outcome: Result<T>) -> Result<T> {
        let outcome = match outcome {
            Ok(value) => self.end("COMMIT").await.map(|()| value),
            Err(error) => Err(error),
        };
        if self.in_transaction && !outcome.as_ref().is_err_and(Error::is_loss) {
            self.undo().await?;
        }
        outcome
    }

    pub(super) fn has_kept_statements(&self) -> bool {
        self.pooler.as_ref().is_some_and(|pooler| !pooler.lookups.is_empty())
    }

    /// Takes what came of preparing `sql`, and notes the statements that were kept on the way.
    pub(super) async fn note_lookups(
        &mut self,
        sql: &str,
        prepared: Result<Statement>,
    ) -> Result<Statement> {
        let Some(pooler) = &mut self.pooler else { return prepared };
        let statement = prepared.map_err(|error| match error.has_code(NO_SUCH_STATEMENT) {
            // A lookup that failed halfway kept one unnoticed. Only a new client is rid of it.
            true => error.reworded(ErrorKind::Connection, "the pooler lost a prepared statement"),
            false => error,
        })?;
        if pooler.learn(&statement) {
            let arguments = [(&sql as _, Type::TEXT)];
            let rows = self.wire.drive(self.client.query_typed(NEW_LOOKUPS, &arguments)).await;
            for row in rows.map_err(translate)? {
                let lookup = row.try_get(0).map_err(translate)?;
                if !pooler.lookups.contains(&lookup) {
                    pooler.lookups.push(lookup);
                }
            }
        }
        Ok(statement)
    }
}
