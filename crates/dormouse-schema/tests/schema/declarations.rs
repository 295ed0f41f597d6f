//! What a table can declare beyond types and keys.

use dormouse_driver::ErrorKind;
use dormouse_schema::{create, drop, validate};
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::{Check, Column, Enumeration, Reaction, Schema, Table};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::*;

on_each_database!(
    a_type_can_be_given_verbatim,
    a_default_fills_an_omitted_column,
    a_broken_check_gives_its_name,
    comments_are_kept_where_there_are_any,
    a_delete_can_cascade,
    an_enumeration_holds_only_its_variants,
);

fn table(name: &str, columns: impl Into<Vec<Column>>) -> Table {
    Table::new(TableName::new(name), columns.into())
}

fn schema(tables: impl Into<Vec<Table>>) -> Schema {
    Schema { tables: tables.into(), ..Schema::default() }
}

fn text(text: &str) -> Value {
    Value::Text(text.into())
}

async fn a_type_can_be_given_verbatim(scratch: &Scratch) {
    let sql_type = if scratch.target() == Target::Postgres { "INET" } else { "char(20)" };
    let column =
        Column { sql_type: Some(sql_type.into()), length: Some(1), ..Column::new("a", Type::Text) };
    let schema = schema([table("t", [column])]);
    let db = Database::with(scratch, &schema).await;
    assert_eq!(db.execute("INSERT INTO t VALUES (?)", vec![text("192.0.2.1")]).await, Ok(1));
    validate(&schema, &db.pool).await.unwrap();
}

async fn a_default_fills_an_omitted_column(scratch: &Scratch) {
    let column =
        |name, ty, sql: &str| Column { default: Some(sql.into()), ..Column::new(name, ty) };
    let columns = [
        column("n", Type::Int32, "1 + 2"),
        column("s", Type::Text, "'it''s'"),
        Column { nullable: false, ..column("at", Type::Timestamp, "current_timestamp") },
    ];
    let db = Database::with(scratch, &schema([table("t", columns)])).await;
    db.run(&["INSERT INTO t (n) VALUES (NULL)", "INSERT INTO t (s) VALUES ('z')"]).await;
    let values = db.values("SELECT n, s FROM t ORDER BY s", &[Type::Int32, Type::Text]).await;
    assert_eq!(values, [Value::Null, text("it's"), Value::Int(3), text("z")]);
}

async fn a_broken_check_gives_its_name(scratch: &Scratch) {
    let named = |name: &str, sql| Check { name: Some(name.into()), ..Check::new(sql) };
    let checks = vec![named("Low bound", "`Low` > 0"), Check::new("`Low` <> 5")];
    let columns =
        [Column { checks, ..Column::new("Low", Type::Int32) }, Column::new("high", Type::Int32)];
    let checks = vec![named("in_order", r#""Low" < high -- strictly"#), Check::new("high < 99")];
    let db = Database::with(scratch, &schema([Table { checks, ..table("t", columns) }])).await;
    db.run(&["INSERT INTO t VALUES (1, 2), (1, 2)"]).await;
    for (row, name) in
        [("0, 1", Some("Low bound")), ("2, 1", Some("in_order")), ("5, 6", None), ("1, 99", None)]
    {
        let mut connection = db.pool.acquire().await.unwrap();
        let error =
            connection.execute_text(&format!("INSERT INTO t VALUES ({row})")).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::CheckViolation);
        assert!(name.is_none() || error.constraint() == name, "{:?}", error.constraint());
    }
}

async fn comments_are_kept_where_there_are_any(scratch: &Scratch) {
    let (on_table, on_column) = ("it's; é", r"a \ and a \'");
    let column = Column { comment: Some(on_column.into()), ..Column::new("n", Type::Int32) };
    let table = Table { comment: Some(on_table.into()), ..table("t", [column]) };
    let db = Database::with(scratch, &schema([table])).await;
    let sql = match scratch.target() {
        Target::Sqlite => return assert_eq!(db.tables().await, ["t"]),
        Target::Postgres => {
            "SELECT obj_description('t'::regclass), col_description('t'::regclass, 1)"
        }
        Target::MariaDb | Target::MySql => {
            "SELECT table_comment, column_comment
            FROM information_schema.tables t, information_schema.columns c
            WHERE t.table_schema = database() AND c.table_schema = database()"
        }
    };
    assert_eq!(db.values(sql, &[Type::Text; 2]).await, [text(on_table), text(on_column)]);
}

async fn a_delete_can_cascade(scratch: &Scratch) {
    let mut schema = league();
    let keys = schema.tables.iter_mut().flat_map(|table| &mut table.foreign_keys);
    keys.filter(|key| *key.columns[0] == *"team_id")
        .for_each(|key| key.on_delete = Reaction::Cascade);
    let db = Database::with(scratch, &schema).await;
    db.run(&[
        "INSERT INTO team (id) VALUES (1), (2)",
        "INSERT INTO player (id, team_id) VALUES (1, 1), (2, 2)",
        "DELETE FROM team WHERE id = 1",
    ])
    .await;
    assert_eq!(db.integers("SELECT id FROM player").await, [2]);
}

async fn an_enumeration_holds_only_its_variants(scratch: &Scratch) {
    let variants = ["calm", "Calm", "it's", r"é\"];
    let enumeration =
        Enumeration { name: TableName::new("Mood"), variants: variants.map(Into::into).into() };
    let column = Column { enumeration: Some(enumeration), ..Column::new("mood", Type::Text) };
    let schema = schema(["a", "b"].map(|name| table(name, [column.clone()])));
    let db = Database::with(scratch, &schema).await;
    for variant in variants.map(text) {
        db.execute("INSERT INTO a VALUES (?)", vec![variant.clone()]).await.unwrap();
        assert_eq!(db.values("SELECT mood FROM a", &[Type::Text]).await, [variant]);
        db.run(&["DELETE FROM a"]).await;
    }
    let kind = db.execute("INSERT INTO b VALUES (?)", vec![text("CALM")]).await.unwrap_err();
    assert!(matches!(kind, ErrorKind::Data | ErrorKind::CheckViolation), "{kind:?}");

    validate(&schema, &db.pool).await.unwrap();
    for _ in 0..2 {
        drop(&schema, &db.pool).await.unwrap();
    }
    create(&schema, &db.pool).await.unwrap();
}
