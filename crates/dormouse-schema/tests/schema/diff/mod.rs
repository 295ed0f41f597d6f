//! Comparing schemas, and going from one to another.

mod changes;
mod random;
mod rebuild;
mod renames;
mod spelling;
mod stale;

use dormouse_model::definition::EntityDef;
use dormouse_model::{Model, Settings};
use dormouse_schema::Error;
use dormouse_schema::diff::{Change, Diff, Renames, apply};
use dormouse_sql::tree::ddl::Schema;

use crate::support::Database;

impl Database {
    /// What `entities` need of this database, and the renames that they declare.
    fn goal(&self, entities: &[EntityDef]) -> (Schema, Renames) {
        let settings = Settings { dialect: Some(self.pool.dialect()), ..Settings::default() };
        let model = Model::build(entities, &settings).unwrap_or_else(|error| panic!("{error}"));
        (dormouse_schema::describe(&model), Renames::declared(&model))
    }

    async fn compare(&self, wanted: &Schema, renames: &Renames) -> Result<Diff, Error> {
        Diff::of(&mut self.pool.acquire().await?, wanted, renames).await
    }

    async fn diff(&self, entities: &[EntityDef]) -> Diff {
        let (wanted, renames) = self.goal(entities);
        self.compare(&wanted, &renames).await.unwrap_or_else(|error| panic!("{error}"))
    }

    async fn try_to_apply(&self, changes: &[Change]) -> Result<(), Error> {
        let statements: Vec<_> = changes.iter().flat_map(Change::statements).cloned().collect();
        apply(&mut self.pool.acquire().await?, &statements).await
    }

    async fn apply(&self, changes: &[Change]) {
        self.try_to_apply(changes).await.unwrap_or_else(|error| panic!("{error}\n{changes:#?}"));
    }

    /// Changes the database to suit `entities`, and checks that no difference is left.
    async fn migrate(&self, entities: &[EntityDef]) -> Diff {
        let diff = self.diff(entities).await;
        self.apply(&diff.changes()).await;
        assert_eq!(self.diff(entities).await.changes(), [], "after {:#?}", diff.changes());
        diff
    }
}

/// The descriptions of `changes`, other than those that only some databases need.
fn described(changes: &[Change]) -> Vec<String> {
    let is_shared =
        |it: &String| !["rebuild", "set aside", "restore"].iter().any(|verb| it.starts_with(verb));
    changes.iter().map(|it| it.description().replace('`', "")).filter(is_shared).collect()
}
