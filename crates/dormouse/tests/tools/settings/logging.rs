//! Statements as they are traced, formatted and commented.

use tracing::instrument::WithSubscriber;

use super::fixtures::*;

on_each_database!(
    statements_values_and_ddl_have_targets_of_their_own,
    a_replay_keeps_the_callers_subscriber,
    a_comment_says_what_a_statement_is_for,
);

async fn statements_values_and_ddl_have_targets_of_their_own(scratch: &Scratch) -> Result {
    let (events, log) = (Events::default(), Log::default());
    let work = async {
        let db = stocked(log.attach(builder(scratch)).setting("format_sql", true)).await?;
        Shelf::query().filter(|it| it.label().eq("Honey")).count(&mut db.session()).await?;
        assert!(!log.take().pop().unwrap().contains('\n'));
        db.schema().drop().await
    };
    work.with_subscriber(events.clone()).await?;
    let [sql, ddl, values] = ["sql", "ddl", "bind"].map(|it| events.of(&format!("dormouse::{it}")));
    assert!(ddl.contains("DROP TABLE") && !ddl.contains("INSERT"), "{ddl}");
    assert!(sql.contains("\nWHERE ") && !sql.contains("DROP TABLE"), "{sql}");
    assert!(values.contains("Jam 2") && values.contains("Honey"), "{values}");
    assert!(!sql.contains("Jam") && !sql.contains("Honey") && !sql.contains("/*"));
    Ok(())
}

async fn a_comment_says_what_a_statement_is_for(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = stocked(log.attach(builder(scratch)).setting("use_sql_comments", true)).await?;
    assert!(log.take().last().unwrap().starts_with("/* insert jar */ "));

    let mut s = db.session();
    let shelf = s.get::<Shelf>(1).await?;
    shelf.jars(&mut s).await?;
    Shelf::query().count(&mut s).await?;
    Shelf::query().comment("mine").count(&mut s).await?;
    let text = "from Shelf s where s.id = :id and s.label <> '*/ ? /* it''s'";
    assert_eq!(hql(text).bind("id", 1).count(&mut s).await?, 1);
    s[shelf].label = "Honey".into();
    hql("delete from Shelf where id = 9").execute(&mut s).await?;
    let statements = log.take();
    let comments: Vec<_> = statements.iter().map(|it| it.split(" */ ").next().unwrap()).collect();
    let expected = [
        "/* load Shelf",
        "/* load Shelf.jars",
        "/* query Shelf",
        "/* mine",
        "/* from Shelf s where s.id = :id and s.label <> '* / ? / * it''s'",
        "/* update shelf",
        "/* delete from Shelf where id = 9",
    ];
    assert_eq!(comments, expected);
    s.commit().await
}

async fn a_replay_keeps_the_callers_subscriber(scratch: &Scratch) -> Result {
    let (events, db) = (Events::default(), builder(scratch).connect().await?);
    let migrations = dormouse::migrate::Migrations::from_files([("1_nothing.sql", "")])
        .on_progress(|progress| tracing::info!(target: "progress", "{progress:?}"));
    let migrator = db.migrator(migrations);
    migrator.up().await?;
    migrator.check().with_subscriber(events.clone()).await?;
    assert!(events.of("progress").contains("Replaying"));
    Ok(())
}
