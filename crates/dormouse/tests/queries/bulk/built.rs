//! The builder's bulk statements.

use dormouse::prelude::*;
use dormouse::query::{Assignment, Insert};

use super::shop::*;
use super::shown;
use crate::support::*;

on_each_database!(
    a_query_updates_or_deletes_what_it_gives,
    an_insert_takes_values_or_a_query,
    a_stateless_session_executes_each_form,
);

const PARTS: &str = "select code, version, low, maker.id from Part order by code";

async fn a_query_updates_or_deletes_what_it_gives(scratch: &Scratch) -> Result {
    let (db, log) = parts(scratch).await?;
    let mut s = db.session();
    let cog = s.get::<Maker>(3).await?;
    let of_ace = Part::query().filter(|p| p.maker().name().eq("ace"));
    let moving = of_ace.update(|p| (p.low().set(p.high() + 1), p.maker().set(cog))).versioned();
    log.take();
    assert_eq!(moving.execute(&mut s).await?, 2);
    assert_eq!(log.verbs(), ["UPDATE"]);
    assert_eq!(shown(&mut s, PARTS).await, "a 1 11 3, b 1 21 3, c 0 3 2, d 0 4 NULL");

    let made = Part::query().order_by(|p| p.maker().name());
    assert_eq!(made.update(|p| p.low().set(p.low())).execute(&mut s).await?, 3);

    let highest = Part::query().order_by(|p| p.low().desc()).limit(1);
    let unmade = highest.clone().update(|p| (p.maker().set_null(), None::<Assignment>));
    assert_eq!(unmade.execute(&mut s).await?, 1);
    assert_eq!(Part::query().within(cog, |m| m.parts()).delete().execute(&mut s).await?, 1);
    assert_eq!(shown(&mut s, PARTS).await, "b 1 21 NULL, c 0 3 2, d 0 4 NULL");
    assert_eq!(highest.delete().execute(&mut s).await?, 1);

    let place = Place { street: "Ash".into(), city: "Bern".into() };
    let makers = Part::query().select(|p| p.maker());
    assert_eq!(makers.update(|m| m.home().set(&place)).execute(&mut s).await?, 1);
    let first = Maker::query().filter(|m| m.id().eq(1));
    first.update(|m| m.home().set_null()).execute(&mut s).await?;
    let last = Maker::query().filter(|m| m.id().eq(3));
    last.update(|m| m.home().city().set_optional(Some("Pisa"))).execute(&mut s).await?;
    assert_eq!(shown(&mut s, "select home.city from Maker order by id").await, "NULL, Bern, Pisa");

    let by_name = Part::query().update(|p| p.attribute("low").set(p.attribute("high")));
    assert_eq!(by_name.execute(&mut s).await?, 2);
    assert_eq!(shown(&mut s, "select low from Part order by code").await, "30, 40");

    for (update, words) in [
        (Part::query().update(|p| (p.low() + 1).set(2)), "only a field"),
        (Part::query().update(|p| p.span().set(2)), "is a formula"),
        (Part::query().update(|p| p.maker().name().set("x")), "across a link"),
        (Part::query().fetch(|p| p.maker()).update(|p| p.low().set(2)), "no fetch"),
        (Part::query().lock(LockMode::Write).update(|p| p.low().set(2)), "a lock"),
        (Part::query().fetch_size(9).update(|p| p.low().set(2)), "a fetch size"),
    ] {
        assert_fails(update.execute(&mut s).await, ErrorKind::Query, &[words]);
    }
    Ok(())
}

async fn an_insert_takes_values_or_a_query(scratch: &Scratch) -> Result {
    let (db, _) = parts(scratch).await?;
    let mut s = db.session();
    let rows = |rows: &[(&str, i32)]| {
        Insert::<Part>::values(rows, |p, &(code, low)| {
            (p.code().set(code), p.low().set(low), p.high().set(0))
        })
    };
    assert_eq!(rows(&[]).execute(&mut s).await?, 0);
    let kept = rows(&[("a", 7), ("e", 5)]).on_conflict(|p| p.code()).do_nothing();
    assert_eq!(kept.execute(&mut s).await?, 1);
    let added = rows(&[("b", 7)]).on_conflict(|p| p.code());
    assert_eq!(
        added.do_update(|p, new| p.low().set(p.low() + new.low())).execute(&mut s).await?,
        1
    );
    let raised = rows(&[("c", 1), ("d", 8)]).on_conflict(|p| p.code());
    let raised =
        raised.do_update_if(|p, new| p.low().lt(new.low()), |p, new| p.low().set(new.low()));
    assert_eq!(raised.execute(&mut s).await?, 1);

    let own = Insert::<Part>::select(Maker::query().filter(|m| m.id().gt(2)), |p, m| {
        (p.code().set(m.name()), p.low().set(6), p.high().set(6), p.maker().set(m))
    });
    assert_eq!(own.execute(&mut s).await?, 1);
    let all = "a 0 1 1, b 0 9 1, c 0 3 2, cog 0 6 3, d 0 8 NULL, e 0 5 NULL";
    assert_eq!(shown(&mut s, PARTS).await, all);

    let uneven = Insert::<Part>::values([true, false], |p, has| has.then(|| p.low().set(1)));
    assert_fails(uneven.execute(&mut s).await, ErrorKind::Query, &["the same fields"]);
    Ok(())
}

async fn a_stateless_session_executes_each_form(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    let mut s = db.stateless_session();
    assert_eq!(s.execute(hql("insert Cash (amount) values (50)")).await?, 1);
    let fees = Payment::query().update(|p| p.method().card().fee().set(p.amount()));
    assert_eq!(s.execute(fees).await?, 5);
    assert_eq!(s.execute(Payment::query().filter(|p| p.method().is_cash()).delete()).await?, 3);
    let maker = Insert::<Maker>::values([4], |m, id| (m.id().set(id), m.name().set("dot")));
    assert_eq!(s.execute(maker).await?, 1);
    assert_eq!(s.execute(hql!("delete from Maker m where m.id = 4")).await?, 1);
    s.commit().await?;
    let left = shown(&mut db.session(), "select amount, fee from Payment order by id").await;
    assert_eq!(left, "10 10, 20 20");
    Ok(())
}
