//! Records for the tables that have no entity.

use dormouse::prelude::*;
use dormouse::schema::Action;
use dormouse::{Record, Value};

use crate::support::*;

on_each_database!(
    foreign_keys_are_links_that_can_be_read_and_written,
    rows_with_no_key_are_all_there_and_read_only,
    a_struct_keeps_its_table_and_the_others_are_left_alone,
    a_column_of_an_unknown_type_is_read_and_written,
);

#[derive(Entity)]
#[orm(table = "authors")]
struct Writer {
    #[orm(id)]
    id: i64,
}

/// Runs `statements`, which quote names with backticks, and maps what they make.
async fn inspected(scratch: &Scratch, statements: &[&str]) -> Result<Database> {
    let db = builder(scratch).connect().await?;
    let quote = if scratch.target() == Target::Postgres { "\"" } else { "`" };
    for statement in statements {
        execute(&db, &statement.replace('`', quote)).await;
    }
    builder(scratch).inspect().connect().await
}

async fn library(scratch: &Scratch) -> Result<Database> {
    let counted = match scratch.target() {
        Target::Postgres => "serial",
        Target::Sqlite => "integer",
        _ => "int AUTO_INCREMENT",
    };
    inspected(
        scratch,
        &[
            "CREATE TABLE authors (id int PRIMARY KEY, `Full Name` varchar(20))",
            &format!(
                "CREATE TABLE `Books` (id {counted} PRIMARY KEY, author_id int NOT NULL, pages int,
                sheets int GENERATED ALWAYS AS (pages * 2) STORED,
                FOREIGN KEY (author_id) REFERENCES authors (id))"
            ),
            "CREATE TABLE readings (author_id int, book_id int, PRIMARY KEY (author_id, book_id),
            FOREIGN KEY (author_id) REFERENCES authors (id),
            FOREIGN KEY (book_id) REFERENCES `Books` (id))",
            "CREATE TABLE notes (author_id int, n int, parent_n int, PRIMARY KEY (author_id, n),
            FOREIGN KEY (author_id) REFERENCES authors (id),
            FOREIGN KEY (author_id, parent_n) REFERENCES notes (author_id, n))",
            "INSERT INTO authors VALUES (1, 'Ann')",
            "INSERT INTO notes VALUES (1, 1, NULL), (1, 2, 1)",
        ],
    )
    .await
}

async fn foreign_keys_are_links_that_can_be_read_and_written(scratch: &Scratch) -> Result {
    let db = library(scratch).await?;
    db.schema().validate().await?;
    let (mut s, mut book) = (db.session(), db.record("Book")?);
    book.set("author", 1)?;
    book.set("pages", 4)?;
    let book = s.persist(book)?;
    let ann = s.as_entity("Author")?.get::<Record>(1).await?;
    s[ann].push("readings_books", book)?;
    s.commit().await?;
    assert_eq!((s[book].get::<i64>("id")?, s[book].get::<i64>("sheets")?), (1, 8));

    let read: Vec<(String, i32)> =
        hql("select b.author.full_name, b.pages from Author a join a.readings_books b")
            .all(&mut s)
            .await?;
    assert_eq!(read, [("Ann".to_owned(), 4)]);
    let notes: Vec<Ref<Record>> = hql("from Note n order by n.n").all(&mut s).await?;
    assert_eq!(s[notes[0]].get::<Value>("parent")?, Value::Null);
    assert_eq!(s.load_path::<Vec<Ref<Record>>>(notes[0], "children").await?, [notes[1]]);
    Ok(())
}

async fn rows_with_no_key_are_all_there_and_read_only(scratch: &Scratch) -> Result {
    let db = inspected(scratch, &[
        "CREATE TABLE events (id int, what varchar(9), `when` varchar(9))",
        "INSERT INTO events VALUES (1, 'a', NULL), (1, 'a', NULL), (1, NULL, 'a'), (1, '', 'a')",
        "CREATE TABLE weights (grams float)",
            "INSERT INTO weights VALUES (1.2345678), (1.2345669)",
            "CREATE VIEW tallies AS SELECT id, count(*) AS n FROM events GROUP BY id",
    ])
    .await?;
    let mut s = db.session();
    let events: Vec<Ref<Record>> =
        hql("from Event e order by e.what nulls first").all(&mut s).await?;
    let whats = events.iter().map(|&event| s[event].get::<Option<String>>("what"));
    let whats = whats.collect::<Result<Vec<_>>>()?;
    assert_eq!(
        whats.iter().map(Option::as_deref).collect::<Vec<_>>(),
        [None, Some(""), Some("a"), Some("a")]
    );
    let tallies: Vec<(i32, i64)> =
        hql("select t.id, t.n + 1 from Tally t where t.n < 10").all(&mut s).await?;
    assert_eq!(tallies, [(1, 5)]);
    let weights: Vec<Ref<Record>> = hql("from Weight").all(&mut s).await?;
    assert_ne!(weights[0], weights[1]);
    assert!(hql("delete from Event").execute(&mut s).await.is_err());
    Ok(())
}

async fn a_struct_keeps_its_table_and_the_others_are_left_alone(scratch: &Scratch) -> Result {
    let db = library(scratch).await?;
    execute(&db, "INSERT INTO notes VALUES (1, 3, 1)").await;
    let mixed = builder(scratch).entity::<Writer>().hibernate_conventions().inspect();
    let db = mixed.connect().await?;
    assert!(db.record("Author").is_err());
    let mut s = db.session();
    let writers: Vec<Ref<Writer>> = hql("select distinct n.author from Note n").all(&mut s).await?;
    assert_eq!(s[writers[0]].id, 1);
    assert_eq!(hql("select count(b) from Book b").one::<i64>(&mut s).await?, 0);

    let db = builder(scratch).inspect().schema_action(Action::Drop).connect().await?;
    db.schema().drop().await?;
    assert_eq!(stored::<i64>(&db, "SELECT count(*) FROM notes").await, [3]);
    let renamed = builder(scratch).physical_naming(|_, name| name.to_uppercase()).inspect();
    assert_fails(renamed.connect().await, ErrorKind::Configuration, &["physical_naming"]);
    Ok(())
}

async fn a_column_of_an_unknown_type_is_read_and_written(scratch: &Scratch) -> Result {
    let (first, second) = match scratch.target() {
        Target::Postgres | Target::Sqlite => ("'(1,2)'", "'(3,4)'"),
        _ => ("point(1, 2)", "point(3, 4)"),
    };
    let fill = format!("INSERT INTO places VALUES (1, {first}), (2, {second}), (3, {second})");
    let create = "CREATE TABLE places (id int PRIMARY KEY, at point)";
    let nothing = "INSERT INTO places VALUES (4, NULL)";
    let db = inspected(scratch, &[create, &fill, nothing]).await?;
    db.schema().validate().await?;
    let mut s = db.session();
    let places: Vec<Ref<Record>> = hql("from Place p order by p.id").all(&mut s).await?;
    let at = s[places[0]].get::<Value>("at")?;
    for &place in &places[1..] {
        s[place].set("at", at.clone())?;
    }
    s.commit().await?;
    let all: Vec<Value> = hql("select p.at from Place p").all(&mut s).await?;
    assert_eq!(all, vec![at; 4]);
    Ok(())
}
