//! The audit rows of collections.

use super::shop::*;
use super::*;

on_each_database!(
    only_the_elements_that_come_and_go_have_rows,
    collections_that_were_never_loaded_are_audited,
    a_join_column_has_a_table_of_links,
    a_soft_deleted_member_leaves_its_join_column,
    members_can_keep_their_owner_and_position,
    an_owner_is_found_by_the_key_that_its_members_hold,
);

async fn only_the_elements_that_come_and_go_have_rows(scratch: &Scratch) -> Result {
    let db = audited::<Shelf>(scratch, |it| validity(it).change_flags(true)).await?;
    let mut s = db.session();
    let shelf = s.persist(Shelf {
        steps: vec!["a".into(), "b".into()],
        texts: [("en".into(), "one".into()), ("fr".into(), "un".into())].into(),
        places: [place("Oslo", None), place("Rome", None)].into(),
        ..Default::default()
    })?;
    s.commit().await?;
    s[shelf].steps[1] = "c".into();
    s[shelf].texts.insert("en".into(), "two".into());
    s.commit().await?;
    s[shelf].places = [place("Oslo", None), place("Rome", Some("x"))].into();
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, REVTYPE, REVEND, at, steps from shelf_steps_AUD").await,
        ["1 0 - 0 a", "1 0 2 1 b", "2 0 - 1 c", "2 2 - 1 b"]
    );
    assert_eq!(
        rows(&db, "REV, REVTYPE, REVEND, lang, texts from shelf_texts_AUD").await,
        ["1 0 - fr un", "1 0 2 en one", "2 0 - en two", "2 2 - en one"]
    );
    assert_eq!(
        rows(&db, "REV, SETORDINAL, REVTYPE, REVEND, city, note from shelf_places_AUD").await,
        ["1 0 0 - Oslo -", "1 1 0 3 Rome -", "3 0 2 - Rome -", "3 1 0 - Rome x"]
    );
    assert_eq!(
        rows(&db, "REV, REVTYPE, steps_MOD, places_MOD, books_MOD from shelf_AUD").await,
        ["1 0 1 1 0", "2 1 1 0 0", "3 1 0 1 0"]
    );
    Ok(())
}

async fn collections_that_were_never_loaded_are_audited(scratch: &Scratch) -> Result {
    let tags = |tags: [&str; 2]| std::collections::BTreeSet::from(tags.map(String::from)).into();
    let db = create::<Shelf>(scratch).await?;
    let mut s = db.session();
    let [first, _] = [1, 2].map(|id| s.persist(Book { id, ..Default::default() }).unwrap());
    let shelf = s.persist(Shelf { tags: tags(["a", "b"]), ..Default::default() })?;
    s[shelf].books.push(first);
    s.commit().await?;

    let mut s = db.session();
    let shelf = s.get::<Shelf>(1).await?;
    s[shelf].tags = tags(["b", "c"]);
    for id in [1, 2] {
        let book = s.get::<Book>(id).await?;
        s[shelf].books.push(book);
    }
    s.commit().await?;

    let mut s = db.session();
    let shelf = s.get::<Shelf>(1).await?;
    s.remove(shelf)?;
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, tags, REVTYPE from shelf_tags_AUD").await,
        ["1 a 0", "1 b 0", "2 a 2", "2 c 0", "3 b 2", "3 c 2"]
    );
    assert_eq!(
        rows(&db, "REV, book_id, REVTYPE from stock_AUD").await,
        ["1 1 0", "2 2 0", "3 1 2", "3 2 2"]
    );
    assert_eq!(rows(&db, "REV, id from book_AUD where REVTYPE = 1").await, ["2 2", "3 1", "3 2"]);
    Ok(())
}

async fn a_join_column_has_a_table_of_links(scratch: &Scratch) -> Result {
    let db = create::<Shelf>(scratch).await?;
    let mut s = db.session();
    let shelf = s.persist(Shelf::default())?;
    let [first, second] = [7, 8].map(|id| s.persist(Sign { id }).unwrap());
    s[shelf].signs.push(first);
    s[shelf].signs.push(second);
    s.commit().await?;
    s[shelf].signs.remove(first);
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, shelf_id, id, at, REVTYPE from shelf_sign_AUD").await,
        ["1 1 7 0 0", "1 1 8 1 0", "2 1 7 0 2", "2 1 8 0 0", "2 1 8 1 2"]
    );
    assert_eq!(rows(&db, "REV, REVTYPE from shelf_AUD").await, ["1 0", "2 1"]);
    assert_eq!(rows(&db, "REV, id from sign_AUD").await, ["1 7", "1 8"]);
    Ok(())
}

async fn a_soft_deleted_member_leaves_its_join_column(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Wall {
        #[orm(id)]
        id: i64,
        #[orm(join_column = "wall_id")]
        posters: Many<Poster>,
    }
    #[derive(Default, Entity)]
    #[orm(audited, soft_delete)]
    struct Poster {
        #[orm(id)]
        id: i64,
    }
    let db = create::<Wall>(scratch).await?;
    let mut s = db.session();
    let wall = s.persist(Wall { id: 1, ..Default::default() })?;
    let poster = s.persist(Poster { id: 7 })?;
    s[wall].posters.push(poster);
    s.commit().await?;

    let mut s = db.session();
    let poster = s.get::<Poster>(7).await?;
    s.remove(poster)?;
    s.commit().await?;
    assert_eq!(rows(&db, "REV, id, REVTYPE from wall_poster_AUD").await, ["1 7 0", "2 7 2"]);
    assert_eq!(rows(&db, "REV, REVTYPE from wall_AUD").await, ["1 0", "2 1"]);
    Ok(())
}

async fn members_can_keep_their_owner_and_position(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Album {
        #[orm(id)]
        id: i64,
        #[orm(join_column = "album_id", order_column = "at", audited(mapped_by = album))]
        songs: Many<Song>,
    }
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Song {
        #[orm(id)]
        id: i64,
        #[orm(insertable = false, updatable = false)]
        album: Maybe<Album>,
    }
    let db = create::<Album>(scratch).await?;
    let mut s = db.session();
    let album = s.persist(Album { id: 1, ..Default::default() })?;
    for id in [7, 8] {
        let song = s.persist(Song { id, ..Default::default() })?;
        s[album].songs.push(song);
    }
    s.commit().await?;
    s[album].songs.swap(0, 1)?;
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, id, album_id, at from song_AUD").await,
        ["1 7 1 0", "1 8 1 1", "2 7 1 1", "2 8 1 0"]
    );
    assert_eq!(rows(&db, "REV, REVTYPE from album_AUD").await, ["1 0", "2 1"]);
    assert_eq!(db.schema().tables().await?.tables.len(), 5);
    Ok(())
}

async fn an_owner_is_found_by_the_key_that_its_members_hold(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Port {
        #[orm(id)]
        country: i32,
        #[orm(id)]
        number: i32,
        #[orm(unique, length = 3)]
        code: String,
        #[orm(mapped_by = port)]
        ships: Many<Ship>,
    }
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Ship {
        #[orm(id)]
        id: i64,
        #[orm(references = code)]
        port: Maybe<Port>,
    }
    let db = audited::<Port>(scratch, validity).await?;
    let mut s = db.session();
    let port =
        s.persist(Port { country: 1, number: 2, code: "OSL".into(), ..Default::default() })?;
    s.commit().await?;
    s.persist(Ship { id: 1, port: port.into() })?;
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, REVEND, country, number, code from port_AUD").await,
        ["1 2 1 2 OSL", "2 - 1 2 OSL"]
    );
    Ok(())
}
