//! What a database cannot do is shown in the text.

use super::*;

on_each_database!(what_is_unsupported_is_underlined);

/// The part of the query that `message` underlines.
fn underlined(message: &str) -> Option<&str> {
    let (above, marks) = message.rsplit_once('\n')?;
    above.rsplit('\n').next()?.get(marks.find('^')?..marks.rfind('^')? + 1)
}

async fn what_is_unsupported_is_underlined(scratch: &Scratch) -> Result {
    use Target::{MariaDb, MySql, Postgres, Sqlite};

    let db = builder(scratch).mapping_xml(MAPPING).connect().await?;
    let (s, mut faults) = (&mut db.session(), Vec::new());
    let most = &[MySql, MariaDb, Sqlite][..];
    // What is at fault is between the bars.
    #[rustfmt::skip]
    let cases = [
        (most, "select id,\n  2 * |mode() within group (order by id)|\nfrom Item group by id"),
        (most, "from Bid where id in (select |mode() within group (order by id)| from Item)"),
        (most, "select count(*) from Item group by id, |rollup(quantity)|"),
        (most, "update Bid set amount = (select |mode() within group (order by id)| from Item)"),
        (&[Postgres], "from Item where id > 0 and |title = j'a\\0'|"),
        (&[MariaDb], "from Item i where exists (with |c as (select i.id as n|) from c)"),
        (&[MariaDb, Sqlite], "from Item i join lateral (|select count(*) as n from i.bids b|) x"),
        (&[MySql, MariaDb], "select id, |sum(id) over (order by id groups 1 preceding)| from Item"),
        (&[MySql, MariaDb], "insert Question (id) values (1) on conflict do update set\n|body = answer, answer = body|"),
    ];
    for (_, case) in cases.iter().filter(|(targets, _)| targets.contains(&scratch.target())) {
        let query = hql(case.replace('|', ""));
        let outcome = match query.is_select()? {
            true => query.all::<Row>(s).await.map(drop),
            false => query.execute(s).await.map(drop),
        };
        let message = assert_fails(outcome, ErrorKind::Query, &["is unsupported on"]).to_string();
        if underlined(&message) != case.split('|').nth(1) {
            faults.push(message);
        }
    }
    // No database can do these, so the language itself refuses them.
    #[rustfmt::skip]
    let everywhere = [
        ("only in the order of its values", "select 1, |listagg(distinct title, ',') within group (order by id)| from Item"),
        ("cannot group, sort or page", "with c as (select 1 as n union all (|select n + 1 from c limit 1|)) from c"),
    ];
    for (words, case) in everywhere {
        let outcome = hql(case.replace('|', "")).all::<Row>(s).await;
        let message = assert_fails(outcome, ErrorKind::Query, &[words]).to_string();
        if underlined(&message) != case.split('|').nth(1) {
            faults.push(message);
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}
