//! Tenants that have their own rows, schemas or databases.

mod apart;
mod leaks;
mod refusals;
mod rows;

use std::collections::BTreeSet;

use dormouse::prelude::*;

use crate::support::*;

/// Two names that many collations take for one.
const OWN: &str = "a";
const OTHER: &str = "A ";

#[derive(Debug, Default, Entity)]
#[orm(cache, audited)]
struct Topic {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = home, subselect, order_by = id)]
    residents: Many<Folder>,
    #[orm(cache, mapped_by = topics, order_by = id)]
    folders: Many<Folder>,
}

#[derive(Debug, Default, Entity)]
#[orm(cache, audited, soft_delete)]
#[orm(filter_def(name = "named", condition = "name <> ''"), filter = "named")]
struct Folder {
    #[orm(id)]
    id: i64,
    #[orm(tenant, length = 20)]
    tenant: String,
    #[orm(natural_id, length = 20)]
    code: String,
    name: String,
    home: Maybe<Topic>,
    #[orm(cache, join_table = "labels")]
    labels: BTreeSet<String>,
    #[orm(cache, mapped_by = folder, cascade = all, order_by = id)]
    docs: Many<Doc>,
    #[orm(join_table(name = "pins", key = "folder_id"), order_by = id)]
    pinned: Many<Doc>,
    #[orm(join_table(name = "filings", key = "folder_id"))]
    topics: Many<Topic>,
}

#[derive(Debug, Default, Entity)]
#[orm(cache, audited, soft_delete, inheritance = joined)]
struct Doc {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(tenant, length = 20)]
    tenant: String,
    title: String,
    #[orm(table = "notes")]
    note: String,
    #[orm(audited = false)]
    body: Lazy<String>,
    #[orm(fetch = join)]
    folder: One<Folder>,
    #[orm(subtype)]
    kind: Option<DocKind>,
}

#[derive(Debug, Subtype)]
enum DocKind {
    Sheet(Sheet),
}

#[derive(Debug, Embeddable)]
struct Sheet {
    cells: i64,
}

#[derive(Debug, Default, Entity)]
struct Card {
    #[orm(id)]
    id: i64,
    #[orm(tenant, length = 20)]
    tenant: String,
    points: i64,
    #[orm(fetch = eager)]
    folder: Maybe<Folder>,
    about: Option<Subject>,
}

#[derive(Debug, AnyOf)]
enum Subject {
    Topic(One<Topic>),
    Doc(One<Doc>),
}

fn folder(id: i64, code: &str) -> Folder {
    Folder { id, code: code.into(), home: Maybe::none(), ..Default::default() }
}

fn doc(id: i64, folder: i64) -> Doc {
    let kind = Some(DocKind::Sheet(Sheet { cells: id }));
    Doc { id, body: "body".into(), folder: One::with_id(folder), kind, ..Default::default() }
}

fn card(id: i64) -> Card {
    Card { id, folder: Maybe::none(), ..Default::default() }
}

/// Gives `tenant` a folder, a document in it and a card on it with each of `ids`, all under the
/// topic 1. Each three ids in a row have one code.
async fn furnish(db: &Database, tenant: &str, ids: impl IntoIterator<Item = i64>) -> Result {
    let mut s = db.for_tenant(tenant).session();
    let topic = match s.find::<Topic>(1).await? {
        Some(topic) => topic,
        None => s.persist(Topic { id: 1, ..Default::default() })?,
    };
    for id in ids {
        let own = s.persist(Folder {
            home: topic.into(),
            labels: [format!("label {id}")].into(),
            topics: [topic].into(),
            ..folder(id, &format!("c{}", (id - 1) / 3))
        })?;
        let pinned = s.persist(doc(id, id))?;
        s[own].pinned.push(pinned);
        s.persist(Card { folder: own.into(), ..card(id) })?;
    }
    s.commit().await
}

/// A database in which all that has the id 1 is [`OWN`]'s, and all that has the id 2 is [`OTHER`]'s.
async fn two_tenants(scratch: &Scratch) -> Result<(Database, Log)> {
    let (db, log) = create_logged::<Card>(scratch).await?;
    furnish(&db, OWN, [1]).await?;
    furnish(&db, OTHER, [2]).await?;
    log.take();
    Ok((db, log))
}
