//! Wrong URLs, absent servers, unfit rows and broken constraints: each error's kind and words.

use std::net::TcpListener;

use dormouse::Error;
use dormouse::prelude::*;

use crate::auction::*;
use crate::support::*;

/// Stands for a password or a bound value, which no message may hold.
const SECRET: &str = "hunter2";

on_each_database!(
    a_null_read_into_a_required_field_names_the_field,
    a_required_link_that_is_not_set_names_the_field,
    a_broken_unique_key_names_its_column,
    a_broken_primary_key_is_a_unique_violation,
    a_broken_foreign_key_is_reported_from_either_side,
    a_broken_not_null_constraint_names_its_column,
    a_broken_check_constraint_is_named,
    a_missing_table_is_named,
);
on_each_database!([Postgres, MariaDb] => an_unknown_user_is_refused);

#[track_caller]
fn assert_discreet<T>(result: Result<T>, kind: ErrorKind, words: &[&str]) -> Error {
    let error = assert_fails(result, kind, words);
    assert!(!format!("{error} {error:?}").contains(SECRET), "{error:?}");
    error
}

#[tokio::test]
async fn a_bad_url_says_what_is_wrong() {
    for (url, cause) in [
        ("", "there is no URL"),
        ("ann:hunter2@127.0.0.1:1/shop", "must start with"),
        ("oracle://ann:hunter2@127.0.0.1:1/shop", "must start with"),
        ("postgres:ann:hunter2@127.0.0.1:1/shop", "`//`"),
        ("postgres://ann:hunter2@127.0.0.1:port/shop", "port"),
        ("postgres://ann:a/hunter2@127.0.0.1:1/shop", "%2F"),
        ("postgres://ann:hunter2@127.0.0.1:1/shop?colour=red", "colour"),
        ("postgres://ann:hunter2@127.0.0.1:1/shop?sslmode=sometimes", "must be one of"),
        ("mysql://ann:hunter2@127.0.0.1:99999/shop", "port"),
        ("mysql://ann:hunter2@127.0.0.1:1/shop?colour=red", "colour"),
        ("sqlite:", "path"),
        ("sqlite::memory:?mode=sideways", "mode"),
    ] {
        let builder = Database::builder(url);
        assert!(!format!("{builder:?}").contains(SECRET));
        assert_discreet(builder.connect().await, ErrorKind::Configuration, &[cause]);
    }
}

#[tokio::test]
async fn a_pool_of_no_connections_is_refused() {
    let builder = Database::builder("sqlite::memory:").max_connections(0);
    assert_fails(builder.connect().await, ErrorKind::Configuration, &["connection"]);
}

#[tokio::test]
async fn an_unreachable_database_is_named() {
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    for scheme in ["postgres", "mysql"] {
        let builder = Database::builder(format!("{scheme}://ann:{SECRET}@{closed}/shop"));
        assert_discreet(builder.connect().await, ErrorKind::Connection, &[&closed, "refused"]);
    }
    let directory = tempfile::tempdir().unwrap();
    let url = format!("sqlite:{}/absent/shop.db", directory.path().display());
    assert_fails(Database::builder(url).connect().await, ErrorKind::Connection, &["shop.db"]);
}

async fn an_unknown_user_is_refused(scratch: &Scratch) {
    let (scheme, rest) = scratch.url().split_once("://").unwrap();
    let place = rest.rsplit_once('@').map_or(rest, |(_, place)| place);
    let builder = Database::builder(format!("{scheme}://nobody_here:{SECRET}@{place}"));
    assert_discreet(builder.connect().await, ErrorKind::Connection, &["nobody_here"]);
}

#[derive(Default, Entity)]
struct Note {
    #[orm(id)]
    id: i64,
    body: String,
    remark: Option<String>,
    stars: i32,
}

/// A table whose constraints differ from those that `Note` implies.
async fn notes(scratch: &Scratch) -> Result<Session> {
    let db = builder(scratch).entity::<Note>().connect().await?;
    let columns = "id bigint primary key, body text, remark text not null, stars int";
    execute(&db, &format!("create table note ({columns}, constraint few check (stars <= 5))"))
        .await;
    Ok(db.session())
}

fn note(id: i64) -> Note {
    Note { id, body: SECRET.into(), remark: Some(SECRET.into()), stars: 1 }
}

async fn a_null_read_into_a_required_field_names_the_field(scratch: &Scratch) -> Result {
    let s = &mut notes(scratch).await?;
    execute(s.database(), "insert into note values (1, 'a', 'a', 1), (2, null, 'hunter2', 1)")
        .await;
    let words = ["`note.body`", "NULL", "`Note.body`", "Option"];
    assert_discreet(s.get::<Note>(2).await, ErrorKind::Data, &words);
    assert_discreet(Note::query().all(s).await, ErrorKind::Data, &words);
    assert_discreet(Note::query().detached().all(s).await, ErrorKind::Data, &words);
    let first = s.get::<Note>(1).await?;
    assert_eq!(s[first].body, "a");
    Ok(())
}

async fn a_required_link_that_is_not_set_names_the_field(scratch: &Scratch) -> Result {
    let s = &mut create::<Item>(scratch).await?.session();
    s.persist(User::default())?;
    s.persist(Item { title: SECRET.into(), ..Default::default() })?;
    assert_discreet(s.commit().await, ErrorKind::NotNullViolation, &["Item.seller"]);
    assert_eq!(User::query().count(s).await?, 0);
    Ok(())
}

async fn a_broken_unique_key_names_its_column(scratch: &Scratch) -> Result {
    let s = &mut create::<Item>(scratch).await?.session();
    for name in ["ann", SECRET, SECRET] {
        s.persist(User { name: name.into(), ..Default::default() })?;
    }
    let error = assert_discreet(s.commit().await, ErrorKind::UniqueViolation, &["User", "name"]);
    assert_eq!(error.constraint(), Some("uk_users_name"));
    assert!(std::error::Error::source(&error).is_some() && !error.is_retryable());
    assert_eq!(User::query().count(s).await?, 0);
    Ok(())
}

async fn a_broken_primary_key_is_a_unique_violation(scratch: &Scratch) -> Result {
    let s = &mut notes(scratch).await?;
    execute(s.database(), "insert into note values (2, 'a', 'a', 1)").await;
    s.persist(note(1))?;
    s.persist(note(2))?;
    assert_discreet(s.commit().await, ErrorKind::UniqueViolation, &["Note"]);
    assert_eq!(Note::query().count(s).await?, 1);
    Ok(())
}

async fn a_broken_foreign_key_is_reported_from_either_side(scratch: &Scratch) -> Result {
    let s = &mut create::<Item>(scratch).await?.session();
    s.persist(Item { title: SECRET.into(), seller: One::with_id(404), ..Default::default() })?;
    let error = assert_discreet(s.commit().await, ErrorKind::ForeignKeyViolation, &["Item"]);
    // SQLite does not say which key it was.
    let name = (scratch.target() != Target::Sqlite).then_some("fk_item_seller_id");
    assert_eq!(error.constraint(), name);

    let seller = s.persist(User { name: SECRET.into(), ..Default::default() })?;
    s.persist(Item { seller: seller.into(), ..Default::default() })?;
    s.commit().await?;
    s.clear();
    let seller = User::query().one(s).await?;
    s.remove(seller)?;
    let error = assert_discreet(s.commit().await, ErrorKind::ForeignKeyViolation, &["User"]);
    assert_eq!(error.constraint(), name);
    Ok(())
}

async fn a_broken_not_null_constraint_names_its_column(scratch: &Scratch) -> Result {
    let s = &mut notes(scratch).await?;
    s.persist(note(1))?;
    s.persist(Note { remark: None, ..note(2) })?;
    assert_discreet(s.commit().await, ErrorKind::NotNullViolation, &["Note", "remark"]);
    assert_eq!(Note::query().count(s).await?, 0);
    Ok(())
}

async fn a_broken_check_constraint_is_named(scratch: &Scratch) -> Result {
    let s = &mut notes(scratch).await?;
    let note = s.persist(note(1))?;
    s.commit().await?;
    s[note].stars = 6;
    let error = assert_discreet(s.commit().await, ErrorKind::CheckViolation, &["Note", "few"]);
    assert_eq!(error.constraint(), Some("few"));
    Ok(())
}

async fn a_missing_table_is_named(scratch: &Scratch) -> Result {
    let s = &mut builder(scratch).entity::<Note>().connect().await?.session();
    let query = Note::query().filter(|n| n.body().eq(SECRET));
    assert_discreet(query.all(s).await, ErrorKind::Sql, &["note"]);
    Ok(())
}
