//! Namespaces, views and auxiliary objects.

use dormouse::prelude::*;
use dormouse::{NameKind, Product};

use super::{assert_holds, attempt, script};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Note {
    #[orm(id, generated(by = sequence, name = "numbers"))]
    id: i64,
    title: String,
    body: String,
}

#[derive(Debug, Default, Entity)]
#[orm(schema = "vault")]
struct Folder {
    #[orm(id, generated(by = sequence, name = "numbers"))]
    id: i64,
    #[orm(cascade = all)]
    notes: Many<Note>,
}

#[derive(Debug, Entity)]
#[orm(table = "note")]
struct Heading {
    #[orm(id)]
    id: i64,
    title: String,
}

#[derive(Debug, Entity)]
#[orm(table = "shouted")]
struct Shouted {
    #[orm(id)]
    id: i64,
    title: String,
}

#[derive(Debug, Entity)]
#[orm(catalog = "archive")]
struct Scroll {
    #[orm(id)]
    id: i64,
}

on_each_database!(
    an_entitys_catalog_beats_the_default,
    auxiliary_objects_come_after_the_tables_and_go_before_them,
    an_auxiliary_object_is_for_its_products_only,
    an_entity_maps_to_a_view,
    two_entities_share_a_table,
    defaults_qualify_generated_sql_and_expand_in_native_sql,
);
on_each_database!([Sqlite] => a_trigger_is_sent_whole);
on_each_database!([Postgres, MariaDb, MySql] => an_entitys_schema_beats_the_default_and_is_created_on_request);

const VIEW: &str = "create view shouted as select id, upper(title) as title from note";

async fn jot(db: &Database) -> Result {
    let mut s = db.session();
    s.persist(Note { id: 0, title: "milk".into(), body: "a pint".into() })?;
    s.commit().await
}

async fn auxiliary_objects_come_after_the_tables_and_go_before_them(scratch: &Scratch) -> Result {
    let builder = builder(scratch)
        .auxiliary(VIEW, "drop view if exists shouted")
        .auxiliary("create index by_title on note (title)", "");
    let db = builder.entity::<Note>().connect().await?;
    for _ in 0..2 {
        db.schema().create().await?;
        jot(&db).await?;
        assert_eq!(stored::<String>(&db, "select title from shouted").await, ["MILK"]);
        db.schema().drop().await?;
    }
    Ok(())
}

async fn an_auxiliary_object_is_for_its_products_only(scratch: &Scratch) -> Result {
    let builder = builder(scratch).auxiliary_on(&[Product::Postgres], VIEW, "drop view shouted");
    let db = builder.entity::<Note>().connect().await?;
    db.schema().create().await?;
    assert_eq!(
        attempt(&db, "drop view shouted").await.is_ok(),
        scratch.target() == Target::Postgres
    );
    db.schema().drop().await
}

async fn a_trigger_is_sent_whole(scratch: &Scratch) -> Result {
    let trigger = "create trigger stamp after insert on note begin \
                   update note set title = 'a;'; update note set body = 'b'; end";
    let db = builder(scratch).auxiliary(trigger, "").entity::<Note>().connect().await?;
    db.schema().create().await?;
    jot(&db).await?;
    assert_eq!(stored::<String>(&db, "select title || body from note").await, ["a;b"]);
    Ok(())
}

async fn an_entity_maps_to_a_view(scratch: &Scratch) -> Result {
    let db = create::<Note>(scratch).await?;
    jot(&db).await?;
    execute(&db, VIEW).await;
    let db = builder(scratch).entity::<Shouted>().connect().await?;
    db.schema().validate().await?;
    let mut s = db.session();
    let shouted = s.get::<Shouted>(1).await?;
    assert_eq!(s[shouted].title, "MILK");
    Ok(())
}

async fn two_entities_share_a_table(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Heading>().entity::<Note>().connect().await?;
    db.schema().create().await?;
    jot(&db).await?;
    let mut s = db.session();
    let heading = s.get::<Heading>(1).await?;
    s[heading].title = "cream".into();
    let note = Note::query().filter(|n| n.title().eq("cream")).one(&mut s).await?;
    assert_eq!(s[note].body, "a pint");
    s.commit().await
}

async fn an_entitys_schema_beats_the_default_and_is_created_on_request(
    scratch: &Scratch,
) -> Result {
    let plain = builder(scratch).connect().await?;
    let is_postgres = scratch.target() == Target::Postgres;
    let query = if is_postgres { "select current_schema()::text" } else { "select database()" };
    let own = stored::<String>(&plain, query).await.remove(0);
    // Other tests share the server, so the names start with this test's own.
    let prefix = own.clone();
    let builder = builder(scratch).entity::<Folder>().default_schema("desk").physical_naming(
        move |kind, name| {
            if kind == NameKind::Schema { format!("{prefix}_{name}") } else { name.to_owned() }
        },
    );
    assert!(builder.clone().connect().await?.schema().create().await.is_err());

    let db = builder.create_namespaces().connect().await?;
    assert_holds(
        &script(&db),
        &["_desk.note ", "_desk.numbers", "_vault.folder ", "_vault.folder_notes "],
    );
    db.schema().create().await?;
    db.schema().validate().await?;
    let mut s = db.session();
    s.persist(Folder { id: 0, notes: [Note::default()].into() })?;
    s.commit().await?;
    s.clear();
    let folder =
        Folder::query().filter(|f| f.notes().any(|n| n.title().eq(""))).one(&mut s).await?;
    assert_eq!(folder.notes(&mut s).await?.len(), 1);
    s.remove(folder)?;
    s.commit().await?;
    db.schema().drop().await?;
    for name in ["desk", "vault"] {
        execute(&plain, &format!("drop schema {own}_{name}")).await;
    }
    Ok(())
}

async fn an_entitys_catalog_beats_the_default(scratch: &Scratch) -> Result {
    let builder = builder(scratch).default_catalog("office").default_schema("desk");
    let db = builder.entity::<Scroll>().entity::<Note>().connect().await?;
    let names = match scratch.target() {
        Target::Postgres => [" archive.desk.scroll ", " office.desk.note ", " office.desk.numbers"],
        _ => [" archive.scroll ", " office.note ", " office.numbers"],
    };
    assert_holds(&script(&db), &names);
    Ok(())
}

async fn defaults_qualify_generated_sql_and_expand_in_native_sql(scratch: &Scratch) -> Result {
    let (plain, log) = (builder(scratch).connect().await?, Log::default());
    let ask = async |query| stored::<String>(&plain, query).await.remove(0);
    let builder = log.attach(builder(scratch)).entity::<Note>();
    let (builder, marker, domain) = match scratch.target() {
        Target::Sqlite => (builder.default_schema("main"), "{h-schema}", "main".to_owned()),
        Target::Postgres => {
            let catalog = ask("select current_database()::text").await;
            let schema = ask("select current_schema()::text").await;
            let domain = format!("{catalog}.{schema}");
            (
                builder.default_catalog(catalog).default_schema(schema),
                "{h-catalog}{h-schema}",
                domain,
            )
        }
        Target::MariaDb | Target::MySql => {
            let catalog = ask("select database()").await;
            (builder.default_catalog(&catalog), "{h-catalog}", catalog)
        }
    };
    let db = builder.connect().await?;
    db.schema().create().await?;
    db.schema().validate().await?;
    log.take();

    jot(&db).await?;
    let mut s = db.session();
    let note = Note::query().one(&mut s).await?;
    s[note].title = "cream".into();
    s.commit().await?;
    let query = format!("select a.title from {marker}note a, {{h-domain}}note b");
    assert_eq!(stored::<String>(&db, &query).await, ["cream"]);
    s.remove(note)?;
    s.commit().await?;
    let statements = log.take();
    assert!(statements.len() > 5, "{statements:?}");
    for statement in statements {
        assert!(statement.contains(&format!("{domain}.n")), "{statement}");
    }
    db.schema().drop().await
}
