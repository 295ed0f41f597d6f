//! What is done to the schema at start-up, and the scripts that stand for it.

mod scripts;
mod start_up;
mod update;

use dormouse::prelude::*;
use dormouse::schema::Action;
use dormouse::{Builder, Database};

use crate::support::{Result, Scratch, builder, stored};

#[derive(Default, Entity)]
struct Author {
    #[orm(id, generated(by = sequence, name = "author_ids", start = 100, block = 10))]
    id: i64,
    #[orm(unique)]
    name: String,
    /// With `Book::author`, this makes a cycle of foreign keys.
    best: Maybe<Book>,
}

#[derive(Default, Entity)]
struct Book {
    #[orm(id)]
    id: i64,
    #[orm(index)]
    title: Option<String>,
    author: Maybe<Author>,
}

fn library(scratch: &Scratch) -> Builder {
    builder(scratch).entity::<Author>()
}

async fn start(scratch: &Scratch, action: Action) -> Result<Database> {
    library(scratch).schema_action(action).connect().await
}

/// Adds an author and a book that refer to each other.
async fn fill(db: &Database, name: &str, id: i64) -> Result {
    let mut s = db.session();
    let author = s.persist(Author { name: name.into(), ..Default::default() })?;
    let book = s.persist(Book { id, title: Some(name.into()), author: author.into() })?;
    s[author].best = book.into();
    s.commit().await
}

async fn titles(db: &Database) -> Vec<String> {
    stored(db, "select title from book order by id").await
}

async fn has_table(db: &Database, table: &str) -> bool {
    let query = sql(format!("select count(*) from {table}")).writes_nothing();
    query.one::<i64>(&mut db.session()).await.is_ok()
}
