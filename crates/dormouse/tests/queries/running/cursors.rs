//! Streams, scrolling, iteration and pages.

use dormouse::query::{Page, PageKey};

use super::*;

on_each_database!(
    a_cursor_scrolls_and_sees_no_later_change,
    a_stream_gives_each_root_once_and_whole,
    an_iteration_loads_only_what_the_session_lacks,
    an_entity_that_is_gone_fails_only_its_own_row_of_an_iteration,
    pages_follow_any_unique_order_both_ways,
    an_insert_between_pages_repeats_and_skips_nothing,
);

/// The pages of `query` from the first on and then back, each as its rows with spaces between.
async fn walk(s: &mut Session, query: Hql, size: u64) -> Result<Vec<String>> {
    let mut page: Page<String> = query.clone().page(s, size, None).await?;
    let mut pages = vec![page.rows.join(" ")];
    assert_eq!(page.previous, None);
    while let Some(next) = page.next.clone() {
        page = query.clone().page(s, size, Some(&next)).await?;
        pages.push(page.rows.join(" "));
    }
    let mut earlier = pages.iter().rev().skip(1);
    while let Some(previous) = page.previous.clone() {
        page = query.clone().page(s, size, Some(&previous)).await?;
        assert_eq!((Some(&page.rows.join(" ")), page.next.is_some()), (earlier.next(), true));
    }
    assert_eq!(earlier.next(), None, "{query:?}");
    Ok(pages)
}

async fn a_cursor_scrolls_and_sees_no_later_change(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let mut rows = hql("select title from Item order by title").stream::<String>(s).await?;
    sql("update item set title = 'Junk'").execute(s).await?;
    assert_eq!((rows.position(), rows.len()), (None, 4));
    assert_eq!((rows.last(s).await?.unwrap(), rows.position()), ("Vase".into(), Some(3)));
    assert_eq!(rows.previous(s).await?.unwrap(), "Rug");
    assert_eq!((rows.seek(s, 1).await?.unwrap(), rows.position()), ("Lamp".into(), Some(1)));
    assert_eq!(rows.scroll(s, -1).await?.unwrap(), "Clock");
    assert_eq!((rows.seek(s, u64::MAX).await?, rows.position()), (None, None));
    assert_eq!(rows.first(s).await?.unwrap(), "Clock");
    assert_eq!(rows.next(s).await?.unwrap(), "Lamp");
    s.rollback().await?;
    assert_fails(rows.next(s).await, ErrorKind::Misuse, &["transaction ended"]);
    Ok(())
}

async fn a_stream_gives_each_root_once_and_whole(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = hql("from Item i left join fetch i.bids order by i.title").fetch_size(3);
    let (mut rows, mut bids) = (query.stream::<Ref<Item>>(s).await?, Vec::new());
    while let Some(item) = rows.next(s).await? {
        bids.push(s[item].bids.iter(s)?.len());
    }
    assert_eq!(bids, [2, 2, 0, 1]);
    assert_eq!(s.statistics().statements, 3, "the query, and a fetch for each chunk");
    Ok(())
}

async fn an_iteration_loads_only_what_the_session_lacks(scratch: &Scratch) -> Result {
    auction(scratch).await?;
    let log = Log::default();
    let s = &mut log.attach(builder(scratch)).entity::<Item>().connect().await?.session();
    let lamp = item(s, "Lamp").await;
    log.take();
    let query = hql("select i, i.price from Item i order by i.price, i.title").read_only();
    let (mut rows, mut read) = (query.iterate::<(Ref<Item>, i64)>(s).await?, Vec::new());
    while let Some((item, price)) = rows.next(s).await? {
        assert_eq!(s.is_read_only(item), item != lamp);
        read.push(format!("{} {price}", s[item].title));
    }
    assert_eq!(read, ["Lamp 10", "Vase 25", "Clock 30", "Rug 30"]);
    let statements = log.take();
    assert!(statements.len() == 2 && !statements[0].contains("version"), "{statements:?}");

    let mut rows = Item::query().order_by(|i| i.price()).iterate(s).await?;
    assert_eq!((rows.next(s).await?, log.take().len()), (Some(lamp), 1));
    let fetching = hql("from Item i join fetch i.seller").iterate::<Ref<Item>>(s).await;
    assert_fails(fetching, ErrorKind::Query, &["cannot fetch"]);
    Ok(())
}

async fn an_entity_that_is_gone_fails_only_its_own_row_of_an_iteration(
    scratch: &Scratch,
) -> Result {
    let s = &mut auction(scratch).await?;
    let mut bids = hql("from Bid order by amount").iterate::<Ref<Bid>>(s).await?;
    hql("delete Bid where amount = 12").execute(s).await?;
    assert_eq!(bids.next(s).await?.map(|bid| s[bid].amount), Some(8));
    assert_fails(bids.next(s).await, ErrorKind::Data, &["`Bid`", "`Option`"]);
    assert_eq!(bids.scroll(s, 2).await?.map(|bid| s[bid].amount), Some(20));
    Ok(())
}

async fn pages_follow_any_unique_order_both_ways(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    for text in [
        "select title from Item order by price desc, title",
        "select i.title as t from Item i order by i.seller.name, t desc",
        "select name from User u order by u.address.city, 1",
        "select name from User u order by u.address.city desc, id desc",
        "select name from User u order by u.address.city nulls first, id desc",
        "select name from User u order by u.address.city desc nulls last, id",
        "select b.bidder.name from Bid b group by b.bidder.name order by count(*) desc, 1",
        "select distinct i.seller.name from Item i order by i.seller.name desc",
    ] {
        let all: Vec<String> = hql(text).all(s).await?;
        for size in [1, 3] {
            let expected: Vec<_> = all.chunks(size).map(|page| page.join(" ")).collect();
            assert_eq!(walk(s, hql(text), size as u64).await?, expected, "{text}");
        }
    }
    Ok(())
}

async fn an_insert_between_pages_repeats_and_skips_nothing(scratch: &Scratch) -> Result {
    auction(scratch).await?;
    let log = Log::default();
    let s = &mut log.attach(builder(scratch)).entity::<Item>().connect().await?.session();
    let query = hql("from User order by name");
    let first: Page<Ref<User>> = query.clone().page(s, 2, None).await?;
    s.persist(User { name: "abe".into(), ..User::default() })?;
    let second: Page<Ref<User>> = query.clone().page(s, 2, first.next.as_ref()).await?;
    assert!(!log.take().concat().contains("NULL"), "a required key needs no test for null");
    assert_eq!(second.rows, [user(s, "cy").await, user(s, "dee").await]);
    assert_eq!((first.next, second.next), (Some(PageKey::after(["bob"])), None));

    let from_a_url = PageKey::before(["30"]);
    let prices = hql("select title, price from Item where title <> 'Rug' order by price");
    let page: Page<(String, i64)> = prices.page(s, 1, Some(&from_a_url)).await?;
    assert_eq!(page.rows, [("Vase".to_owned(), 25)]);
    for (query, from, words) in [
        (hql("from Item"), None, "not sorted"),
        (hql("from Item order by price desc"), None, "equal sort keys"),
        (hql("from Item order by seller"), None, "name its id"),
        (hql("from Item order by id").limit(3), None, "limit"),
        (hql("from Item order by id"), Some(PageKey::after([1, 2])), "2 value(s)"),
        (hql("from Item order by id"), Some(PageKey::after(["x"])), "is text"),
    ] {
        let page = query.page::<Ref<Item>>(s, 1, from.as_ref()).await;
        let kind = if from.is_some() { ErrorKind::Data } else { ErrorKind::Query };
        assert_fails(page, kind, &[words]);
    }
    Ok(())
}
