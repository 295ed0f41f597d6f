//! Sessions as of a revision.

use dormouse::history::{changed, revision};

use super::*;

on_each_database!(
    entities_and_their_links_are_as_they_were,
    queries_join_and_aggregate_at_the_same_revision,
    the_past_cannot_be_changed_or_mixed_with_the_present,
    validity_needs_no_subquery,
);

async fn entities_and_their_links_are_as_they_were(scratch: &Scratch) -> Result {
    for auditing in STRATEGIES {
        let db = market(scratch, auditing).await?;
        let now = db.session();
        for (at, price) in [(0, None), (1, Some(10)), (2, Some(15)), (3, Some(15)), (4, None)] {
            let mut past = now.as_of(at)?;
            assert_eq!(past.find::<Ware>(1).await?.map(|it| past[it].price), price, "at {at}");
        }

        let mut past = now.as_of(1)?;
        let stall = past.get::<Stall>(1).await?;
        assert_eq!(past[stall].days, [1].into());
        let wares = stall.wares(&mut past).await?;
        assert_eq!(wares.len(), 1);
        let ann = wares[0].maker(&mut past).await?.unwrap();
        assert_eq!(past[ann].name, "Ann");
        assert_eq!(ann.wares(&mut past).await?.len(), 2);

        let mut past = now.as_of(3)?;
        let ware = past.get::<Ware>(1).await?;
        assert_eq!((past[ware].version, &past[ware].note), (0, &None), "neither is audited");
        let copy = past.detach(ware, |w| w.maker().wares()).await?;
        let anne = copy.maker.value()?.unwrap();
        assert_eq!((&*anne.name, anne.wares.values()?.len()), ("Anne", 1));
        db.schema().drop().await?;
    }
    Ok(())
}

async fn queries_join_and_aggregate_at_the_same_revision(scratch: &Scratch) -> Result {
    for auditing in STRATEGIES {
        let db = market(scratch, auditing).await?;
        let now = db.session();
        let by_ann = || Ware::query().filter(|w| w.maker().name().eq("Ann"));
        assert_eq!(by_ann().count(&mut now.as_of(1)?).await?, 2);
        assert_eq!(by_ann().count(&mut now.as_of(2)?).await?, 0);

        let mut past = now.as_of(3)?;
        let ids = || Ware::query().order_by(|w| w.id());
        let taught = ids().filter(|w| w.maker().mentor().name().gt(w.maker().name()));
        assert_eq!(taught.select(|w| w.id()).all(&mut past).await?, [1]);
        let mentors = ids().left_join(|w| w.maker().mentor()).select(|(_, m)| m.name());
        assert_eq!(mentors.all(&mut past).await?, [Some("Bo".to_owned()), None]);
        let bo = past.get::<Maker>(2).await?;
        let of_bo = ids().filter(|w| w.maker().eq(bo) | w.maker().is_null());
        assert_eq!(of_bo.select(|w| w.id()).all(&mut past).await?, [2]);
        let among = ids().filter(|w| w.maker().is_in([bo]));
        assert_eq!(among.select(|w| w.id()).all(&mut past).await?, [2]);
        for (at, of_ann) in [(2, &[1, 2][..]), (3, &[1])] {
            for by_id in [
                ids().filter(|w| w.maker().id().eq(1)),
                ids().filter(|w| w.maker().eq(One::with_id(1))),
                ids().filter(|w| w.maker().id().is_in([1, 9])),
            ] {
                assert_eq!(by_id.select(|w| w.id()).all(&mut now.as_of(at)?).await?, of_ann);
            }
        }
        let untaught = Maker::query().filter(|m| m.mentor().is_null());
        assert_eq!(untaught.select(|m| m.id()).all(&mut past).await?, [2]);
        let page = Ware::query().order_by(|w| w.price().desc()).offset(1).limit(1);
        assert_eq!(page.select(|w| w.price()).all(&mut past).await?, [15]);

        let text = "select count(w), max(w.price) from Stall s left join s.wares w";
        assert_eq!(hql(text).one::<(i64, i64)>(&mut past).await?, (2, 20));
        assert_eq!(hql(text).one::<(i64, i64)>(&mut now.as_of(1)?).await?, (1, 10));
        assert_eq!(hql(text).one::<(i64, i64)>(&mut now.as_of(4)?).await?, (1, 20));

        let mut fresh = now.as_of(3)?;
        let text = "from Stall s left join fetch s.wares w left join fetch w.maker";
        let stall: Ref<Stall> = hql(text).one(&mut fresh).await?;
        let prices = stall.wares(&mut fresh).await?.into_iter().map(|it| fresh[it].price);
        assert_eq!(BTreeSet::from_iter(prices), [15, 20].into());

        // A flag is that of the row in force, which may be older.
        let repriced = ids().filter(|w| changed(w.price())).select(|w| (w.id(), revision(w)));
        assert_eq!(repriced.all(&mut past).await?, [(1, 2)]);
        let exactly: Vec<i64> =
            hql("select w.id from Ware w where revision(w) = 3").all(&mut past).await?;
        assert_eq!(exactly, [2]);

        // Native SQL leaves no history, so there the links to Bo outlast him.
        execute(&db, "update ware set maker_id = null").await;
        execute(&db, "update maker set mentor_id = null").await;
        let mut s = db.session();
        let bo = s.get::<Maker>(2).await?;
        s.remove(bo)?;
        s.commit().await?;
        for (text, before, after) in [
            ("select count(*) from Ware w where w.maker is not null", 1, 1),
            ("select count(*) from Ware w join w.maker m", 1, 0),
            ("select count(*) from Ware w left join w.maker m where m.name is null", 0, 1),
            ("select count(*) from Maker m join m.mentor t where t.id = 2", 1, 0),
        ] {
            assert_eq!(hql(text).one::<i64>(&mut now.as_of(4)?).await?, before, "{text}");
            assert_eq!(hql(text).one::<i64>(&mut now.as_of(5)?).await?, after, "{text}");
        }
        db.schema().drop().await?;
    }
    Ok(())
}

async fn the_past_cannot_be_changed_or_mixed_with_the_present(scratch: &Scratch) -> Result {
    let db = market(scratch, |it| it).await?;
    let mut now = db.session();
    let live = now.get::<Maker>(1).await?;
    let mut past = now.as_of(1)?;
    let ann = past.get::<Maker>(1).await?;
    assert_eq!((&*now[live].name, &*past[ann].name), ("Anne", "Ann"));

    let bulk = hql("delete from Ware").execute(&mut past).await;
    assert_fails(bulk, ErrorKind::Query, &["cannot write"]);
    let native = sql("select 1").one::<i64>(&mut past).await;
    assert_fails(native, ErrorKind::Misuse, &["native SQL"]);
    let locked = Maker::query().lock(LockMode::Write).all(&mut past).await;
    assert_fails(locked, ErrorKind::Query, &["cannot be locked"]);
    past[ann].name = "Annie".into();
    assert_fails(past.commit().await, ErrorKind::Misuse, &["cannot write"]);
    assert_eq!(stored::<String>(&db, "select name from maker where id = 1").await, ["Anne"]);

    let mixed = Maker::query().revisions().select(|m| m).all(&mut now).await;
    assert_fails(mixed, ErrorKind::Query, &["one state of an entity"]);
    let live = Maker::query().select(revision).all(&mut now).await;
    assert_fails(live, ErrorKind::Query, &["needs history"]);
    Ok(())
}

async fn validity_needs_no_subquery(scratch: &Scratch) -> Result {
    let [_, validity] = STRATEGIES;
    market(scratch, validity).await?;
    let log = Log::default();
    let db = log.attach(builder(scratch)).auditing(validity).entity::<Stall>().connect().await?;
    log.take();
    db.session().as_of(2)?.get::<Ware>(1).await?;
    let sent = log.take().concat().to_lowercase();
    assert!(sent.contains("revend") && sent.matches("select").count() == 1, "{sent}");
    Ok(())
}
