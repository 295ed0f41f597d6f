//! Mirrors of link tables that have options of their own, and rows that pass for each other.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Payment {
    #[orm(id)]
    id: i64,
    tags: Many<Tag>,
    flags: Many<Tag>,
    notes: Vec<String>,
    #[orm(subtype)]
    means: Option<Means>,
}

#[derive(Debug, Subtype)]
enum Means {
    Card,
}

#[derive(Debug, Default, Entity)]
struct Tag {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(mapped_by = tags, narrow = Card, versioned = true)]
    cards: Many<Payment>,
    #[orm(mapped_by = flags, restriction = "id > 1")]
    late: Many<Payment>,
}

on_each_database!(
    narrowed_and_restricted_mirrors_gain_only_their_own,
    a_versioned_mirror_raises_its_owners_version,
    removing_a_text_keeps_those_that_its_column_takes_for_equal,
);

/// A tag, a plain payment and one by card, with nothing loaded between them.
async fn till(scratch: &Scratch) -> Result<(Session, Ref<Tag>, [Ref<Payment>; 2])> {
    let mut s = create::<Payment>(scratch).await?.session();
    s.persist(Tag { id: 1, ..Default::default() })?;
    s.persist(Payment { id: 1, ..Default::default() })?;
    s.persist(Payment { id: 2, means: Some(Means::Card), ..Default::default() })?;
    s.commit().await?;
    s.clear();
    let (tag, payments) = (s.get(1).await?, [s.get(1).await?, s.get(2).await?]);
    Ok((s, tag, payments))
}

async fn narrowed_and_restricted_mirrors_gain_only_their_own(scratch: &Scratch) -> Result {
    for is_loaded in [true, false] {
        let (mut s, tag, [cash, card]) = till(scratch).await?;
        s.set_flush_mode(dormouse::FlushMode::Commit);
        if is_loaded {
            tag.cards(&mut s).await?;
            tag.late(&mut s).await?;
        }
        s[cash].tags.push(tag);
        s[card].tags.push(tag);
        s[cash].flags.push(tag);
        s[tag].late.push(card);
        assert_eq!(tag.cards(&mut s).await?, [card]);
        assert_eq!(tag.late(&mut s).await?, [card]);
        s[tag].cards.clear();
        s.commit().await?;
        let tagged = stored::<i64>(s.database(), "select count(*) from payment_tags").await;
        assert_eq!(tagged, [1]);
        s.database().schema().drop().await?;
    }
    Ok(())
}

async fn a_versioned_mirror_raises_its_owners_version(scratch: &Scratch) -> Result {
    let (mut s, tag, [_, card]) = till(scratch).await?;
    let first = s[tag].version;
    s[tag].late.push(card);
    s.commit().await?;
    assert_eq!(s[tag].version, first);
    s[tag].cards.push(card);
    s.commit().await?;
    assert_eq!(stored::<i32>(s.database(), "select version from tag").await, [first + 1]);
    Ok(())
}

async fn removing_a_text_keeps_those_that_its_column_takes_for_equal(scratch: &Scratch) -> Result {
    let (mut s, _, [cash, _]) = till(scratch).await?;
    s.commit().await?;
    let text = match scratch.target() {
        Target::Sqlite => "text collate nocase",
        Target::Postgres => "text",
        _ => "varchar(9) character set utf8mb4 collate utf8mb4_general_ci",
    };
    execute(s.database(), "drop table payment_notes").await;
    execute(s.database(), &format!("create table payment_notes (payment_id bigint, notes {text})"))
        .await;
    s[cash].notes = ["a", "A", "b", "á"].map(String::from).into();
    s.commit().await?;
    s[cash].notes.remove(0);
    s.commit().await?;
    let mut notes = stored::<String>(s.database(), "select notes from payment_notes").await;
    notes.sort();
    assert_eq!(notes, ["A", "b", "á"]);
    Ok(())
}
