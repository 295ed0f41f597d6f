//! What a server respells is no change, and what really changes is still found.

use dormouse_model::definition::{CheckDef, EntityDef, FieldDef};
use dormouse_schema::diff::{Diff, Renames};
use dormouse_sql::tree::ddl::Schema;
use dormouse_sql::{Product, Type};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::described;
use crate::support::{Database, entity, field, id, league, optional};

on_each_database!(
    respelled_defaults_and_checks_are_no_change_but_other_ones_are,
    every_type_is_found_as_it_was_made,
    hand_made_table_with_the_same_values_and_keys_is_no_change,
    inspected_schema_can_be_made_again,
);

/// A type, a default, and one that differs.
const DEFAULTS: [(Type, &str, &str); 17] = [
    (Type::Text, "'new'", "'New'"),
    (Type::Text, "'it''s 😀'", "'its'"),
    (Type::Text, "''", "' '"),
    (Type::Text, "lower('A')", "lower('B')"),
    (Type::Int64, "-1", "1"),
    (Type::Int64, "5000000000", "5000000001"),
    (Type::Int32, "1+2*3", "(1+2)*3"),
    (Type::Int32, "'5'", "null"),
    (Type::Decimal, "1.50", "1.51"),
    (Type::Float32, "0.123456789", "0.2"),
    (Type::Float64, "1e3", "1e4"),
    (Type::Bool, "TRUE", "false"),
    (Type::Date, "current_date", "'2020-01-02'"),
    (Type::Time, "'12:30'", "'12:31'"),
    (Type::DateTime, "'2020-01-02'", "'2020-01-03'"),
    (Type::Timestamp, "CURRENT_TIMESTAMP", "'2020-01-02 03:04:05'"),
    (Type::Json, r#"'{"a":1}'"#, r#"'{"a":2}'"#),
];

const CHECKS: [(&str, &str); 7] = [
    ("n between 1 and 5", "n between 1 and 6"),
    ("s in ('a', 'b')", "s in ('a', 'B')"),
    ("not n in (7, 8)", "n in (7, 8)"),
    ("n != 2 or (n > 1 and s is null)", "(n != 2 or n > 1) and s is null"),
    ("s like 'a%' and length(s) > 0", "s like 'a_' and length(s) > 0"),
    ("length(`s`) <= 12", "length(s) <= 11"),
    ("case when n > 0 then s else 'x' end <> ''", "case when n > 0 then 'x' else s end <> ''"),
];

fn table(fields: impl IntoIterator<Item = FieldDef>) -> EntityDef {
    entity("Item", [id("id", Type::Int64)].into_iter().chain(fields.into_iter().map(optional)))
}

async fn respelled_defaults_and_checks_are_no_change_but_other_ones_are(scratch: &Scratch) {
    let [before, after] = [false, true].map(|is_other| {
        let pick = |first: &str, other: &str| if is_other { other } else { first }.to_owned();
        let defaults = DEFAULTS.iter().enumerate().map(|(at, (ty, first, other))| FieldDef {
            default: Some(pick(first, other)),
            ..field(&format!("c{at}"), *ty)
        });
        let check =
            CHECKS.map(|(first, other)| CheckDef { sql: pick(first, other), ..Default::default() });
        let s = FieldDef { length: Some(20), ..field("s", Type::Text) };
        [EntityDef { check: check.into(), ..table(defaults.chain([field("n", Type::Int32), s])) }]
    });
    let db = Database::empty(scratch).await;
    dormouse_schema::create(&db.goal(&before).0, &db.pool).await.unwrap();
    let mut connection = db.pool.acquire().await.unwrap();
    if scratch.target() == Target::Postgres {
        connection.execute_text("SET default_transaction_read_only = on").await.unwrap();
    } else if scratch.target() != Target::Sqlite {
        connection.execute_text("SET SESSION TRANSACTION READ ONLY").await.unwrap();
    }
    connection.close_on_drop();
    let diff = Diff::of(&mut connection, &db.goal(&before).0, &Renames::default()).await.unwrap();
    assert_eq!(diff.changes(), []);
    drop(connection);

    let changes = described(&db.migrate(&after).await.changes());
    let count = |start: &str| changes.iter().filter(|it| it.starts_with(start)).count();
    assert_eq!(
        [count("change the default"), count("drop check"), count("add check")],
        [17, 7, 7],
        "{changes:#?}"
    );

    // One that the server refuses does not put the others in doubt.
    let [mut broken] = after;
    broken.check[0].sql = "no_such_function(n)".into();
    assert_eq!(described(&db.diff(&[broken]).await.changes()).len(), 2);
}

async fn every_type_is_found_as_it_was_made(scratch: &Scratch) {
    use Type::*;
    let db = Database::empty(scratch).await;
    let types = [
        Bool, Int16, Int32, Int64, Int128, Float32, Float64, Decimal, Text, Bytes, Uuid, Json,
        Date, Time, DateTime, Timestamp,
    ];
    let declared: &[&str] = match db.pool.dialect().product() {
        Product::Postgres => &[
            "INT",
            "int8[]",
            "serial",
            "float",
            "float(10)",
            "decimal(5)",
            "char",
            "character varying (7)",
            "timestamp(3) with time zone",
            "time without time zone",
            "bit varying(3)",
            "interval",
            r#"text collate "C""#,
            "int not null default 4 check (c13 > 0) unique",
        ],
        Product::Sqlite => &[
            "INT",
            "VarChar( 7 )",
            "text collate nocase",
            "int not null default 4 check (c3 > 0) unique",
        ],
        _ => &[
            "INTEGER",
            "int(5) unsigned",
            "bool",
            "real",
            "float(30)",
            "numeric",
            "char",
            "text(100)",
            "enum('a', 'B')",
            "year",
            "bit",
            "nchar(2)",
            "varchar(5) character set latin1 collate latin1_bin",
            "int not null default 4 check (c13 > 0)",
            "timestamp null default now() on update now()",
        ],
    };
    let declared =
        declared.iter().map(|&it| FieldDef { sql_type: Some(it.into()), ..field("", Text) });
    let plain =
        types.into_iter().chain(types.into_iter().filter_map(Type::array)).map(|ty| field("", ty));
    let lengths = [(Text, 5), (Text, 20_000), (Text, 20_000_000), (Bytes, 5), (Bytes, 100_000)];
    let lengths = lengths.map(|(ty, length)| FieldDef { length: Some(length), ..field("", ty) });
    let digits = [None, Some(0), Some(2)].map(|scale| FieldDef {
        precision: Some(9),
        scale,
        ..field("", Decimal)
    });
    let national =
        FieldDef { nationalized: true, comment: Some(r"a\b 'c' é ".into()), ..field("", Text) };
    let fields = declared.chain(plain).chain(lengths).chain(digits).chain([national]);
    let wanted =
        [table(fields.enumerate().map(|(at, it)| FieldDef { name: format!("c{at}"), ..it }))];

    dormouse_schema::create(&db.goal(&wanted).0, &db.pool).await.unwrap();
    assert_eq!(db.diff(&wanted).await.changes(), []);
    db.migrate(&[]).await;
    db.migrate(&wanted).await;
}

async fn hand_made_table_with_the_same_values_and_keys_is_no_change(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE TABLE item (id bigint PRIMARY KEY, code char(3), CONSTRAINT theirs UNIQUE (code))",
    ])
    .await;
    let code =
        FieldDef { length: Some(3), unique: Some(Default::default()), ..field("code", Type::Text) };
    assert_eq!(db.diff(&[table([code])]).await.changes(), []);
}

async fn inspected_schema_can_be_made_again(scratch: &Scratch) {
    let db = Database::with(scratch, &league()).await;
    db.run(&["CREATE VIEW b AS SELECT id FROM team", "CREATE VIEW a AS SELECT id FROM b"]).await;
    let inspect = async || {
        dormouse_schema::inspect(&mut db.pool.acquire().await.unwrap(), &[]).await.unwrap()
    };
    let between = |from: &Schema, to: &Schema| {
        Diff::between(from, to, &Renames::default(), db.pool.dialect()).unwrap().changes()
    };
    let first = inspect().await;
    db.run(&["DROP VIEW a", "DROP VIEW b"]).await;
    db.migrate(&[]).await;
    db.apply(&between(&Schema::default(), &first)).await;
    assert_eq!(between(&inspect().await, &first), []);
    assert_eq!(db.tables().await, ["a", "b", "player", "team"]);
}
