//! The entities, files and listeners that the tests of settings share.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};
use std::{fmt, fs};

pub use dormouse::prelude::*;
pub use dormouse::{Builder, Product};
use tempfile::TempDir;
use tracing::{Dispatch, Event, Metadata, Subscriber, span};

pub use crate::support::*;

#[derive(Debug, Default, Entity)]
pub struct Shelf {
    #[orm(id)]
    pub id: i64,
    pub label: String,
    #[orm(mapped_by = shelf, cascade = all)]
    pub jars: Many<Jar>,
}

#[derive(Debug, Default, Entity)]
pub struct Jar {
    #[orm(id, generated)]
    pub id: i64,
    pub shelf: One<Shelf>,
}

/// Creates the tables, with three shelves that hold a jar each.
pub async fn stocked(builder: Builder) -> Result<Database> {
    let db = builder.entity::<Shelf>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    for id in 1..=3 {
        s.persist(Shelf { id, label: format!("Jam {id}"), jars: [Jar::default()].into() })?;
    }
    s.commit().await.map(|()| db)
}

/// `builder` with each of `keys`.
pub fn keyed(builder: Builder, keys: &[(&str, &str)]) -> Builder {
    keys.iter().fold(builder, |builder, &(key, value)| builder.setting(key, value))
}

pub fn memory() -> Builder {
    Database::builder("sqlite::memory:")
}

/// A mapping file with one class.
pub fn hbm(class: &str) -> String {
    format!(
        r#"<hibernate-mapping><class name="{class}"><id name="id" type="long"/>
        <property name="label" type="string" not-null="true"/></class></hibernate-mapping>"#
    )
}

pub fn entities(db: &Database) -> Vec<&str> {
    let mut names: Vec<_> = db.entities().map(|entity| entity.name()).collect();
    names.sort_unstable();
    names
}

pub fn warnings(db: &Database) -> String {
    db.settings().warnings().iter().map(|warning| format!("{warning}\n")).collect()
}

/// A folder of a project's files.
pub struct Project(TempDir);

impl Project {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    /// A `hibernate.cfg.xml` whose `body` starts on line 2.
    pub fn cfg(&self, name: &str, body: &str) -> PathBuf {
        let (start, end) = ("<hibernate-configuration>", "</hibernate-configuration>");
        self.file(name, format!("{start}<session-factory>\n{body}</session-factory>{end}"))
    }

    /// A `persistence.xml` of `units`, each a name and a body.
    pub fn units(&self, units: &[(&str, &str)]) -> PathBuf {
        let unit = |(name, body): &(_, _)| {
            format!("\n<persistence-unit name='{name}'>{body}</persistence-unit>")
        };
        let units: String = units.iter().map(unit).collect();
        let start = "<persistence xmlns='https://jakarta.ee/xml/ns/persistence' version='3.0'>";
        self.file("META-INF/persistence.xml", format!("{start}{units}</persistence>"))
    }
}

/// Keeps the target and the text of each event.
#[derive(Clone)]
pub struct Events(Arc<Mutex<Vec<(&'static str, String)>>>);

impl Default for Events {
    fn default() -> Self {
        // While there is only one subscriber, `tracing` lets a thread with none turn an event off.
        static SECOND: OnceLock<Dispatch> = OnceLock::new();
        SECOND.get_or_init(|| Dispatch::new(Self(Arc::default())));
        Self(Arc::default())
    }
}

impl Events {
    pub fn of(&self, target: &str) -> String {
        let events = self.0.lock().unwrap();
        events.iter().filter(|it| it.0 == target).map(|it| format!("{}\n", it.1)).collect()
    }
}

impl Subscriber for Events {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn event(&self, event: &Event<'_>) {
        event.record(&mut |_: &tracing::field::Field, value: &dyn fmt::Debug| {
            self.0.lock().unwrap().push((event.metadata().target(), format!("{value:?}")));
        });
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}
