//! Inserts and upserts.

use dormouse::prelude::*;

use super::shop::*;
use super::{check, check_rejected, run, shown};
use crate::support::*;

on_each_database!(
    an_insert_gives_ids_and_first_versions,
    an_insert_makes_exactly_its_type,
    generated_ids_never_clash_with_pooled_ones,
    an_upsert_counts_each_row_that_it_writes_once,
    an_insert_is_checked_before_it_is_sent,
);

async fn an_insert_gives_ids_and_first_versions(scratch: &Scratch) -> Result {
    let (db, _) = parts(scratch).await?;
    let new = "select code, version, low, maker.id from Part where id > 4 order by code";
    #[rustfmt::skip]
    let cases = [
        ("insert into Part (code, low, high, maker) select m.name, size(m.parts), 0, m from Maker m", 3, new, "ace 0 2 1, bee 0 1 2, cog 0 0 3"),
        ("insert Part (code, low, high, version) select distinct 'x', 1, 1, 7 from Maker", 1, new, "x 7 1 NULL"),
        ("insert Part (code, low, high) select maker.name, sum(low), 0 from Part group by maker.name", 2, new, "ace 0 3 NULL, bee 0 3 NULL"),
        ("insert Part (code, low, high) select name, 0, 0 from Maker order by name desc limit 1", 1, new, "cog 0 0 NULL"),
        ("insert Part (code, low, high) select 'x', 1, 1 union select 'y', 2, 2", 2, new, "x 0 1 NULL, y 0 2 NULL"),
        ("insert Part (code, low, high) select name, 0, 0 from Maker where id > 9", 0, new, ""),
        ("insert Part (code, low, high) values ('x', (select count(*) from Part), 0), ('y', (select count(*) from Part), 0)", 2, new, "x 0 4 NULL, y 0 4 NULL"),
        ("with m as (select name as name from Maker where id = 1) insert Part (code, low, high) select m.name, 0, 0 from m m", 1, new, "ace 0 0 NULL"),
        ("with m as (select name as name from Maker) insert Part (code, low, high) values ((select max(m.name) from m m), 0, 0)", 1, new, "cog 0 0 NULL"),
        ("insert Maker (id, name, home) select id + 10, name || '2', home from Maker", 3, "select count(home.city) from Maker", "4"),
    ];
    check(&db, &cases).await;

    let rows = (0..2000).map(|number| format!("('n{number}', {number}, :high)"));
    let rows = Vec::from_iter(rows).join(", ");
    let (mut s, many) = (db.session(), hql(format!("insert Part (code, low, high) values {rows}")));
    assert_eq!(many.bind("high", -1).execute(&mut s).await?, 2000);
    assert_eq!(
        shown(&mut s, "select count(*), max(low) from Part where high = -1").await,
        "2000 1999"
    );
    Ok(())
}

async fn an_insert_makes_exactly_its_type(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    let new = "select type(p), amount, fee, note, version from Payment p where amount > 99 order by amount";
    #[rustfmt::skip]
    let cases = [
        ("insert Card (amount, fee, note) select amount * 10, amount, note from Cash", 2, new, "Card 300 30 thirty 0, Card 400 40 NULL 0"),
        ("insert Cash (id, amount) values (77, 100)", 1, new, "Cash 100 NULL NULL 0"),
    ];
    check(&db, &cases).await;

    let rows = Vec::from_iter((100..800).map(|number| format!("({number}, {number})"))).join(", ");
    let mut s = db.session();
    assert_eq!(run(&mut s, &format!("insert Card (amount, fee) values {rows}")).await, 700);
    assert_eq!(shown(&mut s, "select count(*) from Card where fee = amount").await, "700");
    Ok(())
}

async fn generated_ids_never_clash_with_pooled_ones(scratch: &Scratch) -> Result {
    let db = create::<Notice>(scratch).await?;
    let other = builder(scratch).entity::<Notice>().connect().await?;
    for db in [&db, &other, &db] {
        let mut s = db.session();
        s.persist(Notice { id: 0, seen: 0, medium: None })?;
        s.commit().await?;
        run(&mut s, "insert Letter (seen, pages) select seen, 1 from Notice").await;
        s.commit().await?;
    }
    let ids = "select count(*), count(distinct id) from Notice";
    assert_eq!(shown(&mut db.session(), ids).await, "14 14");
    Ok(())
}

async fn an_upsert_counts_each_row_that_it_writes_once(scratch: &Scratch) -> Result {
    let (db, _) = parts(scratch).await?;
    let values = "insert Part (code, low, high) values ('a', 1, 5), ('b', 7, 6), ('x', 8, 9)";
    let select = "insert Part (code, low, high) select case when id = 3 then 'x' when id = 2 then 'b' \
        else 'a' end, case id when 1 then 1 when 2 then 7 else 8 end, case id when 3 then 9 else id + 4 end \
        from Maker";
    let all = "select low, high from Part where code not in ('c', 'd') order by code";
    #[rustfmt::skip]
    let cases = [
        ("do nothing", 1, "1 10, 2 20, 8 9"),
        ("(code) do nothing", 1, "1 10, 2 20, 8 9"),
        ("(code) do update set low = excluded.low", 3, "1 10, 7 20, 8 9"),
        ("do update set low = low + excluded.low, high = low", 3, "2 1, 9 2, 8 9"),
        ("(code) do update set low = 0, high = excluded.high where low < excluded.low", 2, "1 10, 0 6, 8 9"),
        ("(code) do update set low = length(maker.name) where maker.name = 'ace' and high = 10", 2, "3 10, 2 20, 8 9"),
    ];
    for (clause, count, rows) in cases {
        for insert in [values, select] {
            let upsert = format!("{insert} on conflict {clause}");
            check(&db, &[(upsert.as_str(), count, all, rows)]).await;
        }
    }
    let twice =
        "insert Part (code, low, high) values ('x', 1, 1), ('x', 2, 2) on conflict do nothing";
    check(&db, &[(twice, 1, all, "1 10, 2 20, 1 1")]).await;

    let unfit = hql("insert Part (code, low, high) values ('x', null, 1) on conflict do nothing");
    assert_fails(unfit.execute(&mut db.session()).await, ErrorKind::NotNullViolation, &[]);
    Ok(())
}

async fn an_insert_is_checked_before_it_is_sent(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Part>().entity::<Payment>().entity::<Draft>();
    let cases = [
        ("insert Part (code, low) select code from Part", "names 2 attribute(s), but has 1"),
        ("insert Part (code) values ('a'), ('b', 1)", "names 1 attribute(s), but has 2"),
        ("insert Part (code, low) select code, code from Part", "`Part.low` cannot be set so"),
        ("insert Part (code, code) values ('a', 'b')", "twice"),
        ("insert Part p (code) select p.code from Maker", "no alias or attribute"),
        ("insert Maker (name) values ('a')", "must give the id"),
        ("insert Draft (words) values (1)", "its generator"),
        ("insert Payment (amount) values (1)", "is abstract"),
        ("insert Card (amount, fee) values (1, 1) on conflict do nothing", "several tables"),
        ("insert Part (code) values ('a') on conflict (span) do nothing", "unique key"),
    ];
    check_rejected(&db.connect().await?, &cases).await;
    Ok(())
}
