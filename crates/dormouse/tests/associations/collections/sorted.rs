//! Collections of entities that are sorted in memory.

use std::cmp::Ordering;

use super::*;

#[derive(Debug, Default, Entity)]
struct Index {
    #[orm(id)]
    id: i64,
    #[orm(sorted = by_name)]
    tags: Many<Tag>,
    #[orm(join_column = "index_id", sorted = Ord::cmp, cascade = persist)]
    pages: Many<Page>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Entity)]
struct Page {
    number: i32,
    #[orm(id)]
    id: i64,
}

fn by_name(a: &Tag, b: &Tag) -> Ordering {
    a.name.to_lowercase().cmp(&b.name.to_lowercase())
}

on_each_database!(
    members_are_sorted_with_no_order_by,
    an_added_or_edited_member_takes_its_place,
    a_copy_and_a_position_follow_the_order,
);

/// An index with the tags d, C and A, and the pages 30 and 10.
async fn index(scratch: &Scratch) -> Result<(Session, Log, Ref<Index>)> {
    let (db, log) = create_logged::<Index>(scratch).await?;
    let mut s = db.session();
    let [d, c, _, a] = tags(&mut s);
    let pages = [Page { number: 30, id: 1 }, Page { number: 10, id: 2 }].into();
    s.persist(Index { id: 1, tags: [d, c, a].into(), pages })?;
    s.commit().await?;
    let mut s = db.session();
    let index = s.get(1).await?;
    log.take();
    Ok((s, log, index))
}

async fn names(s: &mut Session, index: Ref<Index>) -> Result<String> {
    Ok(index.tags(s).await?.into_iter().map(|tag| s[tag].name.as_str()).collect())
}

fn pages(s: &Session, index: Ref<Index>) -> Result<Vec<i32>> {
    Ok(s[index].pages.iter(s)?.map(|page| page.number).collect())
}

async fn members_are_sorted_with_no_order_by(scratch: &Scratch) -> Result {
    let (mut s, log, index) = index(scratch).await?;
    assert_eq!(names(&mut s, index).await?, "ACd");
    index.pages(&mut s).await?;
    assert_eq!(pages(&s, index)?, [10, 30]);
    assert_eq!(log.take().iter().filter(|text| !text.contains("ORDER BY")).count(), 2);
    Ok(())
}

async fn an_added_or_edited_member_takes_its_place(scratch: &Scratch) -> Result {
    let (mut s, _, index) = index(scratch).await?;
    let b = s.get::<Tag>(3).await?;
    s[index].tags.push(b);
    assert_eq!(names(&mut s, index).await?, "AbCd");
    s[b].name = "z".into();
    assert_eq!(names(&mut s, index).await?, "ACdz");
    index.pages(&mut s).await?;
    s[index].pages.push(Page { number: 20, id: 3 });
    assert_eq!(pages(&s, index)?, [10, 20, 30]);

    let new = s.persist(Index { id: 2, ..Default::default() })?;
    s[new].pages.extend([Page { number: 2, id: 4 }, Page { number: 1, id: 5 }]);
    assert_eq!(pages(&s, new)?, [1, 2]);
    Ok(())
}

async fn a_copy_and_a_position_follow_the_order(scratch: &Scratch) -> Result {
    let (mut s, _, index) = index(scratch).await?;
    let first = s.member_at(index, |i| i.tags(), 0).await?.unwrap();
    assert_eq!(s[first].name, "A");
    let copy = s.detach(index, |i| i.pages()).await?;
    assert_eq!(copy.pages.values()?, [Page { number: 10, id: 2 }, Page { number: 30, id: 1 }]);
    Ok(())
}
