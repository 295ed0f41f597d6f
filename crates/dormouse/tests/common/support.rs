//! What the tests share.

use std::sync::{Arc, Mutex};

use dormouse::prelude::*;
use dormouse::query::FromRow;
use dormouse::{Builder, Error, Product};
pub use dormouse_testkit::{Scratch, Target, on_each_database};

pub type Result<T = ()> = dormouse::Result<T>;

/// A builder for the scratch database, with no entities yet.
pub fn builder(scratch: &Scratch) -> Builder {
    let builder = Database::builder(scratch.url());
    match scratch.target() {
        Target::MySql => builder.product(Product::MySql),
        _ => builder,
    }
}

/// Connects with `T` and all that it reaches, and creates their tables.
pub async fn create<T: Entity>(scratch: &Scratch) -> Result<Database> {
    let db = builder(scratch).entity::<T>().connect().await?;
    db.schema().create().await?;
    Ok(db)
}

/// Like [`create`], with a log of the statements that follow.
pub async fn create_logged<T: Entity>(scratch: &Scratch) -> Result<(Database, Log)> {
    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<T>().connect().await?;
    db.schema().create().await?;
    log.take();
    Ok((db, log))
}

/// The statements that a database was sent.
#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    pub fn attach(&self, builder: Builder) -> Builder {
        let log = self.clone();
        builder.on_statement(move |text| log.0.lock().unwrap().push(text.replace(['"', '`'], "")))
    }

    /// The statements since the last call, with no quotes around their names.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }

    /// The first word of each statement since the last call.
    pub fn verbs(&self) -> Vec<String> {
        self.take().iter().map(|text| text.split(' ').next().unwrap().to_owned()).collect()
    }
}

/// What is committed, read by plain SQL in a session of its own.
pub async fn stored<R: FromRow>(db: &Database, query: &str) -> Vec<R> {
    sql(query).writes_nothing().all(&mut db.session()).await.unwrap()
}

/// Runs and commits a statement, as another client would.
pub async fn execute(db: &Database, statement: &str) {
    let mut s = db.session();
    sql(statement).execute(&mut s).await.unwrap();
    s.commit().await.unwrap();
}

/// Checks that `result` is an error of `kind` whose message holds each of `words`.
#[track_caller]
pub fn assert_fails<T>(result: Result<T>, kind: ErrorKind, words: &[&str]) -> Error {
    let Err(error) = result else { panic!("expected {kind:?}, but it succeeded") };
    assert_eq!(error.kind(), kind, "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "{word:?} is not in: {error}");
    }
    error
}
