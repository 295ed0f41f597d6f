//! How the database differs from the mapping, and what an update does about it.

use std::fmt;

use dormouse_driver::{Connection, Pool};
use dormouse_schema::diff::{Change, Diff, Renames, Risk};
use dormouse_schema::migrate::{Alone, is_history};
use dormouse_sql::tree::TableName;

use super::{Blueprint, ObjectKind, Operation};
use crate::{Error, Result};

/// One change that would bring the database nearer to the mapping. It displays as a line of words,
/// such as ``add column `item`.`price` ``.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Difference(Change);

impl Difference {
    /// Whether the change only adds, and so is of the kind that an
    /// [update](crate::schema::Schema::update) makes.
    pub fn is_additive(&self) -> bool {
        self.0.risk() == Risk::Additive
    }

    /// Whether the change may lose data.
    pub fn may_lose_data(&self) -> bool {
        self.0.risk() == Risk::Destructive
    }

    /// What to know before making the change, such as that it looks like a rename.
    pub fn note(&self) -> Option<&str> {
        self.0.note()
    }

    /// The SQL of the change, which counts on the changes before it. On SQLite there may be none,
    /// since a later one rebuilds the table.
    pub fn statements(&self) -> &[String] {
        self.0.statements()
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.description())
    }
}

/// The mapping beside the database.
pub(crate) struct Comparison {
    diff: Diff,
    skips_unique_keys: bool,
    /// Whether the mapping has tables, and the database none of them.
    pub(super) is_new: bool,
}

impl Comparison {
    pub(crate) async fn of(blueprint: Blueprint<'_>, connection: &mut Connection) -> Result<Self> {
        let (wanted, renames) =
            (blueprint.part(Operation::Update), Renames::declared(blueprint.model));
        let diff = Diff::of(connection, &wanted, &renames).await.map_err(Error::schema)?;
        let is_new = diff.lacks_every_table();
        let is_left_out =
            |kind, name: &TableName| !blueprint.includes(Operation::Update, kind, name);
        let diff = diff.keeping(
            |table| is_history(table) || is_left_out(ObjectKind::Table, &table.name),
            |sequence| is_left_out(ObjectKind::Sequence, sequence),
        );
        Ok(Self { diff, skips_unique_keys: blueprint.extras.skips_unique_keys, is_new })
    }

    /// If there is anything to add: the lock that keeps other processes from adding it too, and
    /// what is still missing once that is held.
    pub(crate) async fn for_update(
        blueprint: Blueprint<'_>,
        pool: &Pool,
    ) -> Result<Option<(Self, Alone)>> {
        let mut connection = pool.acquire().await.map_err(Error::driver)?;
        if Self::of(blueprint, &mut connection).await?.additions().is_empty() {
            return Ok(None);
        }
        drop(connection);
        let mut alone = Alone::wait(pool).await.map_err(Error::schema)?;
        Ok(Some((Self::of(blueprint, alone.connection()).await?, alone)))
    }

    pub(crate) fn differences(&self) -> Vec<Difference> {
        self.diff.changes().into_iter().map(Difference).collect()
    }

    /// The statements of each change that an update makes.
    pub(crate) fn additions(self) -> Vec<Vec<String>> {
        let diff =
            if self.skips_unique_keys { self.diff.skipping_unique_keys() } else { self.diff };
        diff.additions().iter().map(|change| change.statements().to_vec()).collect()
    }
}
