//! Callbacks, listeners and interceptors.

mod callbacks;
mod edits;
mod files;
mod listeners;
mod refusals;
mod transactions;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, Ordering};
use std::{fmt, thread};

use dormouse::Builder;
use dormouse::events::{Event, Moment, Operation};
use dormouse::prelude::*;
use dormouse::types::BoxError;

use crate::support::{Result, Scratch, builder};

/// What each test has noted. A callback has no other way to reach it.
static HEARD: Mutex<BTreeMap<String, Vec<String>>> = Mutex::new(BTreeMap::new());
static NEXT_ID: AtomicI64 = AtomicI64::new(100);

/// Names the running test, which is a task of its own or else has a thread.
fn this_test() -> String {
    let thread = || format!("{:?}", thread::current().id());
    tokio::task::try_id().map_or_else(thread, |task| task.to_string())
}

fn note(what: impl ToString) {
    HEARD.lock().unwrap().entry(this_test()).or_default().push(what.to_string());
}

/// What has been noted since the last call.
fn heard() -> Vec<String> {
    HEARD.lock().unwrap().remove(&this_test()).unwrap_or_default()
}

/// A listener that notes each event.
fn noting(event: &mut Event<'_>) -> std::result::Result<(), BoxError> {
    note(event);
    Ok(())
}

/// A listener that notes only its name.
fn saying(name: &'static str) -> impl Fn(&mut Event<'_>) -> std::result::Result<(), BoxError> {
    move |_| {
        note(name);
        Ok(())
    }
}

fn around(operations: &[Operation]) -> Vec<Moment> {
    operations.iter().flat_map(|&it| [Moment::Before(it), Moment::After(it)]).collect()
}

#[derive(Debug, PartialEq)]
struct Rude;

impl fmt::Display for Rude {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("that is rude")
    }
}

impl std::error::Error for Rude {}

#[derive(Debug, Default, Entity)]
#[orm(cache, pre_persist = Self::adding, post_persist = Self::added, post_load = Self::loaded)]
#[orm(pre_update = Self::changing, post_update = Self::changed)]
#[orm(pre_remove = Self::removing, post_remove = Self::removed)]
struct Post {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i32,
    title: String,
    slug: String,
    #[orm(cache)]
    tags: Vec<String>,
    #[orm(mapped_by = post, cascade = all, orphan_removal)]
    replies: Many<Reply>,
    #[orm(transient)]
    length: usize,
}

impl Post {
    fn adding(&mut self) {
        note(format!("adding {}", self.title));
        self.slug = self.title.to_lowercase();
        if self.title == "Poll" {
            self.replies.push(reply("first"));
        }
    }

    fn added(&mut self) {
        note(format!("added {}", self.id));
        self.length = self.title.len();
    }

    fn loaded(&mut self) {
        note(format!("loaded {} {:?}", self.title, self.tags));
        self.length = self.title.len();
    }

    fn changing(&mut self) {
        note(format!("changing {}", self.title));
        self.slug = self.title.to_lowercase();
    }

    fn changed(&self) {
        note(format!("changed to version {}", self.version));
    }

    fn removing(&self) {
        note(format!("removing {}", self.title));
    }

    fn removed(&self) {
        note(format!("removed {}", self.title));
    }
}

/// Its id is one that its callback gives.
#[derive(Debug, Default, Entity)]
#[orm(soft_delete, update_all, pre_persist = Self::adding, post_load = Self::loaded)]
#[orm(pre_update = Self::changing, pre_remove = Self::removing, post_remove = Self::removed)]
struct Reply {
    #[orm(id)]
    id: Option<i64>,
    body: String,
    post: Maybe<Post>,
    #[orm(transient)]
    is_loaded: bool,
}

impl Reply {
    fn adding(&mut self) -> std::result::Result<(), Rude> {
        note(format!("adding {}", self.body));
        self.id = Some(NEXT_ID.fetch_add(1, Ordering::Relaxed));
        if self.body == "rude" { Err(Rude) } else { Ok(()) }
    }

    fn loaded(&mut self) {
        self.is_loaded = true;
    }

    fn changing(&mut self) {
        self.body.push_str(" (edited)");
    }

    fn removing(&self) -> std::result::Result<(), &'static str> {
        note(format!("removing {}", self.body));
        if self.body == "pinned" { Err("it is pinned") } else { Ok(()) }
    }

    fn removed(&self) {
        note(format!("removed {}", self.body));
    }
}

/// It has no callbacks.
#[derive(Debug, Default, Entity)]
struct Shelf {
    #[orm(id)]
    id: i64,
    label: String,
    size: i32,
    marks: Vec<i32>,
    #[orm(mapped_by = shelf)]
    jars: Many<Jar>,
}

#[derive(Debug, Default, Entity)]
#[orm(sql_insert = "insert into jar (shelf_id, id) values (?, ?)")]
struct Jar {
    #[orm(id)]
    id: i64,
    shelf: Maybe<Shelf>,
}

#[derive(Debug, Default, Embeddable)]
#[orm(listener = "of base", pre_persist = Self::adding, pre_remove = Self::removing)]
struct Stamps {
    author: String,
}

#[derive(Debug, Default, Embeddable)]
#[orm(pre_persist = Self::adding)]
struct Money {
    cents: i64,
}

#[derive(Debug, Entity)]
#[orm(listener = "first", listener = "second", pre_persist = Self::adding)]
struct Payment {
    #[orm(id)]
    id: i64,
    #[orm(base)]
    stamps: Stamps,
    amount: Money,
    #[orm(subtype)]
    method: Method,
}

#[derive(Debug, Subtype)]
enum Method {
    Cash,
    Card(Card),
    Cheque(Cheque),
}

#[derive(Debug, Default, Embeddable)]
#[orm(listener = "of card", exclude_default_listeners, pre_persist = Self::adding)]
struct Card {
    number: String,
}

#[derive(Debug, Default, Embeddable)]
#[orm(exclude_inherited_listeners, pre_persist(call = Self::adding, overrides))]
struct Cheque {
    bank: String,
}

macro_rules! noting_callbacks {
    ($($ty:ident::$method:ident),*) => {$(
        impl $ty {
            fn $method(&self) {
                note(concat!(stringify!($ty), "::", stringify!($method)));
            }
        }
    )*};
}

noting_callbacks!(
    Stamps::adding,
    Stamps::removing,
    Money::adding,
    Payment::adding,
    Card::adding,
    Cheque::adding
);

fn post(title: &str, replies: &[&str]) -> Post {
    let replies = replies.iter().map(|body| reply(body)).collect();
    Post { title: title.into(), replies, ..Default::default() }
}

fn reply(body: &str) -> Reply {
    Reply { body: body.into(), ..Default::default() }
}

fn shelf(id: i64) -> Shelf {
    Shelf { id, label: "oak".into(), size: 3, ..Default::default() }
}

fn payment(id: i64, method: Method) -> Payment {
    Payment { id, stamps: Stamps::default(), amount: Money::default(), method }
}

fn blog(scratch: &Scratch) -> Builder {
    builder(scratch).entity::<Post>()
}

fn pantry(scratch: &Scratch) -> Builder {
    builder(scratch).entity::<Shelf>()
}

async fn created(builder: Builder) -> Result<Database> {
    let db = builder.connect().await?;
    db.schema().create().await?;
    heard();
    Ok(db)
}

/// Stores `value`, and forgets what that was heard as.
async fn store<T: Entity>(db: &Database, value: T) -> Result {
    let mut s = db.session();
    s.persist(value)?;
    s.commit().await?;
    heard();
    Ok(())
}
