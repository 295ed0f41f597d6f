//! Random pairs of models, and a filled database that goes from one to the other and back.

mod design;
mod edits;
mod rows;

use dormouse_schema::diff::Change;
use dormouse_testkit::{Scratch, Target, on_each_database};
use fastrand::Rng;

use self::design::Design;
use crate::support::Database;

on_each_database!(random_migrations_keep_data_and_leave_no_difference);

/// Set `DORMOUSE_TEST_SEEDS` to try more seeds than a quick run has time for, and
/// `DORMOUSE_TEST_FIRST_SEED` to try others.
async fn random_migrations_keep_data_and_leave_no_difference(scratch: &Scratch) {
    let number = |name, usual: u64| std::env::var(name).map_or(usual, |it| it.parse().unwrap());
    let quick = if scratch.target() == Target::Sqlite { 25 } else { 5 };
    let first = number("DORMOUSE_TEST_FIRST_SEED", 0);
    let db = Database::empty(scratch).await;
    for seed in first..first + number("DORMOUSE_TEST_SEEDS", quick) {
        let mut rng = Rng::with_seed(seed);
        let before = Design::random(&mut rng);
        let after = before.edited(&mut rng);
        let [(old, none), (new, declared)] = [&before, &after].map(|it| db.goal(&it.entities()));
        dormouse_schema::create(&old, &db.pool)
            .await
            .unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        rows::fill(&db, &before).await;

        let diff = db.compare(&new, &after.renames_since(&before, declared.clone())).await;
        let diff = diff.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        for (changes, design, goal, renames) in
            [(diff.changes(), &after, &new, &declared), (diff.reversal(), &before, &old, &none)]
        {
            let sql: Vec<_> = changes.iter().flat_map(Change::statements).cloned().collect();
            let context = format!("seed {seed}:\n{}\n", sql.join(";\n"));
            db.try_to_apply(&changes).await.unwrap_or_else(|error| panic!("{context}{error}"));
            assert_eq!(db.compare(goal, renames).await.unwrap().changes(), [], "{context}");
            rows::check(&db, design, [&before, &after], &context).await;
        }
        db.apply(&db.diff(&[]).await.changes()).await;
    }
}
