//! A session with one shelf and all of its books loaded, and the changes that are made to it.

use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};

use anyhow::{Context, Result, ensure};
use dormouse::prelude::*;

use crate::fixture::Referee;

#[derive(Entity)]
struct Shelf {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i32,
    visits: i64,
    #[orm(mapped_by = shelf, cascade = all, orphan_removal)]
    books: Many<Book>,
}

#[derive(Default, Entity)]
struct Book {
    #[orm(id, generated)]
    id: i64,
    shelf: One<Shelf>,
    loans: i64,
}

#[derive(Clone, Copy)]
pub enum Change {
    /// A column of one book.
    Member,
    /// A column of the shelf, whose collection cascades to every book.
    Owner,
    /// A new book in the collection.
    Add,
    /// A book out of the collection, which is then an orphan.
    Remove,
}

impl Change {
    pub const ALL: [Self; 4] = [Self::Member, Self::Owner, Self::Add, Self::Remove];

    pub fn name(self) -> &'static str {
        match self {
            Self::Member => "member",
            Self::Owner => "owner",
            Self::Add => "add",
            Self::Remove => "remove",
        }
    }
}

/// Creates a shelf of each size, and loads each into a session of its own.
pub async fn create(referee: &Referee, url: &str, sizes: [i64; 2]) -> Result<[Library; 2]> {
    let book = |id| format!("{}, 0", if id <= sizes[0] { 1 } else { 2 });
    referee.create("shelf", "version integer NOT NULL, visits bigint NOT NULL").await?;
    referee.create_child("book", ("shelf_id", "shelf"), "loans bigint NOT NULL").await?;
    referee.fill("shelf", "version, visits", 2, |_| "0, 0".into()).await?;
    referee.fill("book", "shelf_id, loans", sizes.iter().sum(), book).await?;

    let database = Database::builder(url).entity::<Shelf>().connect().await?;
    Ok([Library::load(&database, 1, sizes[0]).await?, Library::load(&database, 2, sizes[1]).await?])
}

pub struct Library {
    session: Session,
    shelf: Ref<Shelf>,
    /// In the order in which they are changed, from the middle of the collection on. Neighbours
    /// share a page, so the database writes as few pages for a large shelf as for a small one.
    books: VecDeque<Ref<Book>>,
    size: usize,
    /// The books that were changed since the last check, and whether each should still exist.
    changed: Vec<(Ref<Book>, bool)>,
}

impl Library {
    async fn load(database: &Database, shelf: i64, size: i64) -> Result<Self> {
        let mut session = database.session();
        let shelf = session.get::<Shelf>(shelf).await?;
        let mut books = VecDeque::from(shelf.books(&mut session).await?);
        let size = usize::try_from(size)?;
        ensure!(books.len() == size, "{} books were loaded, not {size}", books.len());
        books.rotate_left(size / 2);
        Ok(Self { session, shelf, books, size, changed: Vec::new() })
    }

    /// Makes one change, and flushes it.
    pub async fn flush(&mut self, change: Change) -> Result<()> {
        let before = self.session.statistics().statements;
        match change {
            Change::Member => self.lend()?,
            Change::Owner => self.session[self.shelf].visits += 1,
            Change::Add => self.add()?,
            Change::Remove => self.remove()?,
        }
        self.session.flush().await?;
        ensure!(self.session.statistics().statements > before, "the flush wrote nothing");
        Ok(())
    }

    /// Makes up for a book that was added or removed, so that a small shelf stays small.
    pub async fn restore_size(&mut self) -> Result<()> {
        match self.books.len().cmp(&self.size) {
            Ordering::Less => self.flush(Change::Add).await,
            Ordering::Greater => self.flush(Change::Remove).await,
            Ordering::Equal => Ok(()),
        }
    }

    pub async fn commit(&mut self) -> Result<()> {
        Ok(self.session.commit().await?)
    }

    /// Checks that the database has every change since the last call.
    pub async fn check(&mut self, referee: &Referee) -> Result<()> {
        let Shelf { id: shelf, version, visits, .. } = self.session[self.shelf];
        let query = format!("SELECT version, visits FROM shelf WHERE id = {shelf}");
        let stored: Vec<(i32, i64)> = referee.rows(query).await?;
        ensure!(stored == [(version, visits)], "the shelf was not written");

        let (mut ids, mut expected) = (Vec::new(), BTreeMap::new());
        for (book, exists) in self.changed.drain(..) {
            let Book { id, loans, .. } = self.session[book];
            ids.push(id.to_string());
            if exists {
                expected.insert(id, (id, shelf, loans));
            } else {
                expected.remove(&id);
            }
        }
        if !ids.is_empty() {
            let ids = ids.join(", ");
            let query =
                format!("SELECT id, shelf_id, loans FROM book WHERE id IN ({ids}) ORDER BY id");
            let stored: Vec<(i64, i64, i64)> = referee.rows(query).await?;
            ensure!(stored.iter().eq(expected.values()), "the books were not written");
        }
        Ok(())
    }

    fn lend(&mut self) -> Result<()> {
        let book = self.next_book()?;
        self.session[book].loans += 1;
        self.books.push_back(book);
        self.changed.push((book, true));
        Ok(())
    }

    fn add(&mut self) -> Result<()> {
        let book = self.session.persist(Book::default())?;
        self.session[self.shelf].books.push(book);
        self.books.push_back(book);
        self.changed.push((book, true));
        Ok(())
    }

    fn remove(&mut self) -> Result<()> {
        let book = self.next_book()?;
        self.session[self.shelf].books.remove(book);
        self.changed.push((book, false));
        Ok(())
    }

    fn next_book(&mut self) -> Result<Ref<Book>> {
        self.books.pop_front().context("the shelf is empty")
    }
}
