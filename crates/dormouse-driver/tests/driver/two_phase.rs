//! Branches of a two-phase commit. They are prepared only on a test's own server, since one that a
//! failed test left behind would hold its locks for good.

use std::hash::{BuildHasher, RandomState};

use dormouse_driver::{Begin, Connection, ErrorKind, Finish, Isolation, Options};
use dormouse_sql::Value;
use dormouse_testkit::{Fault, OwnServer, Proxy, Scratch, Setup, Target, on_each_database};
use futures_util::future::join;

use crate::support::script::script;
use crate::support::{Db, add_item, eventually, kind, select};

on_each_database!(branch_that_is_not_prepared_is_a_plain_transaction, bad_name_is_refused);
on_each_database!([Postgres, MariaDb] => prepared_branches_are_finished_from_anywhere);
on_each_database!([Sqlite, Postgres] => database_that_cannot_prepare_says_so);
on_each_database!([MariaDb] => deadlocked_branch_rolls_back);

fn named(branch: &str) -> Begin {
    Begin { branch: Some(branch.to_owned()), ..Begin::default() }
}

/// A name that no other test uses on the shared server.
fn unique(scratch: &Scratch) -> String {
    RandomState::new().hash_one(scratch.url()).to_string()
}

/// A connection whose branch has written an item of its own name.
async fn branch(db: &Db, name: &str) -> Connection {
    let mut connection = db.connection().await;
    connection.begin_with(named(name));
    add_item(&mut connection, name).await.unwrap();
    connection
}

async fn branch_that_is_not_prepared_is_a_plain_transaction(scratch: &Scratch) {
    let (other, db) = (Db::with_items(scratch).await, Db::single(scratch).await);
    let name = unique(scratch);
    drop(branch(&db, &name).await);
    branch(&db, &name).await.rollback().await.unwrap();
    assert!(other.names().await.is_empty());

    let mut connection = db.connection().await;
    connection.begin_with(Begin { read_only: true, ..named(&name) });
    assert_eq!(kind(add_item(&mut connection, "refused").await), ErrorKind::ReadOnly);
    connection.rollback().await.unwrap();
    connection.begin_with(Begin { isolation: Some(Isolation::RepeatableRead), ..named(&name) });
    connection.savepoint(1).await.unwrap();
    add_item(&mut connection, "undone").await.unwrap();
    connection.rollback_to_savepoint(1).await.unwrap();
    connection.write(script([db.new_items(["a"])]), Finish::Commit).await.unwrap();
    add_item(&mut connection, "alone").await.unwrap();
    assert_eq!(other.names().await, ["a", "alone"]);
}

async fn bad_name_is_refused(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    for name in ["", "it's", "two words", "é", &"n".repeat(65)] {
        let mut connection = db.connection().await;
        connection.begin_with(named(name));
        assert_eq!(kind(add_item(&mut connection, "a").await), ErrorKind::Configuration);
        assert_eq!(kind(db.pool.finish_prepared(name, true).await), ErrorKind::Configuration);
    }
}

async fn database_that_cannot_prepare_says_so(scratch: &Scratch) {
    let setup = Setup { prepared_transactions: false, ..Setup::default() };
    let is_server = scratch.target() != Target::Sqlite;
    let server = is_server.then(|| OwnServer::start_with(scratch.target(), setup));
    let url = server.as_ref().map_or(scratch.url(), OwnServer::url);
    let db = Db::open(scratch.target(), url, Options::default()).await.create_items().await;
    let mut connection = branch(&db, "a").await;
    let error = connection.prepare().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Configuration);
    assert!(error.to_string().contains("two-phase commit"), "{error}");
    add_item(&mut connection, "alone").await.unwrap();
    assert_eq!(db.names().await, ["alone"]);
    assert!(db.pool.prepared().await.unwrap().is_empty());
    assert!(!db.pool.finish_prepared("a", true).await.unwrap());
}

async fn deadlocked_branch_rolls_back(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let (a, b) = (format!("a{}", unique(scratch)), format!("b{}", unique(scratch)));
    let (mut one, mut two) = (branch(&db, &a).await, branch(&db, &b).await);
    let (first, second) = join(add_item(&mut one, &b), add_item(&mut two, &a)).await;
    assert_eq!(kind(first.and(second)), ErrorKind::Deadlock);
    one.rollback().await.and(two.rollback().await).unwrap();
    for mut connection in [one, two] {
        connection.execute_text("INSERT INTO item (name) VALUES (uuid())").await.unwrap();
    }
    assert_eq!(db.names().await.len(), 2);
}

async fn prepared_branches_are_finished_from_anywhere(scratch: &Scratch) {
    let mut server = OwnServer::start(scratch.target());
    let db = Db::open(scratch.target(), server.url(), Options::default()).await;
    let db = db.create_items().await;
    commits_and_rolls_back(&db).await;
    prompt_commit_is_never_lost(&db).await;
    takes_branches_that_wrote_nothing(&db).await;
    name_in_use_rolls_the_work_back(&db).await;
    lost_answer_leaves_the_outcome_unknown(&db, &server).await;
    if db.target != Target::Postgres {
        waits_for_a_branch_that_is_still_attached(&db).await;
    }

    branch(&db, "survivor").await.prepare().await.unwrap();
    server.restart();
    let db = Db::open(scratch.target(), server.url(), Options::default()).await;
    assert_eq!(db.pool.prepared().await.unwrap(), ["survivor"]);
    assert!(db.pool.finish_prepared("survivor", true).await.unwrap());
    assert_eq!(db.names().await, ["survivor"]);
}

async fn commits_and_rolls_back(db: &Db) {
    for (name, commit) in [("Undone-1_.", false), ("kept", true)] {
        let mut connection = branch(db, name).await;
        connection.prepare().await.unwrap();
        assert!(!connection.is_in_transaction());
        assert!(select(&mut connection, "SELECT * FROM item", vec![]).await.unwrap().is_empty());
        assert_eq!(db.pool.prepared().await.unwrap(), [name]);
        assert!(db.pool.finish_prepared(name, commit).await.unwrap());
        assert!(!db.pool.finish_prepared(name, commit).await.unwrap());
    }
    assert_eq!(db.names().await, ["kept"]);
    db.run("DELETE FROM item").await;
}

async fn prompt_commit_is_never_lost(db: &Db) {
    for count in 1..=30 {
        let name = count.to_string();
        branch(db, &name).await.prepare().await.unwrap();
        assert!(db.pool.finish_prepared(&name, true).await.unwrap());
        assert_eq!(db.value("SELECT count(*) FROM item").await, Value::Int(count));
    }
    db.run("DELETE FROM item").await;
}

async fn takes_branches_that_wrote_nothing(db: &Db) {
    for (reads, commit) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut connection = db.connection().await;
        connection.begin_with(named("idle"));
        if reads {
            select(&mut connection, "SELECT * FROM item", vec![]).await.unwrap();
        }
        connection.prepare().await.unwrap();
        assert!(db.pool.finish_prepared("idle", commit).await.unwrap());
        assert!(db.pool.prepared().await.unwrap().is_empty());
    }
}

async fn name_in_use_rolls_the_work_back(db: &Db) {
    branch(db, "twin").await.prepare().await.unwrap();
    let mut second = db.connection().await;
    second.begin_with(named("twin"));
    let written = add_item(&mut second, "second").await;
    assert_eq!(written.is_ok(), db.target == Target::Postgres);
    assert_ne!(kind(second.prepare().await), ErrorKind::OutcomeUnknown);
    assert!(db.pool.finish_prepared("twin", true).await.unwrap());
    assert_eq!(db.names().await, ["twin"]);
    second.execute_text("DELETE FROM item").await.unwrap();
}

async fn lost_answer_leaves_the_outcome_unknown(db: &Db, server: &OwnServer) {
    let proxy = Proxy::start(server.url());
    let mut connection =
        branch(&Db::open(db.target, proxy.url(), Options::default()).await, "cut").await;
    proxy.inject_at_text(Fault::StallAfter, "PREPARE");
    let cut = async {
        eventually(async || db.pool.prepared().await.unwrap() == ["cut"]).await;
        proxy.cut_all();
    };
    assert_eq!(kind(join(connection.prepare(), cut).await.0), ErrorKind::OutcomeUnknown);
    assert!(db.pool.finish_prepared("cut", false).await.unwrap());
    assert!(db.names().await.is_empty());
}

async fn waits_for_a_branch_that_is_still_attached(db: &Db) {
    let mut holder = db.connection().await;
    for verb in ["START", "END", "PREPARE"] {
        holder.execute_text(&format!("XA {verb} 'attached'")).await.unwrap();
    }
    let release = async {
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        assert_eq!(db.pool.prepared().await.unwrap(), ["attached"]);
        holder.execute_text("KILL CONNECTION connection_id()").await.unwrap_err();
    };
    assert!(join(db.pool.finish_prepared("attached", true), release).await.0.unwrap());
}
