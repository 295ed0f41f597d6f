//! History beside the other things that a mapping can ask for.

use std::time::{Duration, SystemTime};

use dormouse::history::revision;

use super::*;

on_each_database!(
    the_cache_and_own_queries_serve_only_the_present,
    own_revisions_composite_ids_and_filters_reach_history,
);

#[derive(Debug, Default, Entity)]
#[orm(audited, cache, restriction = "price >= 0")]
#[orm(sql_load = "select id, price, blurb from poster where id = ?")]
struct Poster {
    #[orm(id)]
    id: i64,
    price: i64,
    blurb: Lazy<String>,
    #[orm(cache)]
    sizes: BTreeSet<i32>,
}

async fn the_cache_and_own_queries_serve_only_the_present(scratch: &Scratch) -> Result {
    let db = audited::<Poster>(scratch, |it| it).await?;
    let mut s = db.session();
    let blurb = "old".to_owned().into();
    let poster = s.persist(Poster { id: 1, price: 10, blurb, sizes: [1].into() })?;
    s.commit().await?;
    s[poster].price = -1;
    s.commit().await?;
    s[poster] = Poster { id: 1, price: 20, blurb: "new".to_owned().into(), sizes: [2].into() };
    s.commit().await?;

    for _ in 0..2 {
        let mut now = db.session();
        let live = now.get::<Poster>(1).await?;
        assert_eq!((now[live].price, &now[live].sizes), (20, &[2].into()));
        let mut past = now.as_of(1)?;
        let old = past.get::<Poster>(1).await?;
        past.load(old, |it| it.blurb()).await?;
        assert_eq!((past[old].price, &past[old].sizes), (10, &[1].into()));
        assert_eq!(past[old].blurb.value()?, "old");
    }

    assert!(s.as_of(2)?.find::<Poster>(1).await?.is_none(), "its restriction hides it");
    Ok(())
}

#[derive(Debug, Entity)]
#[orm(revision(time = made_at))]
struct Edit {
    #[orm(id, generated)]
    id: i64,
    made_at: SystemTime,
    author: String,
}

#[derive(Debug, Entity)]
#[orm(audited, filter_def(name = "dear", condition = "fee > 5"), filter = "dear")]
struct Seat {
    #[orm(id)]
    aisle: i32,
    #[orm(id)]
    place: i32,
    fee: i64,
}

async fn own_revisions_composite_ids_and_filters_reach_history(scratch: &Scratch) -> Result {
    let db = audited::<Seat>(scratch, |it| {
        it.revision_entity(|s| {
            let author = s.context::<String>().cloned().unwrap_or_default();
            Ok(Edit { id: 0, made_at: SystemTime::now(), author })
        })
    })
    .await?;
    let mut s = db.session();
    s.set_context("ann".to_owned());
    let seat = s.persist(Seat { aisle: 1, place: 2, fee: 5 })?;
    s.persist(Seat { aisle: 1, place: 3, fee: 5 })?;
    s.commit().await?;
    s.set_context("bo".to_owned());
    s[seat].fee = 6;
    s.commit().await?;

    let edits = Seat::query().revisions().join(|_| Edit::query());
    let by_bo = edits.on(|(it, e)| e.id().eq(revision(it)) & e.author().eq("bo"));
    let by_bo = by_bo.snapshots(&mut s).await?;
    assert_eq!(Vec::from_iter(by_bo.iter().map(|it| (it.id, it.revision.number))), [((1, 2), 2)]);

    let own = s.revisions_of::<Seat>((1, 2)).await?;
    let first = s.get::<Edit>(own[0].number).await?;
    assert_eq!((own.len(), &*s[first].author, s[first].made_at), (2, "ann", own[0].time));
    assert_eq!(s.revision_at(own[1].time).await?, Some(own[1]));
    assert_eq!(s.revision_at(own[0].time - Duration::from_millis(1)).await?, None);
    let mut past = s.as_of(1)?;
    let old = past.get::<Seat>((1, 2)).await?;
    assert_eq!(past[old].fee, 5);

    s.enable_filter("dear")?;
    assert_eq!(Seat::query().count(&mut s.as_of(1)?).await?, 0);
    assert_eq!(Seat::query().count(&mut s.as_of(2)?).await?, 1);
    assert_eq!(Seat::query().revisions().count(&mut s).await?, 1);
    Ok(())
}
