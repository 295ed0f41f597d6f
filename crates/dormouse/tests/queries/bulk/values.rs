//! The forms in which values and versions are stored.

use dormouse::prelude::*;
use jiff::Timestamp;
use rust_decimal::Decimal;
use serde_json::json;

use super::shop::*;
use super::{run, shown};
use crate::support::*;

on_each_database!(
    a_value_is_stored_as_a_flush_would_store_it,
    instants_and_documents_are_stored_as_a_flush_would_store_them,
    a_list_may_be_longer_than_the_limit_on_parameters,
    a_time_version_always_advances,
    a_custom_version_takes_its_next_value,
);

async fn a_value_is_stored_as_a_flush_would_store_it(scratch: &Scratch) -> Result {
    let first = "insert Sample (id, price, grams, sold, mood, day, maker) \
        values (1, 10.50, 5, true, Glad, '2030-01-31', 2)";
    let (db, _) = filled::<Sample>(scratch, &[MAKERS, first]).await?;
    // With a second table to write, the same values go by way of the application.
    for also in ["", ", extra = 1"] {
        for (set, stored) in [
            ("price = price * 2", "price = 21"),
            ("price = price / 8", "price = 1.31"),
            ("price = 1.255", "price = 1.26"),
            ("price = grams", "price = 5"),
            ("price = 0.25e0", "price = 0.25"),
            ("grams = grams + 1", "grams = 106"),
            ("sold = false", "sold = 'N'"),
            ("sold = not sold", "sold = 'N'"),
            ("sold = grams > 1", "sold = 'Y'"),
            ("mood = Sad", "mood = 'Sad'"),
            ("mood = case when grams > 1 then 'Sad' else 'Glad' end", "mood = 'Sad'"),
            ("mood = null, price = null", "mood is null and price is null"),
            ("day = day + 1 month", "day = '2030-02-28'"),
            ("day = datetime 2031-05-06 07:08:09", "day = '2031-05-06'"),
            ("maker = maker.parent", "maker_name = 'ace'"),
            ("maker = 3", "maker_name = 'cog'"),
        ] {
            let mut s = db.session();
            assert_eq!(run(&mut s, &format!("update Sample set {set}{also}")).await, 1);
            let rows = sql(format!("select count(*) from sample where {stored}"));
            assert_eq!(rows.one::<i64>(&mut s).await?, 1, "{set}{also}");
            s.rollback().await?;
        }
        for statement in [
            format!("update Sample set price = :price, grams = :grams, sold = :sold, mood = :mood{also}"),
            "insert Sample (id, price, grams, sold, mood) select 2, :price, :grams, :sold, :mood".into(),
            "insert Sample (id, price, grams, sold, mood) values (1, :price, :grams, :sold, :mood) \
             on conflict (id) do update set price = excluded.price, grams = :grams, \
             sold = excluded.sold, mood = excluded.mood where id = 1"
                .into(),
        ] {
            let mut s = db.session();
            let bound = hql(&statement).bind("price", Decimal::new(25_000, 4)).bind("grams", 1);
            bound.bind("sold", false).bind("mood", Mood::Sad).execute(&mut s).await?;
            let stored = "select count(*) from sample \
                where price = 2.5 and grams = 101 and sold = 'N' and mood = 'Sad'";
            assert_eq!(sql(stored).one::<i64>(&mut s).await?, 1, "{statement}");
            s.rollback().await?;
        }
    }
    Ok(())
}

async fn instants_and_documents_are_stored_as_a_flush_would_store_them(
    scratch: &Scratch,
) -> Result {
    claims(scratch).await?;
    let db = builder(scratch).storage_zone("+05:00").entity::<Claim>().connect().await?;
    let due = "2030-01-01T00:00:00Z".parse::<Timestamp>().unwrap();
    let facts = json!({ "it's": ["é\\\"", 1.5, null] });
    // A link that is looked up takes the values by way of the application.
    for (also, agent) in [("", "null"), (", agent = 1", "1")] {
        let s = &mut db.session();
        let set = format!("update Claim set due = :due, facts = :facts{also} where id = 1");
        let new = format!("insert Claim (id, due, facts, agent) values (3, :due, :facts, {agent})");
        for statement in [set, new] {
            hql(statement).bind("due", due).bind("facts", facts.clone()).execute(s).await?;
        }
        let edit = "facts = json_set(facts, '$.id', id), due = due + 1 hour";
        let edit = hql(format!("update Claim set {edit}{also} where due = :due"));
        assert_eq!(edit.bind("due", due).execute(s).await?, 2);
        let stored = sql("select count(*) from claim where due = '2030-01-01 06:00:00'");
        assert_eq!(stored.one::<i64>(s).await?, 2, "{also}");
        let third = s.get::<Claim>(3).await?;
        assert_eq!(s[third].facts, Some(json!({ "it's": facts["it's"], "id": 3 })), "{also}");
        s.rollback().await?;
    }
    Ok(())
}

async fn a_list_may_be_longer_than_the_limit_on_parameters(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    let s = &mut db.session();
    for (statement, count) in [
        ("update Payment set amount = 0 where id in :ids", 3),
        ("update Card set amount = 1, fee = 1 where id in :ids", 1),
        ("insert Maker (id, name) select id + 9, str(id) from Payment where id not in :ids", 1),
        ("delete Payment where id in :ids", 3),
    ] {
        let listed = hql(statement).bind_list("ids", 2..70_000_i64);
        assert_eq!(listed.execute(s).await?, count, "{statement}");
    }
    assert_eq!(shown(s, "select amount, fee from Payment").await, "10 1");
    Ok(())
}

async fn a_time_version_always_advances(scratch: &Scratch) -> Result {
    let (db, _) = filled::<Sample>(scratch, &["insert Sample (id) values (1)"]).await?;
    let (mut s, future) = (db.session(), "2999-01-01T00:00:00Z".parse::<Timestamp>().unwrap());
    let stamp = async |s: &mut Session| hql("select stamp from Sample").one::<Timestamp>(s).await;
    let made = hql("select made from Sample").one::<Timestamp>(&mut s).await?;
    assert!(made > Timestamp::UNIX_EPOCH && made <= Timestamp::now());
    for set in ["grams = 1", "extra = 1"] {
        for start in [Timestamp::UNIX_EPOCH, future] {
            hql("update Sample set stamp = :start").bind("start", start).execute(&mut s).await?;
            run(&mut s, &format!("update Sample set {set}")).await;
            assert_eq!(stamp(&mut s).await?, start);
            run(&mut s, &format!("update versioned Sample set {set}")).await;
            let raised = stamp(&mut s).await?;
            assert!(raised > start && raised.as_second() >= made.as_second() - 60, "{raised}");
        }
    }
    // A flush finds the row by the version that was stored.
    let sample = s.get::<Sample>(1).await?;
    s[sample].grams = Some(2);
    s.commit().await
}

async fn a_custom_version_takes_its_next_value(scratch: &Scratch) -> Result {
    let (db, _) =
        filled::<Draft>(scratch, &["insert Draft (id, words) values ('a', 1), ('b', 2)"]).await?;
    let mut s = db.session();
    assert_eq!(run(&mut s, "update versioned Draft set words = 3 where id = 'b'").await, 1);
    assert_eq!(run(&mut s, "update versioned Draft set words = words + 1").await, 2);
    assert_eq!(shown(&mut s, "select edition, words from Draft order by id").await, "ii 2, iii 4");
    Ok(())
}
