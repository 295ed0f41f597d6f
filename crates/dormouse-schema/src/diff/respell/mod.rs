//! Has the server say whether a default or a check that it has respelled is the one that is wanted.
//!
//! Both are put in a query that is only explained, and the plan shows each as the server
//! understands it. That takes no right to write, and runs nothing.

mod mysql;
mod postgres;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use dormouse_driver::{Connection, ErrorKind};
use dormouse_sql::tree::Name;
use dormouse_sql::{Dialect, Product, Type};

use crate::Error;

/// The most pairs in one statement. The time to plan it grows faster than their number.
const BATCH: usize = 1000;
/// The depth of a savepoint that displaces none of the caller's.
const INNERMOST: u32 = u32::MAX;

/// Two expressions that may mean the same.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Doubt {
    sides: [Arc<str>; 2],
    place: Place,
}

/// Where an expression stands.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// As the default of a column of this type.
    Default { ty: Type, sql_type: Arc<str>, scale: Option<u16> },
    /// As a check of this table, whose columns in it have these names and types.
    Check { table: Name, columns: Vec<(Name, Arc<str>)> },
}

/// Compares expressions, and keeps a list of those that only the server can.
pub(super) struct Judge {
    dialect: Dialect,
    doubts: HashSet<Doubt>,
    verdicts: HashMap<Doubt, bool>,
}

impl Judge {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self { dialect, doubts: HashSet::new(), verdicts: HashMap::new() }
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Whether the two are known to mean the same.
    pub(super) fn is_same(
        &mut self,
        found: &Arc<str>,
        wanted: &Arc<str>,
        place: impl FnOnce() -> Place,
    ) -> bool {
        if self.dialect.is_same_expression(found, wanted) {
            return true;
        }
        let doubt = Doubt { sides: [found.clone(), wanted.clone()], place: place() };
        self.verdicts.get(&doubt).copied().unwrap_or_else(|| {
            self.doubts.insert(doubt);
            false
        })
    }

    /// Asks the server about all that was in doubt, and says whether any pair proved the same.
    pub(super) async fn consult(&mut self, connection: &mut Connection) -> Result<bool, Error> {
        let doubts: Vec<_> = self.doubts.drain().collect();
        let mut batches: Vec<_> = doubts.chunks(BATCH).collect();
        while let Some(batch) = batches.pop() {
            let verdicts = match (ask(connection, batch).await?, batch) {
                (Some(verdicts), _) => verdicts,
                (None, [doubt]) => vec![guess(doubt, self.dialect)],
                // An expression that the server refuses spoils its whole statement.
                (None, _) => {
                    batches.extend(batch.chunks(batch.len().div_ceil(2)));
                    continue;
                }
            };
            self.verdicts.extend(batch.iter().cloned().zip(verdicts));
        }
        Ok(self.verdicts.values().any(|&is_same| is_same))
    }
}

fn guess(Doubt { sides: [found, wanted], .. }: &Doubt, dialect: Dialect) -> bool {
    dialect.is_alike_expression(found, wanted)
}

/// A verdict for each of `doubts`, unless the server refuses.
async fn ask(connection: &mut Connection, doubts: &[Doubt]) -> Result<Option<Vec<bool>>, Error> {
    let answer = match connection.dialect().server() {
        // It keeps what it was given.
        Product::Sqlite => Ok(Some(vec![false; doubts.len()])),
        // A refusal would doom the transaction.
        Product::Postgres if connection.is_in_transaction() => {
            connection.savepoint(INNERMOST).await?;
            let answer = postgres::ask(connection, doubts).await;
            connection.rollback_to_savepoint(INNERMOST).await?;
            answer
        }
        Product::Postgres => postgres::ask(connection, doubts).await,
        _ => mysql::ask(connection, doubts).await,
    };
    match answer {
        Err(Error::Database(error))
            if matches!(error.kind(), ErrorKind::Sql | ErrorKind::Data | ErrorKind::Other) =>
        {
            Ok(None)
        }
        answer => answer,
    }
}
