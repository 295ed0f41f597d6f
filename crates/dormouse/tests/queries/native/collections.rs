//! Joins of lists, maps, bags and collections of values.

use std::collections::BTreeMap;

use dormouse::Record;

use super::*;

on_each_database!(
    a_list_of_links_is_filled_in_the_order_of_its_index,
    collections_of_values_are_filled_from_the_same_rows,
    a_list_and_a_mirror_are_filled_from_their_members,
    a_bag_is_joined_only_alone,
    elements_are_read_with_no_owner,
);

#[derive(Debug, Default, Entity)]
struct Album {
    #[orm(id)]
    id: i64,
    #[orm(join_table(name = "credit", key = "album"), column = "artist")]
    #[orm(order_column(name = "billing"))]
    artists: Many<Artist>,
    #[orm(join_table(name = "track", key = "album"), order_column(name = "nth"))]
    tracks: Vec<Track>,
    #[orm(join_table(name = "price", key = "album"), column = "cents")]
    #[orm(key_column = "currency")]
    prices: Lazy<BTreeMap<String, i64>>,
    #[orm(join_table(name = "rating", key = "album"), column = "stars")]
    ratings: Lazy<Vec<i32>>,
    #[orm(join_table(name = "play", key = "album"), column = "place", id_column = "serial")]
    plays: Lazy<Vec<String>>,
}

#[derive(Debug, Default, Entity)]
struct Label {
    #[orm(id)]
    id: i64,
    #[orm(join_column(name = "label_id"), order_column(name = "nth"), cascade = persist)]
    demos: Many<Demo>,
    #[orm(mapped_by = pick_of)]
    pick: Maybe<Demo>,
}

#[derive(Debug, Default, Entity)]
struct Demo {
    #[orm(id)]
    id: i64,
    #[orm(unique)]
    pick_of: Maybe<Label>,
}

#[derive(Debug, Entity)]
struct Artist {
    #[orm(id)]
    id: i64,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Track {
    #[orm(column = "title")]
    title: String,
    #[orm(column = "seconds")]
    seconds: i32,
}

fn tracks() -> Vec<Track> {
    [("Dawn", 200), ("Blue", 100)]
        .map(|(title, seconds)| Track { title: title.into(), seconds })
        .into()
}

/// Stores a full album and an empty one.
async fn albums(scratch: &Scratch) -> Result<Session> {
    let mut s = create::<Album>(scratch).await?.session();
    let [a, b] = [s.persist(Artist { id: 1 })?, s.persist(Artist { id: 2 })?];
    s.persist(Album {
        id: 1,
        artists: [b, a, b].into_iter().collect(),
        tracks: tracks(),
        prices: BTreeMap::from([("EUR".to_owned(), 9), ("USD".to_owned(), 9)]).into(),
        ratings: vec![5, 5].into(),
        plays: vec!["bar".to_owned(), "bar".to_owned()].into(),
    })?;
    s.persist(Album { id: 2, ..Album::default() })?;
    s.commit().await?;
    Ok(s.database().session())
}

fn of_albums() -> ResultMapping {
    ResultMapping::new().entity::<Album>("a")
}

async fn a_list_of_links_is_filled_in_the_order_of_its_index(scratch: &Scratch) -> Result {
    let s = &mut albums(scratch).await?;
    let from = "album a left join credit c on c.album = a.id left join artist r on r.id = c.artist";
    for (columns, mapping) in [
        ("{r.*}, c.billing as {r.index}", of_albums().join("r", "a.artists")),
        ("{c.*}, {r.*}", of_albums().join("c", "a.artists").join("r", "c.element")),
    ] {
        s.clear();
        let query = sql(format!("select {{a.*}}, {columns} from {from} order by a.id, r.id"));
        let rows: Vec<(Ref<Album>, Option<Ref<Artist>>)> = query.mapping(mapping).all(s).await?;
        let ids = |album: Ref<Album>| {
            s[album].artists.iter(s).unwrap().map(|it| it.id).collect::<Vec<_>>()
        };
        assert_eq!(
            (rows.len(), ids(rows[0].0), ids(rows[3].0)),
            (4, vec![2, 1, 2], vec![]),
            "{columns}"
        );
    }
    let album = s.get::<Album>(1).await?;
    s[album].artists.swap(0, 1)?;
    s.commit().await?;
    assert_eq!(
        stored::<i64>(s.database(), "select artist from credit order by billing").await,
        [1, 2, 2]
    );
    Ok(())
}

async fn collections_of_values_are_filled_from_the_same_rows(scratch: &Scratch) -> Result {
    let s = &mut albums(scratch).await?;
    let text = "select {a.*}, t.album as {t.key}, t.nth as {t.index}, t.title as {t.element.title}, \
                t.seconds as {t.element.seconds}, p.currency as {p.index}, p.cents as {p.element}, \
                {p.*}, y.serial as {y.id}, {y.element.*} \
                from album a left join track t on t.album = a.id left join price p on p.album = a.id \
                left join play y on y.album = a.id order by a.id, t.title";
    let joins = || of_albums().join("t", "a.tracks").join("p", "a.prices").join("y", "a.plays");
    let all: Vec<Ref<Album>> = sql(text).mapping(joins().distinct_roots()).all(s).await?;
    let (full, empty) = (&s[all[0]], &s[all[1]]);
    assert_eq!(
        (&full.tracks, full.prices.value()?.len(), full.plays.value()?.len()),
        (&tracks(), 2, 2)
    );
    assert_eq!((empty.tracks.len(), empty.prices.value()?.len(), all.len()), (0, 0, 2));
    s.commit().await?;
    assert_eq!(s.statistics().statements, 1);

    type Tuple = (Ref<Album>, Option<Track>, Option<i64>, Value);
    s[all[0]].tracks.pop();
    let rows: Vec<Tuple> =
        sql(text).mapping(joins()).flush_mode(dormouse::FlushMode::Commit).all(s).await?;
    assert_eq!(rows[0], (all[0], tracks().pop(), Some(9), "bar".into()));
    assert_eq!(rows[8], (all[1], None, None, Value::Null));
    s.commit().await?;
    assert_eq!(stored::<String>(s.database(), "select title from track").await, ["Dawn"]);

    let row: Row = sql(text).mapping(joins()).all(s).await?.swap_remove(0);
    assert_eq!(row.get::<Record>("t")?.get::<i32>("seconds")?, 200);
    let other = sql(text).mapping(joins()).all::<(Value, Address, Row)>(s).await;
    assert_fails(other, ErrorKind::Query, &["a copy of `Album.tracks", "`Address`"]);
    Ok(())
}

async fn a_list_and_a_mirror_are_filled_from_their_members(scratch: &Scratch) -> Result {
    let db = create::<Label>(scratch).await?;
    execute(&db, "insert into label (id) values (1)").await;
    let demos = "(1, 1, 1, null), (2, 1, 2, 1), (3, 1, 0, null)";
    execute(&db, &format!("insert into demo (id, label_id, nth, pick_of_id) values {demos}")).await;

    let s = &mut db.session();
    let text = "select {l.*}, d.label_id as {d.key}, {d.element.*}, {p.*} from label l \
                join demo d on d.label_id = l.id join demo p on p.pick_of_id = l.id order by d.id";
    let joins = ResultMapping::new().entity::<Label>("l").join("d", "l.demos").join("p", "l.pick");
    let label: Ref<Label> = sql(text).mapping(joins.distinct_roots()).one(s).await?;
    let (demos, pick) = (label.demos(s).await?, label.pick(s).await?);
    assert_eq!(Vec::from_iter(demos.iter().map(|&demo| s[demo].id)), [3, 1, 2]);
    s.commit().await?;
    assert_eq!((pick, s.statistics().statements), (Some(demos[2]), 1));
    Ok(())
}

async fn a_bag_is_joined_only_alone(scratch: &Scratch) -> Result {
    let s = &mut albums(scratch).await?;
    let query = || sql("select {a.*}, {r.*} from album a join rating r on r.album = a.id");
    let ratings = || of_albums().join("r", "a.ratings").distinct_roots();
    let album: Ref<Album> = query().mapping(ratings()).one(s).await?;
    assert_eq!(s[album].ratings.value()?, &[5, 5]);
    let two = query().mapping(ratings().join("t", "a.tracks")).all::<Ref<Album>>(s).await;
    assert_fails(two, ErrorKind::Query, &["`Album.ratings` is a bag"]);
    Ok(())
}

async fn elements_are_read_with_no_owner(scratch: &Scratch) -> Result {
    let s = &mut albums(scratch).await?;
    let query = sql("select {t.*} from track t order by t.nth");
    let read: Vec<Track> =
        query.mapping(ResultMapping::new().elements("t", "Album.tracks")).all(s).await?;
    assert_eq!(read, tracks());
    Ok(())
}
