//! The positions and rows that a marker, a restriction or a filter hides from a write.

use dormouse::prelude::*;

use crate::support::*;

on_each_database!(
    a_marked_member_keeps_the_position_that_it_stores,
    a_list_keeps_clear_of_restricted_rows,
    an_optional_element_never_replaces_a_hidden_one,
    a_detached_write_goes_by_the_id,
);

#[derive(Debug, Default, Entity)]
#[orm(filter_def = "audible")]
struct Album {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = album, order_column = "place")]
    tracks: Many<Track>,
    #[orm(join_table = "credits", order_column = "place")]
    artists: Many<Artist>,
    #[orm(join_table = "tags", column = "tag", order_column = "place", restriction = "tag <> 'x'")]
    tags: Vec<String>,
    #[orm(join_table = "takes", column = "take", order_column = "place")]
    #[orm(filter(name = "audible", condition = "take <> 'x'"))]
    takes: Vec<Option<String>>,
}

#[derive(Debug, Default, Entity)]
#[orm(soft_delete)]
struct Track {
    #[orm(id)]
    id: i64,
    album: One<Album>,
}

#[derive(Debug, Entity)]
#[orm(restriction = "fame > 0")]
struct Artist {
    #[orm(id)]
    id: i64,
    fame: i32,
}

/// Album 1 has the tracks 1 to 3. Each of its other lists has one row that shows, and then one more.
async fn album(scratch: &Scratch) -> Result<Database> {
    let db = create::<Album>(scratch).await?;
    let mut s = db.session();
    let (tags, takes) = (vec!["a".into(), "x".into()], vec![Some("a".into()), Some("x".into())]);
    let album = s.persist(Album { id: 1, tags, takes, ..Album::default() })?;
    for id in 1..=3 {
        let track = s.persist(Track { id, ..Track::default() })?;
        s[album].tracks.push(track);
    }
    for (id, fame) in [(1, 1), (2, 0)] {
        let artist = s.persist(Artist { id, fame })?;
        s[album].artists.push(artist);
    }
    s.commit().await?;
    Ok(db)
}

async fn a_marked_member_keeps_the_position_that_it_stores(scratch: &Scratch) -> Result {
    let db = album(scratch).await?;
    let mut s = db.session();
    s.get::<Album>(1).await?.tracks(&mut s).await?;
    let second = s.get::<Track>(2).await?;
    s.remove(second)?;
    s.commit().await?;
    s.clear();
    let (album, new) = (s.get::<Album>(1).await?, s.persist(Track { id: 4, ..Track::default() })?);
    s[album].tracks.push(new);
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select place from track order by id").await, [0, 1, 2, 3]);
    Ok(())
}

async fn a_list_keeps_clear_of_restricted_rows(scratch: &Scratch) -> Result {
    let db = album(scratch).await?;
    let mut s = db.session();
    let (album, new) = (s.get::<Album>(1).await?, s.persist(Artist { id: 3, fame: 1 })?);
    album.artists(&mut s).await?;
    s[album].artists.push(new);
    s[album].tags.push("b".into());
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select place from credits order by place").await, [0, 1, 2]);
    assert_eq!(stored::<String>(&db, "select tag from tags order by place").await, ["a", "x", "b"]);
    Ok(())
}

async fn an_optional_element_never_replaces_a_hidden_one(scratch: &Scratch) -> Result {
    let db = album(scratch).await?;
    let mut s = db.session();
    s.enable_filter("audible")?;
    let album = s.get::<Album>(1).await?;
    s[album].takes.push(Some("b".into()));
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    s.rollback().await?;
    assert_eq!(stored::<String>(&db, "select take from takes order by place").await, ["a", "x"]);
    Ok(())
}

async fn a_detached_write_goes_by_the_id(scratch: &Scratch) -> Result {
    let db = album(scratch).await?;
    let mut s = db.stateless_session();
    assert!(s.find::<Artist>(2).await?.is_none());
    s.update(&mut Artist { id: 2, fame: 5 }).await?;
    assert_eq!(s.get::<Artist>(2).await?.fame, 5);
    s.commit().await
}
