//! `join fetch`, and `fetch all properties`.

use std::collections::BTreeMap;

use dormouse::prelude::*;
use dormouse::{FlushMode, LockMode};

use crate::support::*;

on_each_database!(
    a_fetch_join_loads_in_the_same_statement,
    what_would_multiply_takes_one_more_statement,
    pages_count_roots_and_hold_whole_collections,
    other_items_and_plain_joins_keep_their_rows,
    what_is_loaded_or_pending_is_kept,
    a_fetched_collection_can_be_edited,
    streams_and_locks_give_whole_collections,
    a_subtype_has_its_own_links_fetched,
    a_missing_member_is_reported,
    a_fetch_that_could_be_partial_is_rejected,
);

#[derive(Debug, Default, Entity)]
struct Band {
    #[orm(id)]
    id: i64,
    name: String,
    story: Lazy<Option<String>>,
    #[orm(mapped_by = band, order_by = [year desc])]
    albums: Many<Album>,
    #[orm(mapped_by = band)]
    agent: Maybe<Agent>,
    ratings: Lazy<Vec<i32>>,
    #[orm(bag, order_by = [name])]
    guests: Many<Artist>,
    #[orm(sql_load = "select {a.*} from artist a where a.id = ?")]
    idols: Many<Artist>,
}

#[derive(Debug, Default, Entity)]
struct Album {
    #[orm(id)]
    id: i64,
    title: String,
    year: i32,
    band: One<Band>,
    #[orm(order_column, join_table(name = "credit", key = "album"), column = "artist")]
    artists: Many<Artist>,
    prices: Lazy<BTreeMap<String, i64>>,
    roles: Lazy<BTreeMap<String, One<Artist>>>,
}

#[derive(Debug, Default, Entity)]
struct Artist {
    #[orm(id)]
    id: i64,
    name: String,
    awards: Lazy<Vec<i32>>,
    #[orm(mapped_by = artists)]
    albums: Many<Album>,
    #[orm(subtype)]
    kind: Option<Kind>,
}

#[derive(Debug, Subtype)]
enum Kind {
    Singer(Singer),
}

#[derive(Debug, Default, Embeddable)]
struct Singer {
    #[orm(join_column = "singer_id", key_column = "nickname")]
    solos: ManyMap<String, Album>,
}

#[derive(Debug, Default, Entity)]
struct Agent {
    #[orm(id)]
    id: i64,
    #[orm(unique)]
    band: Maybe<Band>,
    #[orm(order_column)]
    phones: Vec<i32>,
}

/// Stores the bands Ash, Elm and Oak, of which the last has nothing.
async fn bands(scratch: &Scratch) -> Result<Database> {
    let db = create::<Band>(scratch).await?;
    let mut s = db.session();
    let mut artist = |id, name: &str, awards: &[i32]| {
        let (name, awards) = (name.into(), awards.to_vec().into());
        s.persist(Artist { id, name, awards, ..Artist::default() })
    };
    let (jo, al) = (artist(1, "jo", &[7, 7])?, artist(2, "al", &[])?);
    let mut band =
        |id, name: &str, story: Option<&str>, ratings: &[i32], guests: &[Ref<Artist>]| {
            let (story, ratings) = (story.map(str::to_owned).into(), ratings.to_vec().into());
            let guests = guests.iter().copied().collect();
            s.persist(Band { id, name: name.into(), story, ratings, guests, ..Band::default() })
        };
    let ash = band(1, "Ash", Some("old"), &[5, 3, 5], &[jo, al, jo])?;
    let elm = band(2, "Elm", Some("new"), &[4], &[])?;
    band(3, "Oak", None, &[], &[])?;
    for (id, title, year, band, artists) in [
        (1, "Bud", 1990, ash, vec![jo, al, jo]),
        (2, "Leaf", 1995, ash, vec![al, jo]),
        (3, "Root", 1992, ash, vec![]),
        (4, "Bark", 2001, elm, vec![jo]),
    ] {
        let prices = BTreeMap::from([("EUR".to_owned(), id), ("USD".to_owned(), id)]).into();
        let roles = artists.first().map(|&it| ("lead".to_owned(), One::from(it)));
        let (roles, artists) = (BTreeMap::from_iter(roles).into(), artists.into_iter().collect());
        let (title, band) = (title.into(), band.into());
        s.persist(Album { id, title, year, band, artists, prices, roles })?;
    }
    s.persist(Agent { id: 1, band: ash.into(), phones: vec![9, 1] })?;
    s.commit().await?;
    Ok(db)
}

fn bag(values: &Lazy<Vec<i32>>) -> Option<String> {
    let mut values = values.value().ok()?.clone();
    values.sort_unstable();
    Some(values.iter().map(i32::to_string).collect())
}

fn many<T: Entity>(
    s: &Session,
    members: &Many<T>,
    show: fn(&Session, &T) -> String,
) -> Option<String> {
    Some(members.iter(s).ok()?.map(|it| show(s, it)).collect::<Vec<_>>().join(" "))
}

/// A name, and then in brackets each part that is loaded.
fn loaded<const N: usize>(name: &str, parts: [Option<String>; N]) -> String {
    parts.into_iter().flatten().fold(name.to_owned(), |all, part| format!("{all}[{part}]"))
}

fn artist(_: &Session, it: &Artist) -> String {
    loaded(&it.name, [bag(&it.awards)])
}

fn album(s: &Session, it: &Album) -> String {
    let prices = it.prices.value().ok().map(|all| all.iter().map(|(k, v)| format!("{k}{v}")));
    let role = |(key, it): (&String, &One<Artist>)| format!("{key} {}", it.get(s).unwrap().name);
    let roles = it.roles.value().ok().map(|all| all.iter().map(role).collect());
    loaded(&it.title, [many(s, &it.artists, artist), prices.map(Iterator::collect), roles])
}

fn band(s: &Session, it: &Band) -> String {
    let story = it.story.value().ok().map(|story| story.clone().unwrap_or_default());
    let phones = |agent: &Agent| format!("{:?}", agent.phones);
    let agent = it.agent.get(s).ok().map(|agent| agent.map(phones).unwrap_or_default());
    let [guests, idols] = [&it.guests, &it.idols].map(|it| many(s, it, artist));
    loaded(&it.name, [story, many(s, &it.albums, album), agent, bag(&it.ratings), guests, idols])
}

fn show(s: &Session, bands: &[Ref<Band>]) -> String {
    bands.iter().map(|&it| band(s, &s[it])).collect::<Vec<_>>().join(" ")
}

/// Checks what each query loads into a new session, and that it takes so many `statements`.
async fn check(db: &Database, statements: u64, cases: &[(&str, &str)]) {
    for &(query, expected) in cases {
        let s = &mut db.session();
        let found = hql(query).all(s).await.unwrap_or_else(|error| panic!("{query}: {error}"));
        let found: Vec<Ref<Band>> = found;
        assert_eq!(
            (&*show(s, &found), s.statistics().statements),
            (expected, statements),
            "{query}"
        );
    }
}

async fn a_fetch_join_loads_in_the_same_statement(scratch: &Scratch) -> Result {
    let db = bands(scratch).await?;
    let cases = [
        (
            "from Band b left join fetch b.albums order by b.name desc",
            "Oak[] Elm[Bark] Ash[Leaf Root Bud]",
        ),
        ("select distinct b from Band b join fetch b.albums", "Ash[Leaf Root Bud] Elm[Bark]"),
        ("from Band b left join fetch b.ratings order by b.id", "Ash[355] Elm[4] Oak[]"),
        ("from Band b join fetch b.guests", "Ash[al jo jo]"),
        ("from Band b fetch all properties order by b.id", "Ash[old] Elm[new] Oak[]"),
        (
            "from Band b left join fetch b.agent a left join fetch a.phones order by b.id",
            "Ash[[9, 1]] Elm[] Oak[]",
        ),
        (
            "from Band b join fetch b.albums a left join fetch a.prices where b.id = 2",
            "Elm[Bark[EUR4USD4]]",
        ),
        (
            "from Band b join fetch b.albums a left join fetch a.roles where b.id = 1",
            "Ash[Leaf[lead al] Root[] Bud[lead jo]]",
        ),
        (
            "from Band b fetch all properties left join fetch b.albums a \
             left join fetch a.artists r left join fetch r.awards order by b.id",
            "Ash[old][Leaf[al[] jo[77]] Root[] Bud[jo[77] al[] jo[77]]] Elm[new][Bark[jo[77]]] Oak[][]",
        ),
        (
            "select distinct b from Band b join b.albums a left join fetch b.ratings \
             where a.year > 1991 order by b.name desc",
            "Elm[4] Ash[355]",
        ),
        (
            "select b from Band b join b.albums a join fetch b.albums where a.title = 'Root'",
            "Ash[Leaf Root Bud]",
        ),
        (
            "select b from Album a join a.band b join fetch b.ratings order by a.year desc",
            "Elm[4] Ash[355] Ash[355] Ash[355]",
        ),
    ];
    check(&db, 1, &cases).await;

    let s = &mut db.session();
    let text = "from Artist r left join fetch r.albums a left join fetch a.band where r.id = 1";
    let jo: Ref<Artist> = hql(text).one(s).await?;
    let bands = s[jo].albums.iter(s)?.map(|it| &*it.band.get(s).unwrap().name);
    assert_eq!(
        (bands.collect::<Vec<_>>(), s.statistics().statements),
        (vec!["Ash", "Ash", "Elm"], 1)
    );
    Ok(())
}

async fn what_would_multiply_takes_one_more_statement(scratch: &Scratch) -> Result {
    let cases = [
        (
            "from Band b left join fetch b.ratings left join fetch b.guests order by b.id",
            "Ash[355][al jo jo] Elm[4][] Oak[][]",
        ),
        ("from Band b join fetch b.guests g left join fetch g.awards", "Ash[al[] jo[77] jo[77]]"),
        (
            "select b from Band b join b.ratings r join fetch b.albums where r = 5",
            "Ash[Leaf Root Bud] Ash[Leaf Root Bud]",
        ),
        (
            "select b from Band b join b.albums a join fetch b.ratings group by b having count(a) > 1",
            "Ash[355]",
        ),
        (
            "select b from Band b join (select a.band.id as id from Album a where a.year < 1993) d \
             on d.id = b.id join fetch b.ratings",
            "Ash[355] Ash[355]",
        ),
        ("from Band b join fetch b.ratings where function('lower', b.name) = 'ash'", "Ash[355]"),
        ("from Band b left join fetch b.idols where b.id = 2", "Elm[al]"),
    ];
    check(&bands(scratch).await?, 2, &cases).await;
    Ok(())
}

async fn pages_count_roots_and_hold_whole_collections(scratch: &Scratch) -> Result {
    let db = bands(scratch).await?;
    let cases = [
        (
            "from Band b left join fetch b.albums order by b.name limit 2",
            "Ash[Leaf Root Bud] Elm[Bark]",
        ),
        (
            "from Band b left join fetch b.ratings order by lower(b.name) desc offset 1",
            "Elm[4] Ash[355]",
        ),
        ("from Band b join fetch b.albums order by b.id desc limit 1", "Elm[Bark]"),
        (
            "from Band b left join fetch b.guests order by size(b.albums) desc, b.id limit 2",
            "Ash[al jo jo] Elm[]",
        ),
        (
            "from Band b fetch all properties left join fetch b.albums a left join fetch a.artists \
             order by b.story desc nulls first limit 2",
            "Oak[][] Ash[old][Leaf[al jo] Root[] Bud[jo al jo]]",
        ),
        (
            "select distinct b from Band b join b.albums join fetch b.ratings order by b.id limit 2",
            "Ash[355] Elm[4]",
        ),
        (
            "select b from Band b join b.albums a join fetch b.ratings order by a.year limit 2",
            "Ash[355] Ash[355]",
        ),
    ];
    check(&db, 1, &cases).await;

    let (s, text) = (&mut db.session(), "from Band b left join fetch b.albums where b.id <= :last");
    let ash = hql(text).bind("last", 1).one(s).await?;
    assert_eq!((&*show(s, &[ash]), s.statistics().statements), ("Ash[Leaf Root Bud]", 1));
    assert_fails(hql(text).bind("last", 2).one::<Ref<Band>>(s).await, ErrorKind::TooManyRows, &[]);
    assert_eq!(hql(text).bind("last", 0).optional::<Ref<Band>>(s).await?, None);

    let s = &mut db.session();
    let page = hql(format!("{text} order by b.id")).bind("last", 3).offset(1).limit(1);
    let found = page.all(s).await?;
    assert_eq!(show(s, &found), "Elm[Bark]");
    assert!(s.get::<Band>(1).await.is_ok_and(|ash| !s[ash].albums.is_loaded()));
    Ok(())
}

async fn other_items_and_plain_joins_keep_their_rows(scratch: &Scratch) -> Result {
    let db = bands(scratch).await?;
    for (query, expected) in [
        (
            "select a.year, b from Band b left join b.albums a left join fetch b.ratings \
             where a.year > 1991 or b.id = 3 order by a.year nulls first",
            "- Oak[], 1992 Ash[355], 1995 Ash[355], 2001 Elm[4]",
        ),
        (
            "select distinct a.year / 5, b from Band b join b.albums a join fetch b.guests order by 1",
            "398 Ash[al jo jo], 399 Ash[al jo jo]",
        ),
        (
            "select count(*) over (), b from Band b join fetch b.ratings order by b.id",
            "2 Ash[355], 2 Elm[4]",
        ),
        (
            "select r.id, b from Artist r left join Band b on b.id = r.id + 1 and b.id < 3 \
             left join fetch b.albums order by r.id limit 5",
            "1 Elm[Bark], 2 -",
        ),
        (
            "select r.id, b from Band b right join Artist r on b.id = r.id - 1 \
             left join fetch b.ratings order by r.id",
            "1 -, 2 Ash[355]",
        ),
    ] {
        let s = &mut db.session();
        let rows: Vec<(Option<i64>, Option<Ref<Band>>)> = hql(query).all(s).await?;
        let rows = rows.into_iter().map(|(number, band)| {
            let parts = [number.map(|it| it.to_string()), band.map(|it| show(s, &[it]))];
            parts.map(|part| part.unwrap_or("-".into())).join(" ")
        });
        let rows = rows.collect::<Vec<_>>().join(", ");
        assert_eq!((&*rows, s.statistics().statements), (expected, 1), "{query}");
    }
    Ok(())
}

async fn what_is_loaded_or_pending_is_kept(scratch: &Scratch) -> Result {
    let s = &mut bands(scratch).await?.session();
    let ash = hql("from Band b fetch all properties join fetch b.ratings where b.id = 1");
    let (ash, elm) = (ash.one::<Ref<Band>>(s).await?, s.get::<Band>(2).await?);
    let (root, al) = (s.get::<Album>(3).await?, s.get::<Artist>(2).await?);
    *s[ash].story.value_mut()? = Some("odd".into());
    s[ash].ratings.value_mut()?.push(1);
    ash.guests(s).await?;
    s[ash].guests.remove(al);
    s[elm].guests.push(al);
    s[root].band = elm.into();

    for link in ["ratings", "guests", "albums"] {
        let text = format!("from Band b fetch all properties left join fetch b.{link}");
        let before = s.statistics().statements;
        hql(text).flush_mode(FlushMode::Commit).all::<Ref<Band>>(s).await?;
        assert_eq!(s.statistics().statements, before + 1, "{link}");
    }
    let expected = "Ash[odd][Leaf Bud][1355][jo jo] Elm[new][Bark Root][4][al]";
    assert_eq!(show(s, &[ash, elm]), expected);
    s.commit().await?;

    let all = "from Band b fetch all properties join fetch b.albums join fetch b.ratings \
               join fetch b.guests order by b.id";
    check(s.database(), 3, &[(all, expected)]).await;
    Ok(())
}

async fn a_fetched_collection_can_be_edited(scratch: &Scratch) -> Result {
    let db = bands(scratch).await?;
    execute(&db, "update agent_phones set phones_order = phones_order + 10").await;
    let s = &mut db.session();
    let leaf: Ref<Album> = hql("from Album a join fetch a.artists where a.id = 2").one(s).await?;
    let agent: Ref<Agent> = hql("from Agent a join fetch a.phones").one(s).await?;
    s.flush().await?;
    assert_eq!(s.statistics().statements, 2);

    s[leaf].artists.swap(0, 1)?;
    s[agent].phones.insert(1, 4);
    s.commit().await?;
    let query = "from Band b join fetch b.albums a left join fetch a.artists join fetch b.agent";
    check(&db, 2, &[(query, "Ash[Leaf[jo al] Root[] Bud[jo al jo]][[9, 4, 1]]")]).await;
    Ok(())
}

async fn streams_and_locks_give_whole_collections(scratch: &Scratch) -> Result {
    let db = bands(scratch).await?;
    let text = "from Band b fetch all properties left join fetch b.albums order by b.id desc";
    let expected = "Oak[][] Elm[new][Bark] Ash[old][Leaf Root Bud]";
    check(&db, 1, &[(text, expected)]).await;

    let (s, mut found) = (&mut db.session(), Vec::new());
    let mut rows = hql(text).stream::<Ref<Band>>(s).await?;
    while let Some(next) = rows.next(s).await? {
        found.push(band(s, &s[next]));
    }
    assert_eq!((&*found.join(" "), s.statistics().statements), (expected, 3));

    let s = &mut db.session();
    let locked = hql(text).lock(LockMode::Write).all(s).await?;
    assert_eq!(show(s, &locked), expected);
    s.rollback().await
}

async fn a_subtype_has_its_own_links_fetched(scratch: &Scratch) -> Result {
    let db = bands(scratch).await?;
    let s = &mut db.session();
    let mut singer = Singer::default();
    singer.solos.insert("first".into(), s.get::<Album>(4).await?)?;
    s.persist(Artist { id: 3, kind: Some(Kind::Singer(singer)), ..Artist::default() })?;
    s.commit().await?;

    for (query, count) in [
        ("from Artist r left join fetch treat(r as Singer).solos order by r.id desc", 3),
        ("from Artist r left join fetch r.solos order by r.id desc limit 2", 2),
        ("from Singer r join fetch r.solos", 1),
    ] {
        let s = &mut db.session();
        let found: Vec<Ref<Artist>> = hql(query).all(s).await?;
        let Some(Kind::Singer(singer)) = &s[found[0]].kind else { panic!("{query}") };
        let solos = many(s, &singer.solos, album).unwrap();
        assert_eq!(
            (found.len(), &*solos, s.statistics().statements),
            (count, "Bark", 1),
            "{query}"
        );
    }
    Ok(())
}

async fn a_missing_member_is_reported(scratch: &Scratch) -> Result {
    let db = bands(scratch).await?;
    execute(&db, "drop table credit").await;
    execute(&db, "create table credit (album bigint, artist bigint, artists_order integer)").await;
    execute(&db, "insert into credit values (1, 1, 0), (1, 99, 1)").await;
    let found = hql("from Album a join fetch a.artists").all::<Ref<Album>>(&mut db.session()).await;
    assert_fails(found, ErrorKind::NotFound, &["Album.artists"]);
    Ok(())
}

async fn a_fetch_that_could_be_partial_is_rejected(scratch: &Scratch) -> Result {
    let s = &mut create::<Band>(scratch).await?.session();
    for (query, words) in [
        ("from Band b where exists (from Album a join fetch a.artists)", "subquery"),
        ("from Band b right join fetch b.albums", "inner or a left"),
        ("from Band b full join fetch b.albums", "inner or a left"),
        ("from Band b left join fetch b.albums a on a.year > 1", "condition"),
        ("select b.name from Band b join fetch b.albums", "does not select"),
        ("select b from Band b join b.albums a join fetch a.artists", "does not select"),
        ("from Band b join fetch b.albums a where a.year > 1", "loaded whole"),
        ("from Band b join fetch b.ratings r where r > 1", "loaded whole"),
        ("from Band b join fetch b.albums a join fetch a.band o where o.id = 1", "loaded whole"),
        ("from Band b join fetch b.albums a join a.artists r", "loaded whole"),
        ("select b, a from Band b join fetch b.albums a", "loaded whole"),
        ("from Band b join fetch b.albums a order by a.year", "mapped order"),
        ("from Band b join fetch b.name", "cannot be fetched"),
    ] {
        assert_fails(hql(query).all::<Vec<dormouse::Value>>(s).await, ErrorKind::Query, &[words]);
    }
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}
