//! Reading a live database.

use dormouse_schema::{Catalog, create, drop, inspect};
use dormouse_sql::tree::ddl::{
    AttachmentKind, Check, Column, Enumeration, Key, Reaction, Schema, Table,
};
use dormouse_sql::tree::{Name, TableName};
use dormouse_sql::{Element, Type};
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::*;

on_each_database!(
    what_was_created_is_found_and_can_be_created_again,
    keys_checks_and_indexes_keep_their_names,
    views_and_triggers_are_given_as_sql,
    the_number_of_queries_does_not_grow,
);
on_each_database!([Postgres] => postgres_has_its_own_kinds);
on_each_database!([MariaDb] => mariadb_has_its_own_kinds);
on_each_database!([Sqlite] => sqlite_has_its_own_kinds);

async fn found(db: &Database) -> Schema {
    inspect(&mut db.pool.acquire().await.unwrap(), &[]).await.unwrap()
}

fn table<'a>(schema: &'a Schema, name: &str) -> &'a Table {
    schema.tables.iter().find(|table| *table.name.name == *name).unwrap()
}

fn listed(names: &[Name]) -> String {
    names.join(",")
}

fn keys(keys: &[Key]) -> Vec<String> {
    keys.iter().map(|key| format!("{}({})", key.name, listed(&key.columns))).collect()
}

async fn what_was_created_is_found_and_can_be_created_again(scratch: &Scratch) {
    let variants: Vec<Name> = vec!["it's".into(), r"a,b\c".into()];
    let mood = Enumeration { name: TableName::new("mood"), variants: variants.clone() };
    let plain = [Type::Bool, Type::Int16, Type::Int32, Type::Int128, Type::Float32, Type::Float64];
    let plain = plain.into_iter().chain([Type::Uuid, Type::Json, Type::Date, Type::Time]);
    let mut columns = vec![
        Column { identity: true, nullable: false, ..Column::new("id", Type::Int64) },
        Column { length: Some(9), ..Column::new("length", Type::Text) },
        Column { length: Some(70_000), ..Column::new("a \"`b", Type::Bytes) },
        Column { precision: Some(7), scale: Some(2), ..Column::new("price", Type::Decimal) },
        Column { enumeration: Some(mood), ..Column::new("mood", Type::Text) },
        Column { default: Some("7".into()), ..Column::new("seen", Type::Int64) },
    ];
    columns.extend(plain.map(|ty| Column::new(format!("{ty:?}"), ty)));
    let wanted =
        Table { primary_key: vec!["id".into()], ..Table::new(TableName::new("T t"), columns) };
    let schema = Schema { tables: vec![wanted.clone()], ..Schema::default() };
    let db = Database::with(scratch, &schema).await;

    let first = found(&db).await;
    let traits = |table: &Table| -> Vec<_> {
        let each =
            |c: &Column| (c.name.clone(), c.ty, c.length, c.precision, c.nullable, c.identity);
        table.columns.iter().map(each).collect()
    };
    let read = table(&first, "T t");
    assert_eq!(traits(read), traits(&wanted));
    assert_eq!((&read.primary_key, &read.checks), (&wanted.primary_key, &Vec::new()));
    assert_eq!(read.columns[4].enumeration.as_ref().unwrap().variants, variants);
    assert!(read.columns[5].default.as_ref().unwrap().contains('7'));

    drop(&schema, &db.pool).await.unwrap();
    create(&first, &db.pool).await.unwrap();
    assert_eq!(table(&found(&db).await, "T t").columns, read.columns);
}

async fn keys_checks_and_indexes_keep_their_names(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE TABLE p (a int NOT NULL, b int NOT NULL, PRIMARY KEY (b, a))",
        "CREATE TABLE c (x int, y int, /* ) */ z int, twice int GENERATED ALWAYS AS (z * 2) STORED,
            CONSTRAINT `odd, one` CHECK (z <> 5), CONSTRAINT pair UNIQUE (y, x),
            CONSTRAINT up FOREIGN KEY (y, x) REFERENCES p (b, a)
                ON DELETE SET NULL ON UPDATE CASCADE)",
        "CREATE INDEX plain ON c (z, x)",
        "CREATE UNIQUE INDEX single ON c (z)",
        "CREATE INDEX backwards ON c (x DESC)",
    ])
    .await;
    let schema = found(&db).await;
    let child = table(&schema, "c");
    assert_eq!(listed(&table(&schema, "p").primary_key), "b,a");
    assert_eq!(keys(&child.unique_keys), ["pair(y,x)", "single(z)"]);
    let has_constraints = matches!(scratch.target(), Target::Postgres | Target::Sqlite);
    assert_eq!([0, 1].map(|at| child.unique_keys[at].is_index), [false, has_constraints]);
    assert_eq!(keys(&child.indexes), ["plain(z,x)"]);
    let [key] = &child.foreign_keys[..] else { panic!("{child:?}") };
    assert_eq!(
        [&*key.name, &listed(&key.columns), &listed(&key.target_columns)],
        ["up", "y,x", "b,a"]
    );
    assert_eq!(key.target, TableName::new("p"));
    assert_eq!((key.on_delete, key.on_update), (Reaction::SetNull, Reaction::Cascade));
    let [Check { name, condition }] = &child.checks[..] else { panic!("{child:?}") };
    assert_eq!((name.as_deref(), &*condition.replace('`', "")), (Some("odd, one"), "z <> 5"));
    let generated = child.columns[3].generated.as_ref().unwrap();
    assert_eq!((&*generated.expression.replace('`', ""), generated.stored), ("z * 2", true));

    let [index] = &child.attachments[..] else { panic!("{child:?}") };
    assert_eq!((index.kind, &*index.name), (AttachmentKind::Index, "backwards"));
    db.run(&[if has_constraints { "DROP INDEX backwards" } else { "DROP INDEX backwards ON c" }])
        .await;
    db.run(&[&index.create]).await;
    assert_eq!(found(&db).await, schema);
}

async fn views_and_triggers_are_given_as_sql(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let (trigger, drop_trigger) = match scratch.target() {
        Target::Postgres => {
            ("EXECUTE FUNCTION suppress_redundant_updates_trigger()", "DROP TRIGGER g ON t")
        }
        _ => ("BEGIN DELETE FROM u; END", "DROP TRIGGER g"),
    };
    db.run(&[
        "CREATE TABLE t (n int)",
        "CREATE TABLE u (n int)",
        "CREATE VIEW v AS SELECT n AS m FROM t",
        &format!("CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW {trigger}"),
    ])
    .await;
    let schema = found(&db).await;
    let ([view], [trigger]) = (&schema.views[..], &schema.tables[0].attachments[..]) else {
        panic!("{schema:?}")
    };
    assert_eq!((&*view.columns[0].name, view.columns[0].ty), ("m", Type::Int32));
    db.run(&["DROP VIEW v", drop_trigger, &view.create, &trigger.create]).await;
    assert_eq!(found(&db).await, schema);

    if scratch.target() != Target::Postgres {
        let others = ["CREATE VIEW a AS SELECT n FROM u", "CREATE VIEW z AS SELECT n FROM u"];
        db.run(&[others[0], others[1], "DROP TABLE t"]).await;
        let views = found(&Database::empty(scratch).await).await.views;
        assert_eq!(views.iter().map(|view| view.columns.len()).collect::<Vec<_>>(), [1, 0, 1]);
    }
}

async fn the_number_of_queries_does_not_grow(scratch: &Scratch) {
    let (db, mut counts) = (Database::empty(scratch).await, Vec::new());
    for schema in [Schema::default(), league()] {
        create(&schema, &db.pool).await.unwrap();
        let mut connection = db.pool.acquire().await.unwrap();
        connection.take_statement_count();
        let read = inspect(&mut connection, &["no such namespace".into()]).await.unwrap();
        assert_eq!((read.tables.len(), read.namespaces.len()), (schema.tables.len(), 0));
        counts.push(connection.take_statement_count());
    }
    assert_eq!(counts[0], counts[1]);
}

async fn postgres_has_its_own_kinds(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE TYPE idle AS ENUM ('z', 'a')",
        "CREATE DOMAIN code AS varchar(3) NOT NULL",
        "CREATE SEQUENCE ids INCREMENT 5",
        "CREATE TABLE t (id serial PRIMARY KEY, n int DEFAULT nextval('ids'), code code,
            codes code[], at point, during int4range, EXCLUDE USING gist (during WITH &&))",
        "COMMENT ON COLUMN t.at IS 'where'",
        "CREATE TABLE heir () INHERITS (t)",
        "CREATE TABLE whole (n int PRIMARY KEY) PARTITION BY RANGE (n)",
        "CREATE TABLE part PARTITION OF whole DEFAULT",
        "CREATE TABLE fan (n int REFERENCES whole DEFERRABLE INITIALLY DEFERRED)",
        "CREATE TABLE bare ()",
        "CREATE MATERIALIZED VIEW kept AS SELECT n FROM fan",
        "CREATE INDEX ON kept (n)",
    ])
    .await;
    let schema = found(&db).await;
    let [id, n, code, codes, at, _] = &table(&schema, "t").columns[..] else { panic!() };
    assert_eq!((id.identity, &id.default), (true, &None));
    assert_eq!((n.identity, &n.sequence), (false, &Some(TableName::new("ids"))));
    assert_eq!((code.ty, code.length, code.nullable), (Type::Text, Some(3), false));
    assert_eq!((codes.ty, codes.nullable), (Type::Array(Element::Text), true));
    assert_eq!((at.opaque, at.comment.as_deref()), (true, Some("where")));
    assert_eq!(table(&schema, "t").attachments[0].kind, AttachmentKind::Constraint);
    assert_eq!(table(&schema, "heir").parents, [TableName::new("t")]);
    assert_eq!(table(&schema, "whole").options.as_deref(), Some("PARTITION BY RANGE (n)"));
    assert_eq!(schema.other_tables[0].name, TableName::new("part"));
    assert!(matches!(&table(&schema, "fan").foreign_keys[..], [key] if key.deferred));
    assert!(matches!(&schema.sequences[..], [only] if only.step == 5));
    assert_eq!(listed(&schema.unused_enumerations[0].variants), "z,a");
    assert!(schema.views[0].materialized && schema.views[0].attachments.len() == 1);

    let catalog = Catalog::read(&mut db.pool.acquire().await.unwrap(), &[]).await.unwrap();
    let schema = catalog.own_namespace().cloned();
    assert!(catalog.sequence(&TableName { schema, ..TableName::new("t_id_seq") }).is_some());
}

async fn mariadb_has_its_own_kinds(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE SEQUENCE ids INCREMENT 5",
        "CREATE TABLE t (id int unsigned DEFAULT (NEXT VALUE FOR ids) COMMENT 'key', at point,
            seen timestamp NULL ON UPDATE current_timestamp, word varchar(9) COLLATE latin1_bin
            DEFAULT 'NULL', FULLTEXT words (word), KEY start (word(2))) COMMENT 'things'",
    ])
    .await;
    let schema = found(&db).await;
    let [table] = &schema.tables[..] else { panic!("{schema:?}") };
    let [id, at, seen, word] = &table.columns[..] else { panic!() };
    assert_eq!((id.ty, &id.sequence), (Type::Int64, &Some(TableName::new("ids"))));
    assert_eq!([table.comment.as_deref(), id.comment.as_deref()], [Some("things"), Some("key")]);
    assert!(at.ty == Type::Geometry && at.default.is_none() && schema.sequences[0].step == 5);
    assert_eq!(seen.on_update.as_deref(), Some("current_timestamp()"));
    assert_eq!(
        [word.collation.as_deref(), word.default.as_deref()],
        [Some("latin1_bin"), Some("'NULL'")]
    );
    let statements: Vec<_> = table.attachments.iter().map(|it| &*it.create).collect();
    assert_eq!(
        statements,
        [
            "CREATE INDEX `start` ON `t` (`word`(2))",
            "CREATE FULLTEXT INDEX `words` ON `t` (`word`)"
        ],
    );
}

async fn sqlite_has_its_own_kinds(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE TABLE [P (1)] (Id INTEGER CONSTRAINT pk PRIMARY KEY, loose)",
        "CREATE TABLE c (id integer PRIMARY KEY, 'check' text COLLATE nocase CONSTRAINT u UNIQUE, -- ,
            a int REFERENCES \"p (1)\" DEFERRABLE INITIALLY DEFERRED,
            b int CONSTRAINT n NOT NULL CONSTRAINT second REFERENCES [p (1)] (ID) CHECK (b > 0)
        ) STRICT, WITHOUT ROWID",
        "CREATE INDEX partial ON c (a) WHERE a > 0",
        "CREATE VIRTUAL TABLE words USING fts5(body)",
    ])
    .await;
    let schema = found(&db).await;
    let [parent, child] = &schema.tables[..] else { panic!("{schema:?}") };
    let [id, loose] = &parent.columns[..] else { panic!() };
    assert!(id.row_id && !id.identity && !id.nullable && loose.opaque && !child.columns[0].row_id);
    assert_eq!(parent.primary_key_name.as_deref(), Some("pk"));
    assert_eq!(child.options.as_deref(), Some("STRICT, WITHOUT ROWID"));
    assert_eq!(child.columns[1].collation.as_deref(), Some("nocase"));
    assert_eq!(keys(&child.unique_keys), ["u(check)"]);
    assert_eq!(child.checks, [Check::new("b > 0")]);
    let references = child.foreign_keys.iter().map(|key| {
        format!("{} {} {} {}", key.name, key.target, listed(&key.target_columns), key.deferred)
    });
    assert_eq!(Vec::from_iter(references), [" P (1) Id true", "second P (1) Id false"]);
    assert_eq!(&*child.attachments[0].create, "CREATE INDEX partial ON c (a) WHERE a > 0");
    assert_eq!(
        (&*schema.other_tables[0].name.name, schema.other_tables[0].columns.len()),
        ("words", 1)
    );
}
