//! Custom inserts, updates and deletes.

use std::collections::{BTreeMap, BTreeSet};

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(dynamic_insert, restriction = "gone = false")]
#[orm(sql_insert = "insert into person (version, name, nick, gone) values (?, upper(?), ?, false)")]
#[orm(sql_update = "update person set version = ?, name = upper(?), nick = ? \
                    where id = ? and version = ?")]
#[orm(sql_delete = "update person set gone = true where id = :id and version = :old_version")]
#[orm(sql_insert(
    table = "profile",
    sql = "insert into profile (motto, person_id) values (lower(?), ?)"
))]
#[orm(secondary_table(name = "profile", key = "person_id"))]
struct Person {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i32,
    name: String,
    #[orm(formula = "length(name)")]
    letters: i64,
    nick: Option<String>,
    #[orm(generated, default = "false")]
    gone: bool,
    #[orm(table = "profile")]
    motto: String,
}

#[derive(Debug, Default, Entity)]
#[orm(sorted_parameters)]
#[orm(sql_insert = "insert into shelf (aisle, zone, id) values (?, ?, ?)")]
#[orm(sql_update = "update shelf set zone = :zone, aisle = :aisle + 10 where id = :id")]
#[orm(sql_delete(sql = "delete from shelf where id = ? and zone > 100", check = none))]
struct Shelf {
    #[orm(id)]
    id: i64,
    zone: i32,
    aisle: i32,
}

#[derive(Debug, Default, Entity)]
struct Store {
    #[orm(id)]
    id: i64,
    #[orm(join_table(name = "stock", key = "store"), key_column = "bin", column = "units")]
    #[orm(
        sql_insert = "insert into stock (store, bin, units) values (:store, :bin, :units + 100)"
    )]
    #[orm(
        sql_update = "update stock set units = :units + 200 where store = :store and bin = :bin"
    )]
    #[orm(sql_delete = "update stock set units = -1 where store = ? and bin = ?")]
    stock: BTreeMap<i32, i32>,
    #[orm(join_table(name = "label", key = "store"), column = "word")]
    #[orm(sql_delete_all = "delete from label where store = ? and word <> 'kept'")]
    labels: Lazy<BTreeSet<String>>,
}

#[derive(Debug, Default, Entity)]
#[orm(sql_update = "update {h-schema}memo set title = upper(?), body = ? where id = ?")]
struct Memo {
    #[orm(id)]
    id: i64,
    title: String,
    body: Lazy<String>,
}

on_each_database!([Postgres] => a_statement_may_name_the_default_schema);
on_each_database!(
    a_lazy_column_is_loaded_for_an_update,
    each_table_has_its_own_insert,
    an_update_is_given_every_column,
    a_statement_that_matches_no_row_is_stale,
    a_delete_may_set_a_flag,
    parameters_may_be_sorted_or_named,
    an_unchecked_statement_may_match_nothing,
    a_collection_has_its_own_row_statements,
    a_collection_has_its_own_delete_of_all_rows,
    the_generated_statements_are_listed,
);

async fn ann(scratch: &Scratch) -> Result<(Session, Ref<Person>)> {
    let mut s = create::<Person>(scratch).await?.session();
    let person =
        |name: &str| Person { name: name.into(), motto: "Go".into(), ..Default::default() };
    let ann = s.persist(person("ann"))?;
    s.persist(person("bob"))?;
    s.commit().await?;
    Ok((s, ann))
}

async fn people(s: &Session) -> Vec<(i64, String, String)> {
    let query = "select id, name, motto from person join profile on person_id = id order by id";
    stored(s.database(), query).await
}

async fn each_table_has_its_own_insert(scratch: &Scratch) -> Result {
    let (s, ann) = ann(scratch).await?;
    assert_eq!(s[ann].id, 1);
    assert_eq!(people(&s).await, [(1, "ANN".into(), "go".into()), (2, "BOB".into(), "go".into())]);
    Ok(())
}

async fn an_update_is_given_every_column(scratch: &Scratch) -> Result {
    let (mut s, ann) = ann(scratch).await?;
    s[ann].nick = Some("annie".into());
    s.commit().await?;
    s[ann].motto = "Stop".into();
    s.commit().await?;
    assert_eq!(people(&s).await[0], (1, "ANN".into(), "Stop".into()));
    let query = "select nick, version from person where id = 1";
    let rows = stored::<(String, i32)>(s.database(), query).await;
    assert_eq!(rows, [("annie".into(), s[ann].version)]);
    Ok(())
}

async fn a_statement_that_matches_no_row_is_stale(scratch: &Scratch) -> Result {
    let (mut s, ann) = ann(scratch).await?;
    let mut other = s.database().session();
    let same = other.get::<Person>(1).await?;
    execute(s.database(), "update person set version = 9").await;
    s[ann].name = "anne".into();
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["Person"]);
    other.remove(same)?;
    assert_fails(other.commit().await, ErrorKind::StaleVersion, &["Person"]);
    Ok(())
}

async fn a_delete_may_set_a_flag(scratch: &Scratch) -> Result {
    let (mut s, ann) = ann(scratch).await?;
    s.remove(ann)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(s.database(), "select id from person where gone").await, [1]);
    let mut s = s.database().session();
    assert_eq!(s.find::<Person>(1).await?, None);
    assert_eq!(Person::query().select(|p| p.id()).all(&mut s).await?, [2]);
    Ok(())
}

async fn parameters_may_be_sorted_or_named(scratch: &Scratch) -> Result {
    let db = create::<Shelf>(scratch).await?;
    let row = || stored::<(i32, i32)>(&db, "select zone, aisle from shelf");
    let mut s = db.session();
    let shelf = s.persist(Shelf { id: 1, zone: 20, aisle: 3 })?;
    s.commit().await?;
    assert_eq!(row().await, [(20, 3)]);
    s[shelf].zone = 30;
    s.commit().await?;
    assert_eq!(row().await, [(30, 13)]);
    Ok(())
}

async fn an_unchecked_statement_may_match_nothing(scratch: &Scratch) -> Result {
    let mut s = create::<Shelf>(scratch).await?.session();
    let shelf = s.persist(Shelf::default())?;
    s.flush().await?;
    s.remove(shelf)?;
    s.commit().await?;
    assert_eq!(Shelf::query().count(&mut s).await?, 1);
    Ok(())
}

async fn a_collection_has_its_own_row_statements(scratch: &Scratch) -> Result {
    let mut s = create::<Store>(scratch).await?.session();
    let stock = [(1, 1), (2, 2), (3, 3)].into();
    let store = s.persist(Store { id: 1, stock, ..Default::default() })?;
    s.commit().await?;
    s[store].stock = [(1, 1), (2, 5)].into();
    s.commit().await?;
    let units = stored::<i32>(s.database(), "select units from stock order by bin").await;
    assert_eq!(units, [101, 205, -1]);
    Ok(())
}

async fn a_collection_has_its_own_delete_of_all_rows(scratch: &Scratch) -> Result {
    let db = create::<Store>(scratch).await?;
    execute(&db, "insert into store (id) values (1)").await;
    execute(&db, "insert into label (store, word) values (1, 'kept'), (1, 'old')").await;
    let mut s = db.session();
    let store = s.get::<Store>(1).await?;
    s[store].labels = BTreeSet::new().into();
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select word from label").await, ["kept"]);
    Ok(())
}

async fn the_generated_statements_are_listed(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Shelf>().connect().await?;
    let bare = |text: &String| text.replace(['"', '`', '1', '2', '3'], "").replace('$', "?");
    assert_eq!(
        db.schema().write_statements::<Shelf>()?.iter().map(bare).collect::<Vec<_>>(),
        [
            "INSERT INTO shelf (aisle, zone, id) VALUES (?, ?, ?)",
            "UPDATE shelf SET aisle = ?, zone = ? WHERE id = ?",
            "DELETE FROM shelf WHERE id = ?",
        ]
    );
    Ok(())
}

/// Gives two memos new titles, and gives the statements of that flush.
async fn retitle(builder: dormouse::Builder) -> Result<Vec<String>> {
    let log = Log::default();
    let db = log.attach(builder).entity::<Memo>().connect().await?;
    execute(&db, "insert into memo (id, title, body) values (1, '', 'one'), (2, '', 'two')").await;
    let mut s = db.session();
    for memo in Memo::query().all(&mut s).await? {
        s[memo].title = "new".into();
    }
    log.take();
    s.commit().await?;
    let sent = log.take();
    let rows: Vec<(String, String)> = stored(&db, "select title, body from memo order by id").await;
    assert_eq!(rows, [("NEW".into(), "one".into()), ("NEW".into(), "two".into())]);
    Ok(sent)
}

async fn a_lazy_column_is_loaded_for_an_update(scratch: &Scratch) -> Result {
    create::<Memo>(scratch).await?;
    let sent = retitle(builder(scratch)).await?;
    assert_eq!(sent.iter().filter(|text| text.starts_with("SELECT")).count(), 1, "{sent:?}");
    Ok(())
}

async fn a_statement_may_name_the_default_schema(scratch: &Scratch) -> Result {
    let db = create::<Memo>(scratch).await?;
    let schema = stored::<String>(&db, "select current_schema()::text").await.remove(0);
    let sent = retitle(builder(scratch).default_schema(&schema)).await?;
    assert!(sent[1].starts_with(&format!("update {schema}.memo ")), "{sent:?}");
    Ok(())
}
