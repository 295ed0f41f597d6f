//! Random work in a session, compared with the same work on plain maps.

mod plain;
mod run;

use self::run::Run;
use super::fixtures::*;

const STEPS: usize = 60;

on_each_database!(random_work_agrees_with_a_plain_model);

/// Set `DORMOUSE_TEST_SEEDS` to try more seeds than a quick run has time for.
async fn random_work_agrees_with_a_plain_model(scratch: &Scratch) -> Result {
    let db = create::<Folder>(scratch).await?;
    let quick = if scratch.target() == Target::Sqlite { 200 } else { 15 };
    let seeds = std::env::var("DORMOUSE_TEST_SEEDS").map_or(quick, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let mut run = Run::new(&db, seed);
        for _ in 0..STEPS {
            run.step().await.unwrap();
        }
        run.commit().await.unwrap();
        execute(&db, "delete from note").await;
        execute(&db, "delete from folder").await;
    }
    Ok(())
}
