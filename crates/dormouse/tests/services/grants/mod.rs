//! What each role may read and write.

mod reach;
mod reads;
mod setup;
mod writes;

use dormouse::prelude::*;
use dormouse::{Actions, Builder};

use crate::support::{Result, Scratch, assert_fails, builder};

#[derive(Default, Entity)]
#[orm(cache, audited)]
struct Folder {
    #[orm(id)]
    id: i64,
    name: String,
    #[orm(cache, order_column)]
    tags: Lazy<Vec<String>>,
    #[orm(audited = false)]
    notes: Lazy<Option<String>>,
    #[orm(mapped_by = folder, cascade = all, orphan_removal, cache)]
    papers: Many<Paper>,
    #[orm(cache)]
    pinned: Many<Paper>,
    cover: Maybe<Paper>,
}

#[derive(Default, Entity)]
#[orm(cache, audited)]
struct Paper {
    #[orm(id)]
    id: i64,
    #[orm(natural_id)]
    title: String,
    folder: Maybe<Folder>,
}

#[derive(Default, Entity)]
#[orm(sql_load = "select * from remark where id = ?")]
struct Remark {
    #[orm(id)]
    id: i64,
    #[orm(generated(by = database), default = "7")]
    weight: i32,
    #[orm(on_delete = cascade)]
    tray: Maybe<Tray>,
}

#[derive(Default, Entity)]
#[orm(soft_delete)]
struct Tray {
    #[orm(id)]
    id: i64,
    #[orm(fetch = join)]
    top: Maybe<Paper>,
}

/// Each role is named for its one grant, such as `read Paper`.
fn office(scratch: &Scratch) -> Builder {
    let mut builder = builder(scratch).entity::<Folder>().entity::<Remark>().query_cache(true);
    for entity in ["Folder", "Paper", "Remark", "Tray"] {
        for action in [Actions::READ, Actions::INSERT, Actions::UPDATE, Actions::DELETE] {
            builder = builder.grant_named(format!("{action} {entity}"), entity, action);
        }
    }
    builder.grant_named("reader", "*", Actions::READ).grant_native_sql("sql")
}

/// Folder 1 has paper 1, folder 2 and paper 2 are alone, and remark 1 is in tray 1.
async fn stocked(scratch: &Scratch) -> Result<Database> {
    let db = office(scratch).connect().await?;
    db.schema().create().await?;
    let mut s = db.unrestricted().session();
    let tags = vec!["red".to_owned()].into();
    s.persist(Folder { tags, papers: [paper(1)].into(), cover: Maybe::with_id(1), ..folder(1) })?;
    s.persist(folder(2))?;
    s.persist(paper(2))?;
    let tray = s.persist(Tray { id: 1, ..Default::default() })?;
    s.persist(Remark { id: 1, tray: tray.into(), ..Default::default() })?;
    s.commit().await?;
    Ok(db)
}

fn folder(id: i64) -> Folder {
    Folder { id, name: format!("f{id}"), ..Default::default() }
}

fn paper(id: i64) -> Paper {
    Paper { id, title: format!("p{id}"), ..Default::default() }
}

fn session(db: &Database, roles: &[&str]) -> Session {
    db.with_roles(roles.iter().copied()).session()
}

/// Checks that `outcome` is the refusal of `what`, such as "read `Paper`".
#[track_caller]
fn refused<T>(outcome: Result<T>, what: &str) {
    assert_fails(outcome, ErrorKind::Forbidden, &[&format!("may not {what}")]);
}
