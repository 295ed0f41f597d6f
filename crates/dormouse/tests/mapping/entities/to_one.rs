//! Links that share a column, have no foreign key, or cascade.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::auction::{Bid, Item, User};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Town {
    #[orm(id)]
    id: i64,
    name: String,
}

#[derive(Debug, Default, Entity)]
struct Letter {
    #[orm(id)]
    id: i64,
    #[orm(not_found = ignore)]
    origin: Maybe<Town>,
    #[orm(constrained = false)]
    goal: Maybe<Town>,
    office_id: Option<i64>,
    #[orm(insertable = false, updatable = false)]
    office: Maybe<Town>,
    #[orm(cascade = all, orphan_removal)]
    r#box: Maybe<Town>,
    pages: i32,
    #[orm(not_found = ignore)]
    stops: Many<Town>,
}

#[derive(Debug, Default, Entity)]
struct Mayor {
    #[orm(id)]
    town_id: i64,
    #[orm(insertable = false, updatable = false)]
    town: One<Town>,
}

on_each_database!(
    read_only_link_leaves_its_column_to_the_plain_field,
    read_only_link_may_share_the_column_of_the_id,
    missing_row_is_an_error_unless_it_is_ignored,
    ignored_key_survives_edits_and_merges,
    collection_skips_links_to_missing_rows,
    cascade_runs_from_the_side_that_holds_the_column,
    child_pointed_back_at_its_owner_by_id_is_kept,
);

/// Towns 1 and 2 exist. Letter 1 is from and to town 9, which does not.
async fn post(scratch: &Scratch) -> Result<(Session, Log)> {
    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<Letter>().entity::<Mayor>().connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into town (id, name) values (1, 'Hull'), (2, 'Cork')").await;
    execute(&db, "insert into letter (id, origin_id, goal_id, pages) values (1, 9, 9, 1)").await;
    log.take();
    Ok((db.session(), log))
}

async fn read_only_link_leaves_its_column_to_the_plain_field(scratch: &Scratch) -> Result {
    let (mut s, log) = post(scratch).await?;
    s.persist(Letter { id: 2, office_id: Some(1), ..Default::default() })?;
    commit(&mut s, &log).await?;
    s.clear();
    let letter = s.get::<Letter>(2).await?;
    assert_eq!(log.take().concat().matches("office_id").count(), 1);
    assert_eq!(letter.office(&mut s).await?, Some(s.get::<Town>(1).await?));
    s[letter].office = Maybe::with_id(2);
    assert_eq!(commit(&mut s, &log).await?, NOTHING);
    s[letter].office_id = None;
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE letter"]);
    assert_eq!(stored::<i64>(s.database(), "select count(office_id) from letter").await, [0]);
    Ok(())
}

async fn read_only_link_may_share_the_column_of_the_id(scratch: &Scratch) -> Result {
    let (mut s, log) = post(scratch).await?;
    s.persist(Mayor { town_id: 3, ..Default::default() })?;
    s.persist(Town { id: 3, name: "Oslo".into() })?;
    assert_eq!(commit(&mut s, &log).await?, ["INSERT town", "INSERT mayor"]);
    s.clear();
    let mayor = Mayor::query().filter(|m| m.town().name().eq("Oslo")).one(&mut s).await?;
    s[mayor].town = One::with_id(1);
    assert_eq!(commit(&mut s, &log).await?, NOTHING);
    Ok(())
}

async fn missing_row_is_an_error_unless_it_is_ignored(scratch: &Scratch) -> Result {
    let (mut s, log) = post(scratch).await?;
    let letter = s.get::<Letter>(1).await?;
    assert_fails(s[letter].origin.get(&s), ErrorKind::NotLoaded, &["Letter.origin"]);
    assert_eq!(letter.origin(&mut s).await?, None);
    assert_eq!(letter.origin(&mut s).await?, None);
    assert!(s[letter].origin.get(&s)?.is_none());
    assert_eq!(log.verbs(), ["SELECT", "SELECT"]);
    assert_fails(letter.goal(&mut s).await, ErrorKind::NotFound, &["Town", "9"]);
    Ok(())
}

async fn ignored_key_survives_edits_and_merges(scratch: &Scratch) -> Result {
    let s = &mut post(scratch).await?.0;
    let origin = "select origin_id from letter";
    let letter = Letter::query().fetch(|l| l.origin()).one(s).await?;
    s[letter].pages = 2;
    s.commit().await?;
    assert_eq!(stored::<Option<i64>>(s.database(), origin).await, [Some(9)]);

    let copy = s.detach(letter, |l| l.origin()).await?;
    assert!(copy.origin.value()?.is_none());
    s.clear();
    s.merge(copy).await?;
    s.commit().await?;
    assert_eq!(stored::<Option<i64>>(s.database(), origin).await, [Some(9)]);
    Ok(())
}

async fn collection_skips_links_to_missing_rows(scratch: &Scratch) -> Result {
    let s = &mut post(scratch).await?.0;
    let (letter, hull) = (s.get::<Letter>(1).await?, s.get::<Town>(1).await?);
    s[letter].stops = [hull, s.get::<Town>(2).await?].into();
    s.commit().await?;
    execute(s.database(), "delete from town where id = 2").await;
    s.clear();
    let letter = s.get::<Letter>(1).await?;
    assert_eq!(letter.stops(s).await?, [s.get::<Town>(1).await?]);
    Ok(())
}

async fn cascade_runs_from_the_side_that_holds_the_column(scratch: &Scratch) -> Result {
    let (mut s, log) = post(scratch).await?;
    let letter = s.get::<Letter>(1).await?;
    s[letter].r#box = Town { id: 3, ..Default::default() }.into();
    assert_eq!(commit(&mut s, &log).await?, ["INSERT town", "UPDATE letter"]);
    s[letter].r#box = Town { id: 4, ..Default::default() }.into();
    assert_eq!(commit(&mut s, &log).await?, ["INSERT town", "UPDATE letter", "DELETE town"]);
    s.remove(letter)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(s.database(), "select id from town order by id").await, [1, 2]);
    Ok(())
}

async fn child_pointed_back_at_its_owner_by_id_is_kept(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    let s = &mut db.session();
    let ann = s.persist(User::default())?;
    let bids = [Bid { bidder: ann.into(), ..Default::default() }].into();
    s.persist(Item { seller: ann.into(), bids, ..Default::default() })?;
    s.commit().await?;

    for (loaded, read_between) in [(true, true), (false, false), (true, false)] {
        let s = &mut db.session();
        let (item, bid) = (s.get::<Item>(1).await?, s.get::<Bid>(1).await?);
        if loaded {
            item.bids(s).await?;
        }
        s[item].bids.remove(bid);
        if read_between {
            assert_eq!(item.bids(s).await?, []);
        }
        s[bid].item = One::with_id(1);
        s.commit().await?;
        let kept = stored::<i64>(&db, "select item_id from bid").await;
        assert_eq!(kept, [1], "loaded: {loaded}, read between: {read_between}");
        assert_eq!(item.bids(s).await?, [bid]);
    }
    Ok(())
}
