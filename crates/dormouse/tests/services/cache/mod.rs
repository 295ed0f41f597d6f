//! The second-level cache.

mod collections;
mod entities;
mod features;
mod providers;
mod queries;
mod races;
mod redis;
mod setup;
mod sources;
mod staleness;
mod strategies;

use dormouse::Builder;
use dormouse::prelude::*;

use crate::support::{Result, Scratch};

#[derive(Debug, Default, Entity)]
#[orm(cache)]
struct Author {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(natural_id(mutable), length = 40)]
    name: String,
    age: i32,
    story: Lazy<Option<String>>,
    #[orm(mapped_by = author, order_by = title, cache)]
    books: Many<Book>,
    #[orm(cache)]
    genres: Many<Genre>,
    #[orm(order_column = "place", cache)]
    aliases: Lazy<Vec<String>>,
}

#[derive(Debug, Default, Entity)]
#[orm(cache = transactional)]
struct Book {
    #[orm(id, generated)]
    id: i64,
    title: String,
    #[orm(on_delete = cascade)]
    author: One<Author>,
}

#[derive(Debug, Default, Entity)]
#[orm(cache(strategy = read_only, region = "lookups"))]
struct Genre {
    #[orm(id)]
    id: i64,
    label: String,
    #[orm(mapped_by = genres)]
    authors: Many<Author>,
}

#[derive(Debug, Default, Entity)]
#[orm(cache(strategy = nonstrict_read_write, region = "lookups"))]
struct Notice {
    #[orm(id, length = 20)]
    id: String,
    body: String,
}

#[derive(Debug, Default, Entity)]
struct Visit {
    #[orm(id)]
    id: i64,
}

fn builder(scratch: &Scratch) -> Builder {
    redis::if_chosen(crate::support::builder(scratch))
}

fn library(scratch: &Scratch) -> Builder {
    builder(scratch).entity::<Author>().entity::<Notice>().entity::<Visit>()
}

/// Ann (1, aged 30) has the books A (1) and B (2), a genre and two aliases. Bob (2, aged 40) has
/// nothing. The cache is empty.
async fn stocked(builder: Builder) -> Result<Database> {
    let db = builder.connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let poetry = s.persist(genre(1, "poetry"))?;
    s.persist(genre(2, "prose"))?;
    let ann = s.persist(Author {
        story: Some("long".to_owned()).into(),
        aliases: vec!["z".to_owned(), "y".to_owned()].into(),
        ..author(1, "ann", 30)
    })?;
    s[ann].genres.push(poetry);
    s.persist(author(2, "bob", 40))?;
    s.persist(Notice { id: "a".into(), body: "old".into() })?;
    s.persist(Visit { id: 1 })?;
    for title in ["A", "B"] {
        s.persist(Book { id: 0, title: title.into(), author: ann.into() })?;
        s.flush().await?;
    }
    s.commit().await?;
    db.cache().evict_all().await?;
    Ok(db)
}

fn author(id: i64, name: &str, age: i32) -> Author {
    Author { id, name: name.into(), age, ..Default::default() }
}

fn genre(id: i64, label: &str) -> Genre {
    Genre { id, label: label.into(), ..Default::default() }
}

/// An author's age in a new session, and how many statements it took.
async fn age(db: &Database, id: i64) -> Result<(i32, u64)> {
    age_in(&mut db.session(), id).await
}

async fn age_in(s: &mut Session, id: i64) -> Result<(i32, u64)> {
    let before = s.statistics().statements;
    let author = s.get::<Author>(id).await?;
    Ok((s[author].age, s.statistics().statements - before))
}

/// A session that has flushed a new age.
async fn aging(db: &Database, id: i64, age: i32) -> Result<Session> {
    let mut s = db.session();
    let author = s.get::<Author>(id).await?;
    s[author].age = age;
    s.flush().await?;
    Ok(s)
}

/// The titles of an author's books in a new session, and how many statements they took.
async fn titles(db: &Database, id: i64) -> Result<(String, u64)> {
    let mut s = db.session();
    let author = s.get::<Author>(id).await?;
    let before = s.statistics().statements;
    let titles = author.books(&mut s).await?.iter().map(|&it| s[it].title.clone()).collect();
    Ok((titles, s.statistics().statements - before))
}

/// Commits a statement that the cache does not hear of.
async fn outside(scratch: &Scratch, statement: &str) -> Result {
    dormouse::Connection::open(scratch.url()).await?.execute(statement).await
}
