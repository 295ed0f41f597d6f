//! Queries that are very long or very deep.

use super::*;

on_each_database!(ten_thousand_alternatives_work, the_stated_nesting_runs);
on_each_database!([Sqlite] => nesting_is_refused_only_past_its_limit, runaway_sql_is_refused);

/// What goes before and after a value, for each level of it.
const NESTINGS: [(&str, &str); 7] = [
    ("abs(", ")"),
    ("(1 + ", ")"),
    ("case when i.featured then ", " else 0 end"),
    ("coalesce(", ", 1)"),
    ("(select ", " from Bid b where b.id = 1)"),
    ("(select x.n from (select ", " as n) x)"),
    ("case when 1 = ", " then 1 end"),
];

fn nested((before, after): (&str, &str), levels: usize) -> String {
    format!("select {}1{} from Item i", before.repeat(levels), after.repeat(levels))
}

async fn ten_thousand_alternatives_work(scratch: &Scratch) -> Result {
    let mut s = sample(scratch).await?.session();
    let terms: Vec<_> = (3..10_003).map(|n| format!("i.quantity = {n}")).collect();
    let query = format!("select i.id from Item i where {} order by 1", terms.join(" or "));
    assert_eq!(shown(&mut s, &query).await?, ["1", "3"]);
    let long = format!("{query}{}", " ".repeat(1 << 20));
    assert_fails(shown(&mut s, &long).await, ErrorKind::Query, &["1 MiB"]);
    Ok(())
}

async fn nesting_is_refused_only_past_its_limit(scratch: &Scratch) -> Result {
    let db = sample(scratch).await?;
    for nesting in NESTINGS {
        let deepest = 127 / nesting.0.matches("select").count().max(1);
        hql(nested(nesting, deepest)).sql(&db)?;
        let too_deep = hql(nested(nesting, 10_000)).sql(&db);
        assert_fails(too_deep, ErrorKind::Query, &["128"]);
    }
    Ok(())
}

async fn the_stated_nesting_runs(scratch: &Scratch) -> Result {
    let (db, mut faults) = (sample(scratch).await?, Vec::new());
    for nesting in NESTINGS {
        let selects = nesting.0.matches("select").count();
        let is_mysql = matches!(scratch.target(), Target::MariaDb | Target::MySql);
        let deepest = match selects {
            1 if is_mysql => 62,
            2 if is_mysql => 12,
            _ => 127 / selects.max(1),
        };
        let answer = shown(&mut db.session(), &nested(nesting, deepest)).await;
        faults.extend(answer.err().map(|error| format!("{nesting:?}: {error:.200}")));
    }
    assert!(faults.is_empty(), "{faults:#?}");
    if scratch.target() == Target::MariaDb {
        // It is only rendered, since much deeper it would take all of the server's memory.
        let doubling = hql(nested(NESTINGS[5], 13)).sql(&db);
        assert_fails(doubling, ErrorKind::Query, &["more than 12", "unsupported"]);
    }
    Ok(())
}

async fn runaway_sql_is_refused(scratch: &Scratch) -> Result {
    let query = nested(("case ", " when 1 then 1 when 2 then 2 end"), 100);
    assert_fails(hql(query).sql(&sample(scratch).await?), ErrorKind::Query, &["too complex"]);
    Ok(())
}
