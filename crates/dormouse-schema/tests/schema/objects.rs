//! What a schema has besides its mapped tables: sequences, counters, namespaces and the user's own.

use dormouse_schema::{create, drop, validate};
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::{Auxiliary, Column, Schema, Sequence, Table};
use dormouse_sql::{Product, Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::*;

on_each_database!(
    generator_tables_start_with_their_seed,
    auxiliary_objects_come_after_the_tables_and_go_before,
    an_auxiliary_object_is_sent_whole_to_its_own_database,
    missing_auxiliary_objects_do_not_stop_a_drop,
    a_faulty_auxiliary_object_leaves_nothing,
);
on_each_database!([Postgres, MariaDb] => a_sequence_starts_and_steps_as_described);
on_each_database!([Postgres, MariaDb, MySql] => a_namespace_is_created_only_on_request);

fn with(auxiliaries: impl Into<Vec<Auxiliary>>) -> Schema {
    Schema { auxiliaries: auxiliaries.into(), ..league() }
}

fn view() -> Auxiliary {
    Auxiliary::new("CREATE VIEW names AS SELECT name FROM team", "DROP VIEW names")
}

fn fans() -> Auxiliary {
    let create = "CREATE TABLE fan (team bigint, FOREIGN KEY (team) REFERENCES team (id))";
    Auxiliary::new(create, "DROP TABLE fan")
}

async fn generator_tables_start_with_their_seed(scratch: &Scratch) {
    let counters = Table {
        seed: vec![vec![Value::Text("it's".into()), Value::Int(i64::MAX)]],
        ..Table::counters(TableName::new("many"), "segment", "next_val")
    };
    let tables = vec![Table::counter(TableName::new("one"), "next_val", 5), counters];
    let db = Database::with(scratch, &Schema { tables, ..Schema::default() }).await;
    assert_eq!(db.integers("SELECT next_val FROM one").await, [5]);
    assert_eq!(db.integers("SELECT next_val FROM many WHERE segment = 'it''s'").await, [i64::MAX]);
    db.execute("INSERT INTO many SELECT * FROM many", Vec::new()).await.unwrap_err();
}

async fn a_sequence_starts_and_steps_as_described(scratch: &Scratch) {
    let name = TableName::new("Ids");
    let stepping = |step| Schema {
        sequences: vec![Sequence { start: 0, step, ..Sequence::new(name.clone()) }],
        ..Schema::default()
    };
    let db = Database::with(scratch, &stepping(50)).await;
    let next = format!("SELECT {}", db.pool.dialect().next_value(&name));
    assert_eq!([db.integers(&next).await, db.integers(&next).await], [[0], [50]]);

    validate(&stepping(50), &db.pool).await.unwrap();
    let problems = mismatches(validate(&stepping(1), &db.pool).await);
    assert_eq!(problems, ["sequence `Ids` steps by 50, not 1"]);
    for _ in 0..2 {
        drop(&stepping(50), &db.pool).await.unwrap();
    }
    let faulty = Schema { auxiliaries: vec![Auxiliary::new("nonsense", "")], ..stepping(50) };
    create(&faulty, &db.pool).await.unwrap_err();
    assert_eq!(mismatches(validate(&faulty, &db.pool).await), ["sequence `Ids` is missing"]);
}

async fn a_namespace_is_created_only_on_request(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let own = if scratch.target() == Target::Postgres { "current_schema()" } else { "database()" };
    let own = db.values(&format!("SELECT {own}"), &[Type::Text]).await;
    let own = own[0].as_ref().to_text().unwrap();
    let other = format!("{own}_other");
    let name = TableName { schema: Some(other.as_str().into()), ..TableName::new("t") };
    let tables = vec![Table::new(name, vec![Column::new("n", Type::Int32)])];
    let unasked = Schema { tables, ..Schema::default() };
    let asked = Schema { namespaces: vec![own.into(), other.as_str().into()], ..unasked.clone() };

    // A failure takes the new one away again, and leaves the one that was there.
    db.run(&["CREATE TABLE kept (n int)"]).await;
    let faulty = Schema { auxiliaries: vec![Auxiliary::new("nonsense", "")], ..asked.clone() };
    create(&faulty, &db.pool).await.unwrap_err();
    assert_eq!(db.tables().await, ["kept"]);
    create(&unasked, &db.pool).await.unwrap_err();

    create(&asked, &db.pool).await.unwrap();
    let outcomes = (validate(&asked, &db.pool).await, drop(&asked, &db.pool).await);
    let left = validate(&asked, &db.pool).await;
    db.run(&[&format!("DROP SCHEMA {other}")]).await;
    assert!(matches!(outcomes, (Ok(()), Ok(()))), "{outcomes:?}");
    assert_eq!(mismatches(left), [format!("table `{other}.t` is missing")]);
}

async fn auxiliary_objects_come_after_the_tables_and_go_before(scratch: &Scratch) {
    let schema = with([view(), fans(), Auxiliary::new("INSERT INTO team (id) VALUES (4)", " ")]);
    let db = Database::with(scratch, &schema).await;
    assert_eq!(db.tables().await, ["fan", "names", "player", "team"]);
    assert_eq!(db.integers("SELECT count(*) FROM names").await, [1]);
    drop(&schema, &db.pool).await.unwrap();
    assert!(db.tables().await.is_empty());
}

async fn an_auxiliary_object_is_sent_whole_to_its_own_database(scratch: &Scratch) {
    let body = "INSERT INTO player (id) VALUES (1); INSERT INTO player (id) VALUES (2);";
    let trigger = format!("CREATE TRIGGER fill AFTER INSERT ON team FOR EACH ROW BEGIN {body} END");
    let rule = format!("CREATE RULE fill AS ON INSERT TO team DO ALSO ({body})");
    let others = vec![Product::Sqlite, Product::MariaDb, Product::MySql];
    let schema = with([
        Auxiliary { products: others, ..Auxiliary::new(trigger, "DROP TRIGGER fill") },
        Auxiliary {
            products: vec![Product::Postgres],
            ..Auxiliary::new(rule, "DROP RULE fill ON team")
        },
    ]);
    let db = Database::with(scratch, &schema).await;
    db.run(&["INSERT INTO team (id) VALUES (1)"]).await;
    assert_eq!(db.integers("SELECT id FROM player ORDER BY id").await, [1, 2]);
    for _ in 0..2 {
        drop(&schema, &db.pool).await.unwrap();
    }
}

async fn missing_auxiliary_objects_do_not_stop_a_drop(scratch: &Scratch) {
    let db = Database::with(scratch, &with([fans()])).await;
    drop(&with([Auxiliary::new("", "nonsense"), view()]), &db.pool).await.unwrap_err();
    drop(&with([Auxiliary::new("", "nonsense DROP fan")]), &db.pool).await.unwrap_err();
    assert_eq!(db.tables().await, ["fan", "player", "team"]);
    drop(&with([view(), fans()]), &db.pool).await.unwrap();
    assert!(db.tables().await.is_empty());
}

async fn a_faulty_auxiliary_object_leaves_nothing(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    create(&with([view(), fans(), Auxiliary::new("nonsense", "")]), &db.pool).await.unwrap_err();
    assert!(db.tables().await.is_empty());
}
