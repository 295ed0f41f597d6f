//! What each change says of itself, and what it does to the rows that are there.

use dormouse_model::definition::{EntityDef, FieldDef};
use dormouse_schema::diff::{Change, Renames, Risk};
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::{Auxiliary, Schema, Sequence, Table};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::described;
use crate::support::{Database, entity, field, generated_id, id, link, optional};

on_each_database!(
    narrowing_fails_or_counts_as_losing_data,
    required_column_is_given_no_made_up_values,
    additions_run_alone_and_once,
    new_identity_counts_on_from_the_rows,
    generators_and_auxiliary_objects_are_made_once,
);

fn item(fields: impl IntoIterator<Item = FieldDef>) -> [EntityDef; 1] {
    [entity("Item", [id("id", Type::Int64)].into_iter().chain(fields))]
}

async fn narrowing_fails_or_counts_as_losing_data(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let money =
        |scale| FieldDef { precision: Some(9), scale: Some(scale), ..field("x", Type::Decimal) };
    let text = |length| FieldDef { length: Some(length), ..field("x", Type::Text) };
    let of = |ty| field("x", ty);
    for (old, value, new) in [
        (of(Type::Int64), "5000000000", of(Type::Int32)),
        (of(Type::Float64), "1.5", of(Type::Int64)),
        (of(Type::Float64), "1.23456789012", of(Type::Float32)),
        (of(Type::Int64), "9007199254740993", of(Type::Float64)),
        (money(3), "1.235", money(2)),
        (text(9), "abcdef", text(3)),
        (text(9), "ab    ", text(3)),
        (text(9), "007", of(Type::Int32)),
        (of(Type::DateTime), "2020-01-02 03:04:05", of(Type::Date)),
    ] {
        db.migrate(&item([old])).await;
        db.run(&[&format!("INSERT INTO item VALUES (1, '{value}')")]).await;
        let changes = db.diff(&item([new])).await.changes();
        if changes.iter().all(|change| change.risk() != Risk::Destructive) {
            assert!(
                !changes.is_empty() && db.try_to_apply(&changes).await.is_err(),
                "{changes:#?}"
            );
        }
        db.migrate(&[]).await;
    }
    db.migrate(&item([of(Type::Int32)])).await;
    let widening = db.diff(&item([of(Type::Int64)])).await.changes();
    assert!(described(&widening)[0].starts_with("change the type of column item.x, from "));
    assert!(widening.iter().all(|change| change.risk() == Risk::Altering));
}

async fn required_column_is_given_no_made_up_values(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.migrate(&item([])).await;
    db.run(&["INSERT INTO item VALUES (1)"]).await;
    let wanted = item([field("stock", Type::Int32)]);
    let changes = db.diff(&wanted).await.changes();
    assert!(changes[0].note().unwrap().contains("Give the field a default"));
    assert!(db.try_to_apply(&changes).await.is_err());

    // It works once the note is followed. MySQL keeps the statement that ran.
    db.migrate(&item([])).await;
    let mut statements: Vec<_> = changes.iter().flat_map(Change::statements).cloned().collect();
    statements.insert(1, "UPDATE item SET stock = 4".into());
    dormouse_schema::diff::apply(&mut db.pool.acquire().await.unwrap(), &statements).await.unwrap();
    assert_eq!(db.integers("SELECT stock FROM item").await, [4]);
    assert_eq!(db.diff(&wanted).await.changes(), []);
}

async fn additions_run_alone_and_once(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let unique = |field| FieldDef { unique: Some(Default::default()), ..field };
    db.migrate(&item([
        field("old", Type::Int32),
        field("size", Type::Int32),
        field("code", Type::Int32),
    ]))
    .await;
    db.run(&["INSERT INTO item VALUES (1, 2, 3, 4)"]).await;
    let [item] = item([
        field("size", Type::Int64),
        unique(field("code", Type::Int32)),
        link("shop", "Shop"),
    ]);
    let wanted = [item, entity("Shop", [generated_id()])];

    let diff = db.diff(&wanted).await;
    assert!(
        !described(&diff.clone().skipping_unique_keys().additions()).concat().contains("unique")
    );
    let additions = diff.additions();
    assert_eq!(
        described(&additions),
        [
            "create table shop",
            "add column item.shop_id",
            "add unique key item (code)",
            "add index on item (shop_id)",
            "add foreign key item (shop_id) to shop",
        ]
    );
    assert!(additions.iter().all(|change| change.risk() == Risk::Additive));
    db.apply(&additions).await;
    assert_eq!(db.integers("SELECT old FROM item").await, [2]);
    assert!(db.execute("UPDATE item SET shop_id = 9", vec![]).await.is_err());

    let rest = db.diff(&wanted).await;
    assert_eq!(rest.additions(), []);
    assert_eq!(described(&rest.changes()).len(), 2);
    assert_eq!(db.diff(&wanted[1..]).await.keeping_other_tables().changes(), []);
}

async fn new_identity_counts_on_from_the_rows(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let note = || optional(field("note", Type::Int32));
    db.migrate(&item([note()])).await;
    db.run(&["INSERT INTO item VALUES (41, 1)"]).await;
    db.migrate(&[entity("Item", [generated_id(), note()])]).await;
    db.run(&["INSERT INTO item (note) VALUES (2)"]).await;
    assert_eq!(db.integers("SELECT id FROM item ORDER BY note").await, [41, 42]);

    // A new column that is the identity numbers the rows.
    let serial = FieldDef { name: "serial".into(), ..generated_id() };
    db.migrate(&[entity("Item", [serial, note()])]).await;
    assert_eq!(db.integers("SELECT serial FROM item ORDER BY 1").await, [1, 2]);
}

async fn generators_and_auxiliary_objects_are_made_once(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let has_sequences = matches!(scratch.target(), Target::Postgres | Target::MariaDb);
    let goal = |step| {
        let (mut schema, _) = db.goal(&item([field("size", Type::Int32)]));
        schema.tables.push(Table::counter(TableName::new("ids"), "next_val", 50));
        schema.sequences.extend(
            has_sequences.then(|| Sequence { step, ..Sequence::new(TableName::new("numbers")) }),
        );
        schema.auxiliaries = vec![
            Auxiliary::new("create index by_size on item (size)", ""),
            Auxiliary::new("create view big as select id from item", "drop view big"),
            Auxiliary::new("insert into item values (1, 1)", ""),
        ];
        schema
    };
    let compare = async |schema: &Schema| db.compare(schema, &Renames::default()).await.unwrap();
    let first = compare(&goal(1)).await;
    db.apply(&first.changes()).await;
    assert_eq!(db.values("SELECT next_val FROM ids", &[Type::Int64]).await, [Value::Int(50)]);
    assert_eq!(db.integers("SELECT id FROM big").await, [1]);
    assert_eq!(compare(&goal(1)).await.changes(), []);

    let stepped = compare(&goal(20)).await.changes();
    assert_eq!(stepped.len(), usize::from(has_sequences));
    db.apply(&stepped).await;
    assert_eq!(compare(&goal(20)).await.changes(), []);

    // An update does not drop a sequence to make room for a table.
    let mut moved = goal(20);
    let counters = moved.sequences.drain(..).map(|it| Table::counter(it.name, "next_val", 1));
    moved.tables.extend(counters);
    let diff = compare(&moved).await;
    assert_eq!(diff.additions(), []);
    db.apply(&[diff.changes(), diff.reversal()].concat()).await;
    db.apply(&first.reversal()).await;
    assert_eq!(db.tables().await, [""; 0]);
}
