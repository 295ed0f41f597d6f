//! Random pairs of models, and a filled database that goes from one to the other and back.

mod design;
mod edits;
mod rows;

use dormouse_schema::diff::Change;
use dormouse_schema::migrate::{Draft, Goal, Runner, Settings, read_folder};
use dormouse_testkit::{Scratch, Target, on_each_database};
use fastrand::Rng;

use self::design::Design;
use crate::support::Database;

on_each_database!(
    random_migrations_keep_data_and_leave_no_difference,
    random_migrations_do_so_through_their_files,
);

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

async fn random_migrations_do_so_through_their_files(scratch: &Scratch) {
    let settings = Settings { allows_data_loss: true, ..Settings::default() };
    for seed in 100..if scratch.target() == Target::Sqlite { 110 } else { 102 } {
        let (scratch, folder) = (Scratch::new(scratch.target()), tempfile::tempdir().unwrap());
        let (db, mut rng) = (Database::empty(&scratch).await, Rng::with_seed(seed));
        let before = Design::random(&mut rng);
        let after = before.edited(&mut rng);
        let [(old, none), (new, declared)] = [&before, &after].map(|it| db.goal(&it.entities()));
        let (renames, context) =
            (after.renames_since(&before, declared.clone()), format!("seed {seed}"));
        for (name, schema, renames) in [("old", old, none), ("new", new.clone(), renames)] {
            let goal = Goal { schema, renames, foreign: Vec::new() };
            let files = read_folder(folder.path()).unwrap();
            let draft = Draft::towards(goal, name, db.pool.clone(), &files, settings.clone()).await;
            if let Some(draft) = draft.expect(&context) {
                draft.save(folder.path()).unwrap();
            }
            let files = read_folder(folder.path()).unwrap();
            let runner = Runner::new(db.pool.clone(), &files, settings.clone()).unwrap();
            runner.up(None).await.expect(&context);
            if name == "old" {
                rows::fill(&db, &before).await;
                continue;
            }
            let goal = Goal { schema: new.clone(), renames: declared.clone(), foreign: Vec::new() };
            assert_eq!(runner.drift(Some(goal)).await.expect(&context), None, "{context}");
            rows::check(&db, &after, [&before, &after], &context).await;
        }
    }
}
