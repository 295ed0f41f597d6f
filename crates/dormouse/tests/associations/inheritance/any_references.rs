//! Links that hold a type code and an id.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, PartialEq, Entity, serde::Serialize, serde::Deserialize)]
struct Song {
    #[orm(id, generated)]
    id: i64,
    title: String,
}

#[derive(Debug, PartialEq, Entity, serde::Serialize, serde::Deserialize)]
struct Film {
    #[orm(id)]
    number: i64,
    minutes: i32,
}

#[derive(Debug, PartialEq, AnyOf, serde::Serialize, serde::Deserialize)]
enum Work {
    #[orm(discriminator_value = "S")]
    Song(One<Song>),
    #[orm(discriminator_value = "F")]
    Film(One<Film>),
}

#[derive(Debug, PartialEq, Entity, serde::Serialize, serde::Deserialize)]
struct Review {
    #[orm(id)]
    id: i64,
    work: Option<Work>,
}

#[derive(Debug, Entity)]
struct Playlist {
    #[orm(id)]
    id: i64,
    #[orm(column = ["kind", "work_id"], order_column = "place", cascade = all)]
    works: Vec<Work>,
}

on_each_database!(
    an_any_reference_is_a_code_and_an_id,
    following_reads_only_the_coded_table,
    an_unlisted_code_is_an_error_that_quotes_it,
    a_missing_target_is_not_found,
    changing_only_the_type_is_an_edit,
    a_query_tells_equal_ids_apart,
    fetching_takes_a_select_for_each_type_present,
    an_any_reference_survives_detach_json_and_merge,
    a_collection_loads_with_a_select_for_each_type,
    a_collection_cascades,
);

/// Song 1 and film 1, a review of each, and a review of nothing.
async fn reviews(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Review>(scratch).await?;
    let mut s = db.session();
    let song = s.persist(Song { id: 0, title: "Tide".into() })?;
    let film = s.persist(Film { number: 1, minutes: 90 })?;
    s.persist(Review { id: 1, work: Some(Work::Song(song.into())) })?;
    s.persist(Review { id: 2, work: Some(Work::Film(film.into())) })?;
    s.persist(Review { id: 3, work: None })?;
    s.commit().await?;
    log.take();
    Ok((db.session(), log))
}

/// A playlist of two songs and two films, which are stored by cascade.
async fn playlist(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Playlist>(scratch).await?;
    let mut s = db.session();
    let song = |title: &str| Work::Song(Song { id: 0, title: title.into() }.into());
    let film = |number| Work::Film(Film { number, minutes: 90 }.into());
    s.persist(Playlist { id: 1, works: vec![song("Ebb"), film(1), song("Flow"), film(2)] })?;
    s.commit().await?;
    log.take();
    Ok((db.session(), log))
}

/// The code and id of each review, as in `S1`, or `-` for two nulls.
async fn codes(s: &Session) -> Vec<String> {
    let query = "select work_type, work_id from review order by id";
    let code = |row| match row {
        (None, None) => "-".to_owned(),
        (code, id) => format!("{}{}", code.unwrap_or_default(), id.unwrap_or_default()),
    };
    stored::<(Option<String>, Option<i64>)>(s.database(), query)
        .await
        .into_iter()
        .map(code)
        .collect()
}

async fn an_any_reference_is_a_code_and_an_id(scratch: &Scratch) -> Result {
    let (s, _) = &mut reviews(scratch).await?;
    assert_eq!(codes(s).await, ["S1", "F1", "-"]);
    let works = Review::query().order_by(|r| r.id()).select(|r| r.work()).all(s).await?;
    assert_eq!(works, [Some(Work::Song(One::with_id(1))), Some(Work::Film(One::with_id(1))), None]);
    Ok(())
}

async fn following_reads_only_the_coded_table(scratch: &Scratch) -> Result {
    let (s, log) = &mut reviews(scratch).await?;
    let review = s.get::<Review>(2).await?;
    assert_eq!(s.load(review, |r| r.work().song()).await?, None);
    let film = s.load(review, |r| r.work().film()).await?.unwrap();
    assert_eq!(s[film].minutes, 90);
    let sent = log.take();
    assert!(sent.len() == 2 && sent.iter().all(|text| !text.contains("song")), "{sent:?}");
    Ok(())
}

async fn an_unlisted_code_is_an_error_that_quotes_it(scratch: &Scratch) -> Result {
    let (s, _) = &mut reviews(scratch).await?;
    execute(s.database(), "update review set work_type = 'Opera'").await;
    assert_fails(s.get::<Review>(1).await, ErrorKind::Data, &["work_type", "Opera"]);
    Ok(())
}

async fn a_missing_target_is_not_found(scratch: &Scratch) -> Result {
    let (s, _) = &mut reviews(scratch).await?;
    // No foreign key stops this.
    execute(s.database(), "delete from film").await;
    let review = s.get::<Review>(2).await?;
    assert_fails(s.load(review, |r| r.work().film()).await, ErrorKind::NotFound, &["Film"]);
    Ok(())
}

async fn changing_only_the_type_is_an_edit(scratch: &Scratch) -> Result {
    let (s, log) = &mut reviews(scratch).await?;
    let all = Review::query().order_by(|r| r.id()).all(s).await?;
    s[all[0]].work = Some(Work::Film(One::with_id(1)));
    s[all[1]].work = None;
    s[all[2]].work = Some(Work::Song(One::with_id(1)));
    s.commit().await?;
    assert_eq!(codes(s).await, ["F1", "-", "S1"]);

    let film = s.load(all[0], |r| r.work().film()).await?.unwrap();
    s[all[0]].work = Some(Work::Film(film.into()));
    log.take();
    s.flush().await?;
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn a_query_tells_equal_ids_apart(scratch: &Scratch) -> Result {
    let (s, _) = &mut reviews(scratch).await?;
    let film = s.get::<Film>(1).await?;
    let ids = || Review::query().select(|r| r.id());
    assert_eq!(ids().filter(|r| r.work().is_song()).all(s).await?, [1]);
    assert_eq!(ids().filter(|r| r.work().song().id().eq(1)).all(s).await?, [1]);
    assert_eq!(ids().filter(|r| r.work().song().title().eq("Tide")).all(s).await?, [1]);
    assert_eq!(ids().filter(|r| r.work().film().eq(film)).all(s).await?, [2]);
    assert_eq!(ids().filter(|r| r.work().is_null()).all(s).await?, [3]);
    Ok(())
}

async fn fetching_takes_a_select_for_each_type_present(scratch: &Scratch) -> Result {
    let (s, log) = &mut reviews(scratch).await?;
    let all = Review::query().order_by(|r| r.id()).fetch(|r| r.work()).all(s).await?;
    let sent = log.take();
    assert!(all.len() == 3 && sent.len() <= 3, "{sent:?}");
    let (Some(Work::Song(song)), Some(Work::Film(film))) = (&s[all[0]].work, &s[all[1]].work)
    else {
        panic!("expected a song and a film");
    };
    assert_eq!((&*song.get(s)?.title, film.get(s)?.minutes), ("Tide", 90));

    s.clear();
    Review::query().filter(|r| r.id().eq(2)).fetch(|r| r.work()).all(s).await?;
    let sent = log.take();
    assert!(sent.len() <= 2, "{sent:?}");
    Ok(())
}

async fn an_any_reference_survives_detach_json_and_merge(scratch: &Scratch) -> Result {
    let (s, _) = &mut reviews(scratch).await?;
    let review = s.get::<Review>(1).await?;
    let json = serde_json::to_value(s.detach(review, |r| r.work()).await?).unwrap();
    assert_eq!(json["work"]["Song"]["title"], "Tide");

    s.clear();
    for json in [r#"{"id": 1, "work": {"Film": 1}}"#, r#"{"id": 2, "work": null}"#] {
        s.merge(serde_json::from_str::<Review>(json).unwrap()).await?;
    }
    s.commit().await?;
    assert_eq!(codes(s).await, ["F1", "-", "-"]);
    Ok(())
}

async fn a_collection_loads_with_a_select_for_each_type(scratch: &Scratch) -> Result {
    let (s, log) = &mut playlist(scratch).await?;
    let list = Playlist::query().fetch(|p| p.works().each()).one(s).await?;
    let name = |work: &Work| match work {
        Work::Song(song) => song.get(s).map(|song| song.title.clone()),
        Work::Film(film) => film.get(s).map(|film| film.number.to_string()),
    };
    assert_eq!(
        s[list].works.iter().map(name).collect::<Result<Vec<_>>>()?,
        ["Ebb", "1", "Flow", "2"]
    );
    // The playlist, its links, the songs and the films.
    let sent = log.take();
    assert!(sent.len() <= 4, "{sent:?}");
    Ok(())
}

async fn a_collection_cascades(scratch: &Scratch) -> Result {
    let (s, _) = &mut playlist(scratch).await?;
    let list = s.get::<Playlist>(1).await?;
    s[list].works.swap(0, 1);
    s[list].works.pop();
    s.commit().await?;
    let query = "select kind from playlist_works where work_id > 0 order by place";
    assert_eq!(stored::<String>(s.database(), query).await, ["F", "S", "S"]);

    s.remove(list)?;
    s.commit().await?;
    assert_eq!(Song::query().count(s).await?, 0);
    assert_eq!(Film::query().select(|f| f.number()).all(s).await?, [2]);
    Ok(())
}
