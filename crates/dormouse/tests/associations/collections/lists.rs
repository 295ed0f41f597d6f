//! Collections with stored positions.

use super::*;

#[derive(Debug, Default, Entity)]
struct Album {
    #[orm(id)]
    id: i64,
    #[orm(order_column)]
    plays: Vec<i64>,
    #[orm(order_column(name = "slot", base = 100))]
    ratings: Vec<Option<i64>>,
    #[orm(order_column, unique)]
    tags: Many<Tag>,
    #[orm(mapped_by = album, order_column, cascade = all, orphan_removal)]
    tracks: Many<Track>,
    #[orm(order_column)]
    artists: Many<Artist>,
}

#[derive(Debug, Default, Entity)]
struct Track {
    #[orm(id)]
    id: i64,
    album: One<Album>,
}

#[derive(Debug, Default, Entity)]
struct Artist {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = artists)]
    albums: Many<Album>,
}

on_each_database!(
    positions_count_from_the_base_and_restore_the_order,
    an_edit_writes_only_the_positions_that_change,
    swapping_and_shifting_trip_no_unique_key,
    a_mirrored_list_keeps_positions_in_its_members,
    a_member_linked_from_its_own_end_is_appended,
    a_child_linked_by_id_is_appended,
    gaps_close_up_unless_elements_are_optional,
    a_list_is_edited_after_a_member_is_deleted,
    a_merge_stores_the_order_of_the_copy,
    evicting_a_member_keeps_repeats_and_positions,
    inserting_a_member_of_a_one_to_many_moves_it,
    a_position_below_the_base_fails_the_load,
);

/// Each list of the album holds 3, 1 and 2.
async fn album(scratch: &Scratch) -> Result<(Session, Log, Ref<Album>)> {
    let (db, log) = create_logged::<Album>(scratch).await?;
    let mut s = db.session();
    let ([a, b, c, _], ids) = (tags(&mut s), [3, 1, 2]);
    let artists = ids.map(|id| s.persist(Artist { id, ..Default::default() }).unwrap()).into();
    s.persist(Album {
        id: 1,
        plays: ids.into(),
        ratings: ids.map(Some).into(),
        tags: [c, a, b].into(),
        tracks: ids.map(|id| Track { id, ..Default::default() }).into(),
        artists,
    })?;
    s.commit().await?;
    let album = reread(&mut s).await?;
    log.take();
    Ok((s, log, album))
}

async fn reread(s: &mut Session) -> Result<Ref<Album>> {
    s.clear();
    s.get(1).await
}

const PLAYS: &str = "select plays from album_plays order by plays_order";
const TRACKS: &str = "select id from track order by tracks_order";
const ARTISTS: &str = "select artists_id from album_artists order by artists_order";

async fn positions_count_from_the_base_and_restore_the_order(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    assert_eq!(s[album].plays, [3, 1, 2]);
    assert_eq!(
        numbers(&s, &log, "select plays_order from album_plays order by plays").await,
        [1, 2, 0]
    );
    assert_eq!(
        numbers(&s, &log, "select slot from album_ratings order by 1").await,
        [100, 101, 102]
    );
    let copy = s.detach(album, |a| (a.tags(), a.tracks())).await?;
    assert!(copy.tags.values()?.iter().map(|it| it.id).eq([3, 1, 2]));
    assert!(copy.tracks.values()?.iter().map(|it| it.id).eq([3, 1, 2]));
    Ok(())
}

async fn an_edit_writes_only_the_positions_that_change(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    s[album].plays.pop();
    assert_eq!(commit(&mut s, &log).await?, ["DELETE album_plays"]);
    s[album].plays[1] = 7;
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE album_plays"]);
    s[album].plays.remove(0);
    assert_eq!(commit(&mut s, &log).await?, ["DELETE album_plays", "UPDATE album_plays"]);
    s[album].plays.push(8);
    assert_eq!(commit(&mut s, &log).await?, ["INSERT album_plays"]);
    assert_eq!(numbers(&s, &log, PLAYS).await, [7, 8]);
    Ok(())
}

async fn swapping_and_shifting_trip_no_unique_key(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    assert_fails(s[album].tags.swap(0, 1), ErrorKind::NotLoaded, &["Album.tags"]);
    album.tags(&mut s).await?;
    s[album].tags.swap(0, 1)?;
    commit(&mut s, &log).await?;
    let tag = s.get::<Tag>(4).await?;
    s[album].tags.insert(1, tag)?;
    commit(&mut s, &log).await?;
    assert_eq!(
        numbers(&s, &log, "select tags_id from album_tags order by tags_order").await,
        [1, 4, 3, 2]
    );
    Ok(())
}

async fn a_mirrored_list_keeps_positions_in_its_members(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    let tracks = album.tracks(&mut s).await?;
    log.take();
    s[album].tracks.push(Track { id: 0, ..Default::default() });
    assert_eq!(commit(&mut s, &log).await?, ["INSERT track"]);
    s[album].tracks.swap(0, 2)?;
    s[album].tracks.remove(tracks[1]);
    s[album].tracks.insert(0, Track { id: 9, ..Default::default() })?;
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, TRACKS).await, [9, 2, 3, 0]);
    Ok(())
}

async fn a_member_linked_from_its_own_end_is_appended(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    s.persist(Track { id: 0, album: album.into() })?;
    s.persist(Artist { id: 0, albums: [album].into() })?;
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, TRACKS).await, [3, 1, 2, 0]);
    assert_eq!(numbers(&s, &log, ARTISTS).await, [3, 1, 2, 0]);
    Ok(())
}

async fn a_child_linked_by_id_is_appended(scratch: &Scratch) -> Result {
    let (mut s, log, _) = album(scratch).await?;
    s.clear();
    s.persist(Track { id: 0, album: One::with_id(1) })?;
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select tracks_order from track where id = 0").await, [3]);
    Ok(())
}

async fn gaps_close_up_unless_elements_are_optional(scratch: &Scratch) -> Result {
    let (mut s, log, _) = album(scratch).await?;
    execute(s.database(), "delete from album_plays where plays = 1").await;
    execute(s.database(), "delete from album_ratings where ratings = 1").await;
    let album = reread(&mut s).await?;
    assert_eq!(s[album].plays, [3, 2]);
    assert_eq!(s[album].ratings, [Some(3), None, Some(2)]);
    s[album].plays[1] = 7;
    s[album].plays.push(8);
    s[album].ratings[1] = Some(7);
    s[album].ratings.push(None);
    commit(&mut s, &log).await?;
    let album = reread(&mut s).await?;
    assert_eq!(s[album].plays, [3, 7, 8]);
    assert_eq!(s[album].ratings, [Some(3), Some(7), Some(2), None]);
    Ok(())
}

async fn a_list_is_edited_after_a_member_is_deleted(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    let artists = album.artists(&mut s).await?;
    s.remove(artists[1])?;
    commit(&mut s, &log).await?;
    s[album].artists.swap(0, 1)?;
    s[album].artists.push(artists[2]);
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, ARTISTS).await, [2, 3, 2]);
    Ok(())
}

async fn a_merge_stores_the_order_of_the_copy(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    let mut copy = s.detach(album, |a| (a.artists(), a.tracks())).await?;
    copy.plays.reverse();
    copy.artists.values_mut()?.reverse();
    copy.tracks.values_mut()?.reverse();
    s.clear();
    s.merge(copy).await?;
    commit(&mut s, &log).await?;
    for query in [PLAYS, ARTISTS, TRACKS] {
        assert_eq!(numbers(&s, &log, query).await, [2, 1, 3], "{query}");
    }
    Ok(())
}

async fn evicting_a_member_keeps_repeats_and_positions(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    let artists = album.artists(&mut s).await?;
    s[album].artists.insert(2, artists[0])?;
    s.commit().await?;
    s.evict(artists[1])?;
    execute(s.database(), "delete from album_artists where artists_id = 1").await;
    execute(s.database(), "delete from artist where id = 1").await;
    assert_eq!(album.artists(&mut s).await?, [artists[0], artists[0], artists[2]]);
    s[album].artists.remove(artists[2]);
    s.commit().await?;
    assert_eq!(numbers(&s, &log, ARTISTS).await, [3, 3]);
    Ok(())
}

async fn inserting_a_member_of_a_one_to_many_moves_it(scratch: &Scratch) -> Result {
    let (mut s, log, album) = album(scratch).await?;
    let tracks = album.tracks(&mut s).await?;
    s[album].tracks.insert(0, tracks[2])?;
    s[album].tracks.insert(1, Track { id: 9, ..Default::default() })?;
    assert_eq!(Vec::from_iter(s[album].tracks.iter(&s)?.map(|it| it.id)), [2, 9, 3, 1]);
    s.commit().await?;
    assert_eq!(numbers(&s, &log, TRACKS).await, [2, 9, 3, 1]);
    Ok(())
}

async fn a_position_below_the_base_fails_the_load(scratch: &Scratch) -> Result {
    let (mut s, ..) = album(scratch).await?;
    execute(s.database(), "update album_ratings set slot = 99 where slot = 100").await;
    assert_fails(reread(&mut s).await, ErrorKind::Data, &["Album.ratings", "99", "base"]);
    Ok(())
}
