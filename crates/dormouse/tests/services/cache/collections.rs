//! Cached collections.

use dormouse::cache::Strategy;
use dormouse::prelude::*;

use super::{Author, Book, Genre, library, outside, stocked, titles};
use crate::support::{Result, Scratch, on_each_database};

on_each_database!(
    a_collection_is_cached_whole_and_in_order_until_it_changes,
    a_write_to_a_member_invalidates_its_owners,
    members_that_miss_load_in_one_batch_and_one_that_is_gone_drops_the_entry,
);
on_each_database!([Sqlite] => the_inverse_side_of_a_many_to_many_follows_its_owner);

pub(super) async fn a_collection_is_cached_whole_and_in_order_until_it_changes(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch)).await?;
    let read = async |id: i64| -> Result<(String, usize, u64)> {
        let mut s = db.session();
        let author = s.get::<Author>(id).await?;
        let before = s.statistics().statements;
        let aliases = author.aliases(&mut s).await?.concat();
        let genres = author.genres(&mut s).await?.len();
        Ok((aliases, genres, s.statistics().statements - before))
    };
    for statements in [2, 0] {
        assert_eq!(read(1).await?, ("zy".into(), 1, statements));
        assert_eq!(read(2).await?, (String::new(), 0, statements));
    }

    // What a hit loads can be edited like anything else.
    let mut s = db.session();
    let (ann, prose) = (s.get::<Author>(1).await?, s.get::<Genre>(2).await?);
    ann.aliases(&mut s).await?;
    s[ann].aliases.value_mut()?.insert(1, "x".into());
    s[ann].genres.push(prose);
    s.flush().await?;
    assert_eq!(read(1).await?, ("zy".into(), 1, 2));
    s.commit().await?;
    assert_eq!([read(1).await?, read(1).await?], [("zxy".into(), 2, 2), ("zxy".into(), 2, 0)]);
    assert_eq!(read(2).await?, (String::new(), 0, 0));

    let prose = s.get::<Genre>(2).await?;
    ann.genres(&mut s).await?;
    s[ann].genres.remove(prose);
    s.commit().await?;
    assert_eq!(read(1).await?, ("zxy".into(), 1, 1));
    Ok(())
}

pub(super) async fn a_write_to_a_member_invalidates_its_owners(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let both =
        async || -> Result<[String; 2]> { Ok([titles(&db, 1).await?.0, titles(&db, 2).await?.0]) };
    assert_eq!(both().await?, ["AB", ""]);
    assert_eq!(titles(&db, 1).await?, ("AB".into(), 0));

    let mut s = db.session();
    let new = s.persist(Book { id: 0, title: "C".into(), author: One::with_id(2) })?;
    s.commit().await?;
    assert_eq!(titles(&db, 1).await?, ("AB".into(), 0));
    assert_eq!(both().await?, ["AB", "C"]);

    s[new].author = One::with_id(1);
    s.commit().await?;
    assert_eq!(both().await?, ["ABC", ""]);

    let first = s.get::<Book>(1).await?;
    s[first].title = "D".into();
    s.commit().await?;
    assert_eq!(both().await?, ["BCD", ""]);

    // This session still takes the book for Ann's.
    let mut other = db.session();
    let moved = other.get::<Book>(1).await?;
    other[moved].author = One::with_id(2);
    other.commit().await?;
    assert_eq!(both().await?, ["BC", "D"]);
    s.remove(first)?;
    s.commit().await?;
    assert_eq!(both().await?, ["BC", ""]);
    Ok(())
}

async fn members_that_miss_load_in_one_batch_and_one_that_is_gone_drops_the_entry(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch)).await?;
    titles(&db, 1).await?;
    db.cache().evict_role("Book").await?;
    assert_eq!(titles(&db, 1).await?, ("AB".into(), 1));

    outside(scratch, "delete from book where id = 1").await?;
    db.cache().evict_role("Book").await?;
    assert_eq!([titles(&db, 1).await?, titles(&db, 1).await?], [("B".into(), 2), ("B".into(), 0)]);
    Ok(())
}

async fn the_inverse_side_of_a_many_to_many_follows_its_owner(scratch: &Scratch) -> Result {
    let db =
        stocked(library(scratch).cache_role("Genre.authors", Strategy::ReadWrite, None)).await?;
    let counts = async || -> Result<[usize; 2]> {
        let mut counts = [0; 2];
        for (id, count) in (1..).zip(&mut counts) {
            let mut s = db.session();
            *count = s.get::<Genre>(id).await?.authors(&mut s).await?.len();
            assert!(db.cache().contains_collection::<Genre>(id, "authors").await?);
        }
        Ok(counts)
    };
    assert_eq!(counts().await?, [1, 0]);
    let mut s = db.session();
    let (ann, poetry) = (s.get::<Author>(1).await?, s.get::<Genre>(1).await?);
    let prose = s.get::<Genre>(2).await?;
    ann.genres(&mut s).await?;
    s[ann].genres.remove(poetry);
    s[ann].genres.push(prose);
    s.commit().await?;
    assert_eq!(counts().await?, [0, 1]);
    s.remove(ann)?;
    s.commit().await?;
    assert_eq!(counts().await?, [0, 0]);
    Ok(())
}
