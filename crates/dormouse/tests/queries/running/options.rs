//! How a query is run: flushing, locks, graphs, limits, comments and filters.

use std::time::Duration;

use dormouse::query::Graph;
use dormouse::{FlushMode, Lock};

use super::*;

on_each_database!(
    changes_are_flushed_first_unless_the_query_says,
    entities_are_read_only_locked_or_fetched_on_request,
    a_timeout_cancels_the_statement,
    no_comment_or_hint_can_end_itself,
    a_filter_queries_one_collection_and_leaves_it_unloaded,
    a_lock_follows_a_statement_that_cannot_take_it,
);

async fn changes_are_flushed_first_unless_the_query_says(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    s[lamp].price = 99;
    let (dearest, before) = (hql("select max(price) from Item"), s.statistics().statements);
    assert_eq!(hql("from User").count(s).await?, 4);
    assert_eq!(dearest.clone().flush_mode(FlushMode::Commit).one::<i64>(s).await?, 30);
    assert_eq!(s.statistics().statements - before, 2);
    assert_eq!(dearest.one::<i64>(s).await?, 99);

    s[lamp].price = 98;
    let before = s.statistics().statements;
    hql("from User").flush_mode(FlushMode::Always).count(s).await?;
    assert_eq!(s.statistics().statements - before, 2, "an unrelated change is flushed too");
    Ok(())
}

async fn entities_are_read_only_locked_or_fetched_on_request(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let titled = |title: &str| hql("from Item where title = ?").bind(1, title);
    let rug: Ref<Item> = titled("Rug").read_only().one(s).await?;
    assert!(s.is_read_only(rug));
    s.set_read_only(rug, false)?;
    s[rug].price = 1;
    assert_eq!(hql("select min(price) from Item").one::<i64>(s).await?, 1);

    let vase: Ref<Item> = titled("Vase").lock(LockMode::Write).one(s).await?;
    assert_eq!(s.lock_mode(vase), LockMode::Write);

    let graph = Graph::<Item>::new().with(|i| i.bids().each().bidder());
    let query = hql("select b.amount, b.item from Bid b where b.amount = 12").graph(&graph);
    let (_, lamp): (i64, Ref<Item>) = query.one(s).await?;
    assert!(s[lamp].bids.iter(s)?.map(|bid| bid.bidder.is_loaded(s)).eq([true, true]));
    let wrong = hql("from User").graph(&graph).all::<Ref<User>>(s).await;
    assert_fails(wrong, ErrorKind::Query, &["`Item`"]);
    Ok(())
}

async fn a_lock_follows_a_statement_that_cannot_take_it(scratch: &Scratch) -> Result {
    let db = auction(scratch).await?.database().clone();
    for text in [
        "from Item where price = 25 union from Item where title = 'Vase'",
        "select distinct b.item from Bid b where b.amount > 25",
        "select i from Item i join i.bids b group by i having count(b) = 1",
    ] {
        let (s, other) = (&mut db.session(), &mut db.session());
        let vase: Ref<Item> = hql(text).lock(LockMode::Write).one(s).await?;
        assert_eq!(s.lock_mode(vase), LockMode::Write, "{text}");
        let taken =
            other.get_locked::<Item>(s[vase].id, Lock::new(LockMode::Write).no_wait()).await;
        assert!(taken.is_err(), "{text}");
        other.rollback().await?;
        s.rollback().await?;
    }
    let values = hql("select distinct price from Item").lock(LockMode::Write);
    assert_fails(values.all::<i64>(&mut db.session()).await, ErrorKind::Query, &["no entity"]);
    Ok(())
}

async fn a_timeout_cancels_the_statement(scratch: &Scratch) -> Result {
    let db = auction(scratch).await?.database().clone();
    let roots = (0..16).map(|nth| format!("Bid b{nth}")).collect::<Vec<_>>().join(", ");
    let endless = format!("select sum(b0.amount * b15.amount) from {roots}");
    let (bulk, endless) = (hql(format!("update Item set price = ({endless})")), hql(endless));
    let brief = Duration::from_millis(100);
    let limited = builder(scratch).query_timeout(brief).entity::<Item>().connect().await?;
    let timed = [&endless, &bulk].map(|it| it.clone().timeout(brief));
    for (db, [query, bulk]) in [(db, timed), (limited, [endless, bulk])] {
        let s = &mut db.session();
        assert_fails(query.one::<i64>(s).await, ErrorKind::Timeout, &[]);
        s.rollback().await?;
        assert_fails(bulk.execute(s).await, ErrorKind::Timeout, &[]);
        s.rollback().await?;
        assert_eq!(hql("from Item").timeout(Duration::from_secs(600)).count(s).await?, 4);
    }
    Ok(())
}

async fn no_comment_or_hint_can_end_itself(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Item>(scratch).await?;
    let (s, text) = (&mut db.session(), "! a */ b /* :c ? it's /*/ **// *");
    let query = hql("from Item where price > :p").bind("p", 1);
    assert_eq!(query.clone().comment(text).count(s).await?, 0);
    assert_eq!(query.optimizer_hint(text).comment("why").count(s).await?, 0);
    assert_eq!(Item::query().comment("built").count(s).await?, 0);
    assert_eq!(sql("select 1").writes_nothing().optimizer_hint("native").one::<i64>(s).await?, 1);
    assert_eq!(hql("delete from Bid").comment("bulk").execute(s).await?, 0);
    let inert = "! a * / b / * :c ? it's / * / ** // *";
    let starts = [
        format!("/* {inert} */ SELECT"),
        format!("SELECT /*+ {} */ /* why */ ", inert.replace(":c ? it's", ": c ? it s")),
        "/* built */ SELECT".to_owned(),
        "select /*+ native */ 1".to_owned(),
        "/* bulk */ DELETE".to_owned(),
    ];
    let mut sent = log.take();
    sent.retain(|statement| statement.contains("/*"));
    assert_eq!(sent.len(), starts.len());
    assert!(sent.iter().zip(starts).all(|(it, start)| it.starts_with(&start)), "{sent:?}");
    Ok(())
}

async fn a_filter_queries_one_collection_and_leaves_it_unloaded(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    let bids = |text: &str| hql(text).within(lamp, |i| i.bids());
    assert_eq!(bids("").all::<Ref<Bid>>(s).await?.len(), 2);
    assert_eq!(bids("where this.amount > ?").bind(1, 10).count(s).await?, 1);
    let best: Ref<Bid> = bids("order by amount desc").limit(1).one(s).await?;
    assert_eq!(s[best].amount, 12);
    let grouped = bids("select bidder.name, sum(amount) group by bidder.name order by 2").offset(1);
    assert_eq!(grouped.one::<(String, i64)>(s).await?, ("bob".to_owned(), 12));
    assert_eq!(hql("select min(amount)").within_path(lamp, "bids").one::<i64>(s).await?, 8);
    assert!(s[lamp].bids.iter(s).is_err());
    assert_fails(hql("").within_path(lamp, "bods").count(s).await, ErrorKind::Query, &["bods"]);
    assert_fails(bids("delete from Bid").execute(s).await, ErrorKind::Query, &["only a select"]);
    Ok(())
}
