//! Schema actions as deployments meet them: many processes, several schemas, and dumps to import.

use dormouse::migrate::Migrations;
use dormouse::prelude::*;
use dormouse::schema::{Action, Operation, Script};

use crate::support::*;

on_each_database!(
    updates_that_start_together_all_succeed,
    a_drop_goes_on_past_an_auxiliary_object,
    a_filter_chooses_by_schema,
    a_key_leads_from_another_schema_to_the_own,
);
on_each_database!([Postgres] =>
    the_rows_of_a_dump_are_imported,
    a_migration_copies_rows_unless_a_rule_would_fire,
    an_update_behind_a_pooler_needs_one_connection,
);
on_each_database!([Sqlite] =>
    a_rebuilt_table_keeps_its_conflict_clauses,
    an_update_gives_up_on_a_session_that_is_writing,
);

/// A class of records with an id, and the attributes and the members that are given.
fn class(name: &str, attributes: &str, members: &str) -> String {
    format!(
        r#"<hibernate-mapping>
             <class entity-name="{name}" {attributes}><id name="id" type="long"/>{members}</class>
           </hibernate-mapping>"#
    )
}

async fn has_table(db: &Database, table: &str) -> bool {
    let query = sql(format!("select count(*) from {table}")).writes_nothing();
    query.one::<i64>(&mut db.session()).await.is_ok()
}

async fn updates_that_start_together_all_succeed(scratch: &Scratch) -> Result {
    let code = r#"<property name="code" type="long" unique="true" index="by_code"/>"#;
    let mapped = ["a", "b", "c"].iter().fold(builder(scratch), |it, name| {
        it.mapping_xml(class(name, "", &code.replace("by_code", &format!("by_{name}"))))
    });
    let starting = mapped.clone().schema_action(Action::Update).max_connections(1);
    let starting = starting.import_script(Script::text("insert into a (id) values (1)"));
    let starts = [(); 4].map(|()| tokio::spawn(starting.clone().connect()));
    for start in starts {
        start.await.unwrap()?;
    }
    let db = mapped.connect().await?;
    assert_eq!(stored::<i64>(&db, "select id from a").await, [1]);

    execute(&db, "drop table b").await;
    let (first, second) = tokio::join!(db.schema().update(), db.schema().update());
    first.and(second)?;
    assert_eq!(db.schema().diff().await?, []);
    Ok(())
}

async fn a_drop_goes_on_past_an_auxiliary_object(scratch: &Scratch) -> Result {
    let mapped = builder(scratch)
        .mapping_xml(class("a", "", ""))
        .auxiliary("create view ids as select id from a", "drop view ids")
        .auxiliary("create table notes (n int)", "drop nonsense");
    let db = mapped.clone().schema_action(Action::Create).connect().await?;
    assert_fails(db.schema().run(Action::Drop).await, ErrorKind::Sql, &["drop nonsense"]);
    assert!(has_table(&db, "ids").await);

    let lenient = mapped.halt_on_error(false).connect().await?;
    for _ in 0..2 {
        let report = lenient.schema().run(Action::Drop).await?;
        let failed: Vec<_> = report.failures().iter().map(|it| it.sql()).collect();
        assert_eq!(failed, [Some("drop nonsense")]);
    }
    assert!(!has_table(&db, "a").await && !has_table(&db, "ids").await);
    Ok(())
}

/// The name of the schema that `other` is.
async fn schema_of(other: &Scratch) -> Result<String> {
    let name = match other.target() {
        Target::Sqlite => "select 'main'",
        Target::Postgres => "select cast(current_schema() as text)",
        Target::MariaDb | Target::MySql => "select database()",
    };
    Ok(stored(&builder(other).connect().await?, name).await.remove(0))
}

async fn a_key_leads_from_another_schema_to_the_own(scratch: &Scratch) -> Result {
    let other = Scratch::new(scratch.target());
    let (annex, link) =
        (schema_of(&other).await?, r#"<many-to-one name="near" entity-name="near"/>"#);
    let far = class("far", &format!("schema='{annex}'"), link);
    let mapped = builder(scratch).mapping_xml(class("near", "", "")).mapping_xml(far);
    for (action, halts) in [(Action::Create, true), (Action::Create, false), (Action::Update, true)]
    {
        let db = mapped.clone().halt_on_error(halts).connect().await?;
        assert!(db.schema().run(action).await?.failures().is_empty());
        assert_eq!(db.schema().diff().await?, []);
        let orphan = sql(format!("insert into {annex}.far (id, near) values (1, 1)"));
        assert_fails(orphan.execute(&mut db.session()).await, ErrorKind::ForeignKeyViolation, &[]);
        db.schema().drop().await?;
    }
    Ok(())
}

async fn a_filter_chooses_by_schema(scratch: &Scratch) -> Result {
    let other = Scratch::new(scratch.target());
    let annex = schema_of(&other).await?;
    let far = class("far", &format!("schema='{annex}'"), "");
    let mapped = builder(scratch).mapping_xml(class("near", "", "")).mapping_xml(far);
    let only = |operation: Operation, schema: Option<&str>| {
        let schema = schema.map(str::to_owned);
        let filtered = mapped.clone();
        filtered
            .schema_filter(move |asked, it| asked != operation || it.schema == schema.as_deref())
            .connect()
    };
    let (db, far) = (mapped.clone().connect().await?, format!("{annex}.far"));
    let tables = async || (has_table(&db, "near").await, has_table(&db, &far).await);

    only(Operation::Create, Some(&annex)).await?.schema().create().await?;
    assert_eq!(tables().await, (false, true));
    only(Operation::Validate, Some(&annex)).await?.schema().validate().await?;
    let refused = only(Operation::Validate, None).await?.schema().validate().await;
    assert_fails(refused, ErrorKind::Schema, &["`near` is missing"]);

    only(Operation::Update, Some(&annex)).await?.schema().update().await?;
    assert_eq!(tables().await, (false, true));
    only(Operation::Update, None).await?.schema().update().await?;
    assert_eq!(tables().await, (true, true));
    only(Operation::Drop, Some(&annex)).await?.schema().drop().await?;
    assert_eq!(tables().await, (true, false));
    Ok(())
}

async fn the_rows_of_a_dump_are_imported(scratch: &Scratch) -> Result {
    let rows = [
        ["1", "O'Neil; -- $$ $copy$ é", r"\\x00ff", "{1,2}"],
        ["2", r"a\tb\nc\\d\v\101\x42\u0043\'", r"\N", r"\N"],
        ["3", "", r"\\x", "{}"],
        ["4", r"\\N", r"\N", r"\N"],
    ];
    let dump = format!(
        "create table note (id int generated always as identity, body text, raw bytea, sizes int[]);\n\
         COPY note (id, body, raw, sizes) FROM stdin;\n{}\n\\.\n\
         COPY note FROM stdin;\n\\.\n\
         COPY a FROM stdin;\n5\n\\.\n\noops;",
        rows.map(|row| row.join("\t")).join("\n"),
    );
    let mapped = builder(scratch).mapping_xml(class("a", "", ""));
    let db = mapped.import_script(Script::text(dump.replace('\n', "\r\n"))).connect().await?;
    assert_fails(db.schema().run(Action::Create).await, ErrorKind::Sql, &["line 14 of"]);

    let bodies = stored::<String>(&db, "select body from note order by id").await;
    assert_eq!(bodies, ["O'Neil; -- $$ $copy$ é", "a\tb\nc\\d\u{b}ABu0043'", "", r"\N"]);
    let rest = stored::<String>(&db, "select concat(id, raw, sizes) from note order by id").await;
    assert_eq!(rest, [r"1\x00ff{1,2}", "2", r"3\x{}", "4"]);
    assert_eq!(stored::<i64>(&db, "select id from a").await, [5]);
    Ok(())
}

async fn a_migration_copies_rows_unless_a_rule_would_fire(scratch: &Scratch) -> Result {
    let tables = r#"
        create table "Bill's" (id int generated always as identity, found int);
        create table late (id serial, found int);
        create rule divert as on insert to "Bill's" where new.found > 1
            do instead insert into late (found) values (new.found);"#;
    let copy = |rows: &str| format!("COPY \"Bill's\" (id, found) FROM stdin;\n{rows}\\.\n");
    let (up, down) = (copy("7\t1\n8\t2\n"), copy("9\t3\n"));
    let files = [("1_tables.sql", tables), ("2_rows.sql", &up), ("2_rows.down.sql", &down)];
    let db = builder(scratch).connect().await?;
    let migrator = db.migrator(Migrations::from_files(files));
    let refusal = migrator.up().await.unwrap_err().to_string();
    assert!(
        refusal.contains("2_rows.sql") && refusal.contains("has a rule on INSERT"),
        "{refusal}"
    );
    let ids = r#"select id from "Bill's" union all select -id from late order by 1"#;
    assert_eq!(stored::<i32>(&db, ids).await, [0; 0]);

    execute(&db, r#"alter table "Bill's" disable rule divert"#).await;
    migrator.up().await?;
    // Adding rows loses none, so it needs no consent.
    migrator.down().await?;
    assert_eq!(stored::<i32>(&db, ids).await, [7, 8, 9]);
    Ok(())
}

async fn an_update_behind_a_pooler_needs_one_connection(scratch: &Scratch) -> Result {
    let pooled = builder(scratch).transaction_pooling().max_connections(1);
    let size = |default| {
        format!(
            r#"<property name="size" type="long"><column name="size" default="{default}"/></property>"#
        )
    };
    let db = pooled.clone().mapping_xml(class("a", "", &size("1"))).connect().await?;
    db.schema().update().await?;
    assert!(has_table(&db, "a").await);

    // The server refuses this default both when it is compared and when its table is made.
    let faulty = ["a", "b"].iter().fold(pooled.halt_on_error(false), |it, name| {
        it.mapping_xml(class(name, "", &size("nonsense()")))
    });
    let db = faulty.mapping_xml(class("c", "", "")).connect().await?;
    assert_eq!(db.schema().run(Action::Update).await?.failures().len(), 1);
    assert!(!has_table(&db, "b").await && has_table(&db, "c").await);
    Ok(())
}

async fn an_update_gives_up_on_a_session_that_is_writing(scratch: &Scratch) -> Result {
    let impatient = Database::builder(format!("{}?busy_timeout=10", scratch.url()));
    let db = impatient.mapping_xml(class("a", "", "")).connect().await?;
    let mut s = db.session();
    sql("create table notes (n int)").execute(&mut s).await?;
    assert_fails(db.schema().update().await, ErrorKind::LockTimeout, &[]);
    s.commit().await?;
    db.schema().update().await?;
    assert!(has_table(&db, "a").await);
    Ok(())
}

async fn a_rebuilt_table_keeps_its_conflict_clauses(scratch: &Scratch) -> Result {
    let members = r#"<property name="code" type="long" unique="true"/>
        <property name="size" type="long"><column name="size" default="7" not-null="true"/></property>
        <many-to-one name="parent" entity-name="a"/>"#;
    let db = builder(scratch).mapping_xml(class("a", "", members)).connect().await?;
    let table = "create table a (id bigint not null primary key desc on conflict ignore, code bigint, \
        size bigint not null on conflict replace default 7, unique (code) on conflict replace)";
    execute(&db, table).await;
    let changes = db.schema().diff().await?;
    assert!(changes.iter().any(|it| it.to_string() == "rebuild table `a`"), "{changes:#?}");
    assert!(changes.iter().all(|it| it.is_additive()), "{changes:#?}");
    db.schema().update().await?;
    assert_eq!(db.schema().diff().await?, []);

    for values in ["1, 1, 1", "1, 2, 2", "2, 3, null", "3, 4, 4", "4, 4, 5"] {
        execute(&db, &format!("insert into a (id, code, size) values ({values})")).await;
    }
    let rows = stored::<(i64, i64)>(&db, "select id, size from a order by id").await;
    assert_eq!(rows, [(1, 1), (2, 7), (4, 5)]);
    Ok(())
}
