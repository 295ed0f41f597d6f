//! Compares a schema that exists with one that is wanted, and plans the way from one to the other.
//!
//! The wanted schema first takes the names that its tables and columns have now (`names`), and
//! then the found spelling of all that means the same in both (`settle`). What is left differs in
//! earnest, so a `plan` needs only equality, and works in either direction. Renames come last, when
//! the database itself can carry them into its views and triggers.

mod additions;
mod alteration;
mod auxiliaries;
mod change;
mod names;
mod plan;
mod renames;
mod respell;
mod settle;

use std::collections::HashSet;

use dormouse_driver::Connection;
use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::{Auxiliary, Schema, Table};
use dormouse_sql::tree::{Name, TableName};

pub use self::alteration::{Alteration, apply};
pub use self::change::{Change, Risk};
use self::names::{Rules, Step};
use self::plan::Direction;
pub use self::renames::Renames;
use self::respell::Judge;
use crate::Error;
use crate::inspect::{self, Namespaces};

/// Two schemas, matched part by part.
#[derive(Debug, Clone)]
pub struct Diff {
    dialect: Dialect,
    /// The connection's own namespace, if there was one to ask.
    home: Option<Name>,
    from: Schema,
    /// What is wanted, before the `renames`.
    to: Schema,
    renames: Vec<Step>,
    /// The auxiliary objects that are missing.
    auxiliaries: Vec<Auxiliary>,
}

impl Diff {
    /// Compares `wanted` with the database, in the namespaces that it uses.
    ///
    /// It only reads. The connection must be in no transaction.
    ///
    /// # Errors
    ///
    /// As for [`against`](Self::against), or if the catalog cannot be read.
    pub async fn of(
        connection: &mut Connection,
        wanted: &Schema,
        renames: &Renames,
    ) -> Result<Self, Error> {
        let (dialect, namespaces) = (connection.dialect(), Namespaces::read(connection).await?);
        let tables = wanted.tables.iter().map(|table| &table.name);
        let names = tables.chain(wanted.sequences.iter().map(|sequence| &sequence.name));
        let mut used = wanted.namespaces.clone();
        additions::extend(
            &mut used,
            names.clone().filter_map(|it| dialect.schema_of(it)),
            |a, b| a == b,
        );
        let searched = [&used[..], &namespaces.path].concat();
        let mut found = inspect::read(connection, &namespaces, &searched).await?;

        // Of a namespace that is only on the search path, what is not mapped is someone else's.
        let rules = Rules { dialect, namespaces: Some(&namespaces) };
        let mapped: HashSet<_> = names.map(|name| rules.place(name, &found)).collect();
        let is_only_searched = |it: &Name| namespaces.path.contains(it) && !used.contains(it);
        let is_ours = |name: &TableName| {
            mapped.contains(name) || !name.schema.as_ref().is_some_and(is_only_searched)
        };
        found.tables.retain(|table| is_ours(&table.name));
        found.sequences.retain(|sequence| is_ours(&sequence.name));
        Self::consulting(connection, &found, wanted, renames, rules).await
    }

    /// Compares `wanted` with a schema that was inspected on `connection`. The server says whether
    /// defaults and checks that are spelled differently mean the same.
    ///
    /// # Errors
    ///
    /// As for [`between`](Self::between), or if the connection fails.
    pub async fn against(
        connection: &mut Connection,
        found: &Schema,
        wanted: &Schema,
        renames: &Renames,
    ) -> Result<Self, Error> {
        let (dialect, namespaces) = (connection.dialect(), Namespaces::read(connection).await?);
        let rules = Rules { dialect, namespaces: Some(&namespaces) };
        Self::consulting(connection, found, wanted, renames, rules).await
    }

    /// Compares with no server to ask, which does for two inspected schemas, or from an empty one.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if `renames` contradict each other or the schemas.
    pub fn between(
        found: &Schema,
        wanted: &Schema,
        renames: &Renames,
        dialect: Dialect,
    ) -> Result<Self, Error> {
        let rules = Rules { dialect, namespaces: None };
        Ok(Self::named(found, wanted, renames, rules)?.settled(&mut Judge::new(dialect)))
    }

    async fn consulting(
        connection: &mut Connection,
        found: &Schema,
        wanted: &Schema,
        renames: &Renames,
        rules: Rules<'_>,
    ) -> Result<Self, Error> {
        let (named, mut judge) =
            (Self::named(found, wanted, renames, rules)?, Judge::new(rules.dialect));
        let first = named.clone().settled(&mut judge);
        Ok(if judge.consult(connection).await? { named.settled(&mut judge) } else { first })
    }

    fn named(
        found: &Schema,
        wanted: &Schema,
        renames: &Renames,
        rules: Rules<'_>,
    ) -> Result<Self, Error> {
        let (dialect, from, mut to) = (rules.dialect, found.clone(), wanted.clone());
        let renames = names::take_present_names(&mut to, &from, renames, rules)?;
        let auxiliaries = auxiliaries::missing(&from, &to, dialect);
        auxiliaries::adopt_their_parts(&from, &mut to, dialect);
        let home = rules.namespaces.and_then(|it| it.path.first().cloned());
        Ok(Self { dialect, home, from, to, renames, auxiliaries })
    }

    fn settled(mut self, judge: &mut Judge) -> Self {
        settle::settle(&mut self.from, &mut self.to, judge);
        self
    }

    /// Leaves alone the tables and sequences that are not wanted, in place of dropping them.
    #[must_use]
    pub fn keeping_other_tables(self) -> Self {
        self.keeping(|_| true, |_| true)
    }

    /// The same, for those of them that `table` or `sequence` accepts.
    #[must_use]
    pub fn keeping(
        mut self,
        table: impl Fn(&Table) -> bool,
        sequence: impl Fn(&TableName) -> bool,
    ) -> Self {
        let Schema { mut tables, mut sequences, .. } = self.from.clone();
        tables.retain(|it| table(it));
        sequences.retain(|it| sequence(&it.name));
        additions::extend(&mut self.to.tables, &tables, |a, b| a.name == b.name);
        additions::extend(&mut self.to.sequences, &sequences, |a, b| a.name == b.name);
        settle::share_enumerations(&mut self.to, self.dialect);
        self
    }

    /// Leaves out all changes to the unique keys of tables that exist.
    #[must_use]
    pub fn skipping_unique_keys(mut self) -> Self {
        for found in &self.from.tables {
            if let Some(table) = self.to.tables.iter_mut().find(|it| it.name == found.name) {
                let keys =
                    found.unique_keys.iter().filter(|key| plan::has_all(table, &key.columns));
                table.unique_keys = keys.cloned().collect();
            }
        }
        self
    }

    /// Whether some tables are wanted, and none of them was found.
    pub fn lacks_every_table(&self) -> bool {
        let is_found = |name: &TableName| self.from.tables.iter().any(|it| it.name == *name);
        !self.to.tables.is_empty() && !self.to.tables.iter().any(|it| is_found(&it.name))
    }

    /// What makes the found schema the wanted one, in the order to run.
    pub fn changes(&self) -> Vec<Change> {
        let mut changes = self.plan(&self.from, &self.to, Direction::Up);
        changes.extend(
            self.renames.iter().map(|step| {
                step.change(self.dialect).noting(step.warning(&self.from, self.dialect))
            }),
        );
        changes.extend(self.auxiliaries.iter().map(auxiliaries::creation));
        changes
    }

    /// What only adds to the found schema, planned so that it runs without the rest. What waits
    /// for a rename is left out.
    pub fn additions(&self) -> Vec<Change> {
        let grown = additions::grown(&self.from, &self.to, &self.renames, self.dialect);
        let mut changes = self.plan(&self.from, &grown, Direction::Up);
        if self.renames.is_empty() {
            changes.extend(self.auxiliaries.iter().map(auxiliaries::creation));
        }
        changes
    }

    /// What undoes the [`changes`](Self::changes). Tables and columns that they dropped come back
    /// without their data.
    pub fn reversal(&self) -> Vec<Change> {
        let mut changes: Vec<_> =
            self.auxiliaries.iter().rev().filter_map(auxiliaries::removal).collect();
        changes.extend(self.renames.iter().rev().map(|step| step.reversed().change(self.dialect)));
        changes.extend(self.plan(&self.to, &self.from, Direction::Down));
        changes
    }

    fn plan(&self, from: &Schema, to: &Schema, direction: Direction) -> Vec<Change> {
        plan::plan(from, to, direction, self.dialect, self.home.as_ref())
    }
}
