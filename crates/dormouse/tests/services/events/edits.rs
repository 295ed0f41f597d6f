//! What callbacks and listeners do to links, ids and loaded values.

use dormouse::events::Moment::Before;
use dormouse::events::Operation::{Load, Update};
use dormouse::prelude::*;
use uuid::Uuid;

use super::{Jar, Shelf, created, pantry, shelf, store};
use crate::support::{Result, Scratch, assert_fails, builder, on_each_database, stored};

on_each_database!(
    a_link_that_was_given_an_id_for_another_key_is_no_edit,
    merged_values_with_unset_ids_are_each_new,
    what_pre_remove_takes_out_in_a_flush_is_an_orphan,
    a_link_that_is_set_before_an_update_is_part_of_it,
    a_listener_cannot_link_to_another_tenants_row,
    what_is_set_before_a_load_never_reaches_the_row,
    restoring_checks_only_the_links_that_change,
);

#[derive(Debug, Default, Entity)]
#[orm(pre_persist = Self::name, pre_remove = Self::prune)]
#[orm(post_persist = Self::look, post_update = Self::look)]
struct Twig {
    #[orm(id)]
    id: Uuid,
    #[orm(unique)]
    code: String,
    #[orm(references = code)]
    graft: Maybe<Twig>,
    parent: Maybe<Twig>,
    #[orm(mapped_by = parent, cascade = all, orphan_removal)]
    twigs: Many<Twig>,
}

impl Twig {
    fn name(&mut self) {
        self.id = Uuid::new_v4();
    }

    fn prune(&mut self) {
        self.twigs.clear();
    }

    fn look(&self) {
        assert!(!self.id.is_nil());
    }
}

fn twig<const N: usize>(code: &str, twigs: [Twig; N]) -> Twig {
    Twig { code: code.into(), twigs: twigs.into_iter().collect(), ..Default::default() }
}

async fn codes(db: &Database) -> Vec<String> {
    stored(db, "select code from twig order by code").await
}

async fn a_link_that_was_given_an_id_for_another_key_is_no_edit(scratch: &Scratch) -> Result {
    let db = created(builder(scratch).entity::<Twig>()).await?;
    let mut s = db.session();
    let stock = s.persist(twig("a", []))?;
    let it = s.persist(Twig { graft: Maybe::with_id(s[stock].id), ..twig("b", []) })?;
    s.commit().await?;
    s[it].code = "c".into();
    s.commit().await?;
    assert_eq!(s[it].graft.id()?, Some(s[stock].id));
    assert_eq!(it.graft(&mut s).await?, Some(stock));
    assert_eq!(codes(&db).await, ["a", "c"]);
    Ok(())
}

async fn merged_values_with_unset_ids_are_each_new(scratch: &Scratch) -> Result {
    let db = created(builder(scratch).entity::<Twig>()).await?;
    let mut s = db.session();
    s.merge(twig("a", [twig("b", []), twig("c", [])])).await?;
    s.save_or_update(twig("d", [twig("e", [])])).await?;
    s.commit().await?;
    assert_eq!(codes(&db).await, ["a", "b", "c", "d", "e"]);
    Ok(())
}

#[tokio::test]
async fn an_id_that_only_looks_unset_still_finds_its_row() -> Result {
    let builder = Database::builder("sqlite::memory:").entity::<Shelf>();
    let db = created(builder.interceptor(|_| Ok(()))).await?;
    for size in [4, 5] {
        let mut s = db.session();
        s.merge(Shelf { size, ..shelf(0) }).await?;
        s.commit().await?;
    }
    assert_eq!(stored::<(i64, i32)>(&db, "select id, size from shelf").await, [(0, 5)]);
    Ok(())
}

async fn what_pre_remove_takes_out_in_a_flush_is_an_orphan(scratch: &Scratch) -> Result {
    let db = created(builder(scratch).entity::<Twig>()).await?;
    let mut s = db.session();
    let root = s.persist(twig("a", [twig("b", [twig("c", [twig("d", [])])])]))?;
    s.commit().await?;
    s[root].twigs.clear();
    s.commit().await?;
    assert_eq!(codes(&db).await, ["a"]);

    s[root].twigs.push(twig("e", [twig("f", [twig("g", [])])]));
    s.commit().await?;
    let mut other = db.session();
    let unloaded = other.get::<Twig>(s[root].id).await?;
    other.remove(unloaded)?;
    other.commit().await?;
    assert_eq!(codes(&db).await, [""; 0]);
    Ok(())
}

async fn a_link_that_is_set_before_an_update_is_part_of_it(scratch: &Scratch) -> Result {
    let db = created(pantry(scratch).listener([Before(Update)], |event| {
        if let Some(jar) = event.entity_mut::<Jar>() {
            jar.shelf = Maybe::with_id(2);
        }
        Ok(())
    }))
    .await?;
    let mut s = db.session();
    let [asked, chosen] = [s.persist(shelf(1))?, s.persist(shelf(2))?];
    let jar = s.persist(Jar { id: 7, ..Default::default() })?;
    s.commit().await?;
    s[jar].shelf = asked.into();
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select shelf_id from jar").await, [2]);
    assert!(asked.jars(&mut s).await?.is_empty());
    assert_eq!(chosen.jars(&mut s).await?[0], jar);
    Ok(())
}

#[derive(Debug, Default, Entity)]
#[orm(soft_delete, update_all, restriction = "size >= 0")]
struct Memo {
    #[orm(id)]
    id: i64,
    #[orm(tenant)]
    tenant: String,
    body: String,
    size: i32,
    about: Maybe<Memo>,
}

#[derive(Debug, Default, Entity)]
#[orm(optimistic_lock = all)]
struct Slip {
    #[orm(id)]
    id: i64,
    body: String,
    size: i32,
}

/// Our view of a database in which we have memos 1 and 2, and another tenant has memo 9.
async fn office(builder: dormouse::Builder) -> Result<Database> {
    let db = created(builder.entity::<Memo>()).await?;
    for (tenant, id) in [("ours", 1), ("ours", 2), ("theirs", 9)] {
        store(&db.for_tenant(tenant), Memo { id, body: "raw".into(), ..Default::default() })
            .await?;
    }
    Ok(db.for_tenant("ours"))
}

async fn first_memo(db: &Database) -> Vec<(String, i32, Option<i64>)> {
    stored(db, "select body, size, about_id from memo where id = 1 and not deleted").await
}

async fn a_listener_cannot_link_to_another_tenants_row(scratch: &Scratch) -> Result {
    let db = office(builder(scratch).listener([Before(Update)], |event| {
        event.entity_mut::<Memo>().unwrap().about = Maybe::with_id(9);
        Ok(())
    }))
    .await?;
    let mut s = db.session();
    let it = s.get::<Memo>(1).await?;
    s[it].size = 1;
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &["no row of its tenant"]);
    Ok(())
}

async fn what_is_set_before_a_load_never_reaches_the_row(scratch: &Scratch) -> Result {
    let db = office(builder(scratch).entity::<Slip>().listener([Before(Load)], |event| {
        if let Some(memo) = event.entity_mut::<Memo>() {
            memo.about = Maybe::with_id(9);
        }
        Ok(event.set("body", "decoded")?)
    }))
    .await?;
    store(&db, Slip { id: 1, body: "raw".into(), size: 0 }).await?;
    let mut s = db.session();
    let (memo, slip) = (s.get::<Memo>(1).await?, s.get::<Slip>(1).await?);
    let undone = s.savepoint(async |s| {
        for body in ["one", "two"] {
            s[memo].body = body.into();
            s.flush().await?;
        }
        s.get::<Memo>(7).await
    });
    assert_fails(undone.await, ErrorKind::NotFound, &[]);
    for size in [1, 2] {
        (s[memo].size, s[slip].size) = (size, size);
        s.commit().await?;
        assert_eq!(first_memo(&db).await, [("raw".into(), size, None)]);
    }
    for body in ["edited", "decoded"] {
        (s[memo].body, s[slip].body) = (body.into(), body.into());
        s.commit().await?;
        assert_eq!(first_memo(&db).await, [(body.into(), 2, None)]);
        assert_eq!(stored::<String>(&db, "select body from slip").await, [body]);
    }
    Ok(())
}

async fn restoring_checks_only_the_links_that_change(scratch: &Scratch) -> Result {
    let db = office(builder(scratch)).await?;
    let mut s = db.session();
    let (it, hidden) = (s.get::<Memo>(1).await?, s.get::<Memo>(2).await?);
    (s[it].about, s[hidden].size) = (hidden.into(), -1);
    s.flush().await?;
    s.remove(it)?;
    s.commit().await?;
    let restore = async |about: i64| {
        let mut s = db.session();
        s.show_deleted(true)?;
        let it = s.get::<Memo>(1).await?;
        s.restore(it)?;
        s[it].about = Maybe::with_id(about);
        s.commit().await
    };
    assert_fails(restore(9).await, ErrorKind::ForeignKeyViolation, &["no row of its tenant"]);
    restore(2).await?;
    assert_eq!(first_memo(&db).await, [("raw".into(), 0, Some(2))]);
    Ok(())
}
