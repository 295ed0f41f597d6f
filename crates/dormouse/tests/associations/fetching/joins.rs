//! Collections, and the other ends of one-to-ones, that a lookup joins.

use dormouse::query::Graph;

use super::*;

#[derive(Debug, Default, Entity)]
struct Band {
    #[orm(id)]
    id: i64,
    #[orm(natural_id)]
    name: String,
    #[orm(mapped_by = band, fetch = join, order_by = [id desc], restriction = "id < 90")]
    songs: Many<Song>,
    #[orm(fetch = join)]
    label: Maybe<Label>,
}

#[derive(Debug, Default, Entity)]
struct Song {
    #[orm(id)]
    id: i64,
    band: Maybe<Band>,
    #[orm(unique)]
    anthem_of: Maybe<Label>,
    #[orm(mapped_by = songs)]
    concerts: Many<Concert>,
}

#[derive(Debug, Default, Entity)]
struct Label {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = anthem_of, fetch = join)]
    anthem: Maybe<Song>,
}

#[derive(Debug, Default, Entity)]
struct Concert {
    #[orm(id)]
    id: i64,
    #[orm(fetch = join, order_column, join_table(key = "concert_id"))]
    songs: Many<Song>,
}

#[derive(Debug, Default, Entity)]
struct Radio {
    #[orm(id)]
    id: i64,
    #[orm(fetch = join, restriction = "id < 90")]
    hits: Many<Song>,
    #[orm(fetch = join)]
    oldies: Many<Song>,
}

on_each_database!(
    a_lookup_joins_a_collection,
    a_lookup_by_natural_id_joins_it_too,
    an_owner_with_no_members_is_found,
    a_joined_list_keeps_its_positions,
    only_the_first_collection_is_joined,
    a_lookup_joins_the_other_end_of_a_one_to_one,
    a_link_is_joined_beside_a_collection,
    joined_members_are_siblings,
    a_query_reads_the_collection_with_one_more_statement,
    an_exclusive_graph_joins_nothing,
);

async fn scene(scratch: &Scratch) -> Result<(Session, Log)> {
    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<Radio>().connect().await?;
    db.schema().create().await?;
    for statement in [
        "insert into label (id) values (1), (2)",
        "insert into band (id, name, label_id) values (1, 'a', null), (2, 'b', null), (3, 'c', 2)",
        "insert into song (id, band_id, anthem_of_id) \
         values (11, 1, 1), (12, 1, null), (31, 3, null), (98, 1, null), (99, 2, null)",
        "insert into concert (id) values (1), (2)",
        "insert into concert_songs (concert_id, songs_order, songs_id) \
         values (1, 1, 11), (1, 0, 12), (1, 2, 12)",
        "insert into radio (id) values (1), (2)",
        "insert into radio_hits (radio_id, hits_id) values (1, 11), (1, 99), (2, 99)",
        "insert into radio_oldies (radio_id, oldies_id) values (1, 12)",
    ] {
        execute(&db, statement).await;
    }
    log.take();
    Ok((db.session(), log))
}

fn songs(s: &Session, songs: &Many<Song>) -> Result<Vec<i64>> {
    Ok(songs.iter(s)?.map(|song| song.id).collect())
}

async fn a_lookup_joins_a_collection(scratch: &Scratch) -> Result {
    let (mut s, log) = scene(scratch).await?;
    let band = s.get::<Band>(1).await?;
    assert_eq!(songs(&s, &s[band].songs)?, [12, 11]);
    s.commit().await?;
    assert_eq!(log.verbs(), ["SELECT"]);
    Ok(())
}

async fn a_lookup_by_natural_id_joins_it_too(scratch: &Scratch) -> Result {
    let (mut s, log) = scene(scratch).await?;
    let band = s.find_by_natural_id::<Band>("a").await?.unwrap();
    assert_eq!(songs(&s, &s[band].songs)?, [12, 11]);
    assert_eq!(log.verbs(), ["SELECT"]);
    Ok(())
}

async fn an_owner_with_no_members_is_found(scratch: &Scratch) -> Result {
    let (mut s, log) = scene(scratch).await?;
    let (band, concert) = (s.get::<Band>(2).await?, s.get::<Concert>(2).await?);
    assert!(songs(&s, &s[band].songs)?.is_empty() && songs(&s, &s[concert].songs)?.is_empty());
    assert_eq!(s.find::<Band>(9).await?, None);
    assert_eq!(log.verbs(), ["SELECT"; 3]);
    let radio = s.get::<Radio>(2).await?;
    assert!(songs(&s, &s[radio].hits)?.is_empty());
    Ok(())
}

async fn a_joined_list_keeps_its_positions(scratch: &Scratch) -> Result {
    let (mut s, log) = scene(scratch).await?;
    let concert = s.get::<Concert>(1).await?;
    assert_eq!(songs(&s, &s[concert].songs)?, [12, 11, 12]);
    assert_eq!(log.verbs(), ["SELECT"]);
    s[concert].songs.swap(1, 2)?;
    s.commit().await?;
    let query = "select songs_id from concert_songs order by songs_order";
    assert_eq!(stored::<i64>(s.database(), query).await, [12, 12, 11]);
    Ok(())
}

async fn only_the_first_collection_is_joined(scratch: &Scratch) -> Result {
    let (mut s, log) = scene(scratch).await?;
    let radio = s.get::<Radio>(1).await?;
    assert_eq!((songs(&s, &s[radio].hits)?, songs(&s, &s[radio].oldies)?), (vec![11], vec![12]));
    let read_hits: Vec<_> = log.take().iter().map(|text| text.contains("radio_hits")).collect();
    assert_eq!(read_hits, [true, false]);
    Ok(())
}

async fn a_lookup_joins_the_other_end_of_a_one_to_one(scratch: &Scratch) -> Result {
    let (mut s, log) = scene(scratch).await?;
    for (id, anthem) in [(1, Some(11)), (2, None)] {
        let label = s.get::<Label>(id).await?;
        assert_eq!(s[label].anthem.get(&s)?.map(|song| song.id), anthem);
        assert_eq!(log.verbs(), ["SELECT"]);
    }
    Ok(())
}

async fn a_link_is_joined_beside_a_collection(scratch: &Scratch) -> Result {
    let (mut s, log) = scene(scratch).await?;
    let band = s.get::<Band>(3).await?;
    assert_eq!(songs(&s, &s[band].songs)?, [31]);
    assert!(s[band].label.get(&s)?.unwrap().anthem.get(&s)?.is_none());
    assert_eq!(log.verbs(), ["SELECT"; 2]);
    Ok(())
}

async fn joined_members_are_siblings(scratch: &Scratch) -> Result {
    let (mut s, _) = scene(scratch).await?;
    let songs = s.get::<Band>(1).await?.songs(&mut s).await?;
    songs[0].concerts(&mut s).await?;
    assert!(s[songs[1]].concerts.is_loaded());
    Ok(())
}

async fn a_query_reads_the_collection_with_one_more_statement(scratch: &Scratch) -> Result {
    let (mut s, log) = scene(scratch).await?;
    let bands = Band::query().order_by(|b| b.id()).limit(2).all(&mut s).await?;
    assert_eq!((bands.len(), songs(&s, &s[bands[0]].songs)?), (2, vec![12, 11]));
    assert_eq!(log.verbs(), ["SELECT"; 2]);
    Ok(())
}

async fn an_exclusive_graph_joins_nothing(scratch: &Scratch) -> Result {
    let (mut s, _) = scene(scratch).await?;
    let band = s.find_with_graph(1, &Graph::<Band>::new().exclusive()).await?.unwrap();
    assert!(!s[band].songs.is_loaded());
    Ok(())
}
