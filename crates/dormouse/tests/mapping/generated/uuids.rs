//! Ids that the application's process makes: UUIDs, and those of its own generators.

use dormouse::prelude::*;
use serde::Deserialize;
use uuid::Uuid;

use super::{draw, numbered};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Album {
    #[orm(id, generated)]
    id: Uuid,
    #[orm(mapped_by = album, cascade = all, orphan_removal)]
    tracks: Many<Track>,
}

#[derive(Debug, Default, Entity)]
struct Track {
    #[orm(id, generated(by = uuid_v4))]
    id: Option<Uuid>,
    title: String,
    album: One<Album>,
}

#[derive(Debug, Default, Entity, Deserialize)]
#[serde(default)]
struct Folder {
    #[orm(id, generated(by = uuid_v7))]
    id: String,
    parent: Maybe<Folder>,
    shortcut: Maybe<Folder>,
    #[orm(mapped_by = parent, cascade = all)]
    children: Many<Folder>,
}

numbered! {
    Timed(String): generated(by = uuid_v1);
    Hex(String): generated(by = uuid_hex);
}

#[derive(Debug, Default, Entity)]
struct Page {
    #[orm(id, generated(using = "slug"))]
    slug: String,
    title: String,
}

on_each_database!(
    a_uuid_is_set_at_persist,
    a_uuid_may_be_text,
    a_new_tree_is_merged,
    a_new_tree_from_json_is_merged,
    a_merged_copy_keeps_its_uuids,
    a_merged_tree_whose_rows_are_gone_gets_fresh_uuids,
    a_link_by_id_follows_its_target_to_a_fresh_uuid,
    the_application_may_generate_an_id,
);

fn track(title: &str) -> Track {
    Track { title: title.into(), ..Default::default() }
}

async fn a_uuid_is_set_at_persist(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Album>(scratch).await?;
    let mut s = db.session();
    let album = s.persist(Album::default())?;
    let song = s.persist(Track { album: album.into(), ..track("a") })?;
    let id = s[album].id;
    assert_eq!((id.get_version_num(), s[song].id.unwrap().get_version_num()), (7, 4));
    assert_eq!((s.id(album).await?, s.get::<Album>(id).await?), (id, album));
    assert_eq!(log.take(), [""; 0]);

    s.commit().await?;
    let tracks = Track::query().filter(|t| t.album().id().eq(id));
    assert_eq!(tracks.count(&mut db.session()).await?, 1);
    Ok(())
}

async fn a_uuid_may_be_text(scratch: &Scratch) -> Result {
    let timed = draw::<Timed>(&create::<Timed>(scratch).await?, 1).await?.remove(0);
    assert_eq!((timed.len(), Uuid::parse_str(&timed).unwrap().get_version_num()), (36, 1));
    let hex = draw::<Hex>(&create::<Hex>(scratch).await?, 1).await?.remove(0);
    assert!(hex.len() == 32 && hex.bytes().all(|digit| digit.is_ascii_hexdigit()), "{hex}");
    Ok(())
}

async fn a_new_tree_from_json_is_merged(scratch: &Scratch) -> Result {
    let mut s = create::<Folder>(scratch).await?.session();
    let json = r#"{"children": [{"children": [{}]}, {}]}"#;
    let root = s.merge(serde_json::from_str::<Folder>(json).unwrap()).await?;
    s.commit().await?;
    assert_eq!(Folder::query().count(&mut s).await?, 4);
    assert_eq!(Folder::query().filter(|f| f.parent().eq(root)).count(&mut s).await?, 2);
    Ok(())
}

async fn a_new_tree_is_merged(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Album>(scratch).await?;
    let tracks = [track("a"), track("b")].into();
    let mut s = db.session();
    let album = s.merge(Album { tracks, ..Default::default() }).await?;
    s.commit().await?;
    assert!(log.verbs().iter().all(|verb| verb == "INSERT"));
    let id = s[album].id;
    assert_eq!(id.get_version_num(), 7);
    assert_eq!(Track::query().filter(|t| t.album().id().eq(id)).count(&mut s).await?, 2);
    Ok(())
}

/// A copy of a stored album with one track.
async fn copy(db: &Database) -> Result<Album> {
    let mut s = db.session();
    let album = s.persist(Album { tracks: [track("a")].into(), ..Default::default() })?;
    s.commit().await?;
    s.detach(album, |a| a.tracks()).await
}

async fn a_merged_copy_keeps_its_uuids(scratch: &Scratch) -> Result {
    let db = create::<Album>(scratch).await?;
    let mut copy = copy(&db).await?;
    let (id, first) = (copy.id, copy.tracks.values()?[0].id);
    copy.tracks.values_mut()?.push(track("b"));

    let mut s = db.session();
    let album = s.merge(copy).await?;
    s.commit().await?;
    let tracks = Track::query().order_by(|t| t.title()).all(&mut s).await?;
    assert_eq!((s[album].id, tracks.len(), s[tracks[0]].id), (id, 2, first));
    assert!(s[tracks[1]].id.is_some());
    Ok(())
}

async fn a_merged_tree_whose_rows_are_gone_gets_fresh_uuids(scratch: &Scratch) -> Result {
    let db = create::<Album>(scratch).await?;
    let copy = copy(&db).await?;
    execute(&db, "delete from track").await;
    execute(&db, "delete from album").await;
    let (old, mut s) = (copy.id, db.session());
    let album = s.merge(copy).await?;
    s.commit().await?;
    assert_ne!(s[album].id, old);
    assert_eq!(Track::query().filter(|t| t.album().eq(album)).count(&mut s).await?, 1);
    Ok(())
}

async fn a_link_by_id_follows_its_target_to_a_fresh_uuid(scratch: &Scratch) -> Result {
    let mut s = create::<Folder>(scratch).await?.session();
    let child = Folder { shortcut: Maybe::with_id("gone".to_owned()), ..Default::default() };
    let gone = Folder { id: "gone".into(), children: [child].into(), ..Default::default() };
    let root = s.merge(gone).await?;
    s.commit().await?;
    assert_eq!(Folder::query().filter(|f| f.shortcut().eq(root)).count(&mut s).await?, 1);
    Ok(())
}

async fn the_application_may_generate_an_id(scratch: &Scratch) -> Result {
    let slugs = builder(scratch)
        .generator("slug", |of| Ok(of.entity::<Page>().ok_or("no page")?.title.to_lowercase()));
    let db = slugs.entity::<Page>().connect().await?;
    db.schema().create().await?;
    let page = |title: &str| Page { title: title.into(), ..Default::default() };
    let mut s = db.session();
    let home = s.persist(page("Home"))?;
    assert_eq!(s.id(home).await?, "home");
    s.persist(page("HOME"))?;
    assert_fails(s.flush().await, ErrorKind::AlreadyExists, &["Page"]);
    Ok(())
}
