//! What raises a version, and where its values come from.

use dormouse::types::Version;
use jiff::civil::DateTime;
use jiff::{SignedDuration, Timestamp};

use super::fixtures::*;

on_each_database!(
    a_version_rises_with_what_its_entity_owns,
    an_excluded_change_is_checked_but_does_not_raise_the_version,
    a_time_is_cut_to_its_column_and_always_advances,
    a_version_can_come_from_a_default_or_its_own_type,
);

#[derive(Debug, Default, Entity)]
struct Memo {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: Option<Timestamp>,
    edits: i64,
}

#[derive(Debug, Default, Entity)]
struct Diary {
    #[orm(id)]
    id: i64,
    #[orm(version(clock = application), sql_type = "timestamp(0)")]
    version: DateTime,
    edits: i64,
}

#[derive(Debug, Default, Entity)]
struct Draft {
    #[orm(id)]
    id: i64,
    #[orm(version, generated, default = "5")]
    version: i16,
    edits: i64,
}

#[derive(Debug, Default, Entity)]
struct Book {
    #[orm(id)]
    id: i64,
    #[orm(version(custom), length = 20)]
    edition: Edition,
    edits: i64,
}

#[derive(Debug, Default, PartialEq, Basic)]
struct Edition(String);

impl Version for Edition {
    fn first() -> Self {
        Self("i".into())
    }

    fn next(&self) -> Self {
        Self(format!("{}i", self.0))
    }
}

async fn a_version_rises_with_what_its_entity_owns(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    let mut s = db.session();
    let (account, bob) = (s.get::<Account>(1).await?, s.get::<Customer>(2).await?);
    let (ann, first) = (s.get::<Customer>(1).await?, account.postings(&mut s).await?[0]);
    assert_eq!((s[account].version, s[first].version), (0, 0));
    let branch = |city: &str| Some(Branch { city: city.into() });
    for (step, version) in [1, 2, 3, 4, 4, 4, 4].into_iter().enumerate() {
        match step {
            0 => s[account].branch = branch("Oslo"),
            1 => s[account].branch = branch("Bergen"),
            2 => s[account].signers.push(bob),
            3 => s[account].signers.remove(bob),
            4 => s[ann].rating = 1,
            5 => s[first].amount = 1,
            _ => s[account].postings.push(posting(1)),
        }
        s.commit().await?;
        assert_eq!((s[account].version, account_row(&db, 1).await.1), (version, version), "{step}");
    }
    assert_eq!(s[first].version, 1);
    Ok(())
}

async fn an_excluded_change_is_checked_but_does_not_raise_the_version(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    for (id, of_collection) in [(1, false), (2, true)] {
        let (mut s, mut rival) = (db.session(), db.session());
        let (account, same) = (s.get::<Account>(id).await?, rival.get::<Account>(id).await?);
        let visit = |s: &mut Session, nth: i64| match of_collection {
            true => s[account].labels = vec![nth.to_string()].into(),
            false => s[account].visits = nth,
        };
        visit(&mut s, 1);
        s.commit().await?;
        assert_eq!(s[account].version, 0);
        rival[same].balance = 7;
        rival.commit().await?;
        visit(&mut s, 2);
        assert_fails(s.commit().await, StaleVersion, &["`Account`"]);
        assert_eq!(account_row(&db, id).await, (7, 1));
    }
    assert_eq!(stored::<i64>(&db, "select visits from account where id = 1").await, [1]);
    let labels = "select labels from account_labels where account_id = 2";
    assert_eq!(stored::<String>(&db, labels).await, ["1"]);
    Ok(())
}

async fn a_time_is_cut_to_its_column_and_always_advances(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<Memo>().entity::<Diary>().connect().await?;
    db.schema().create().await?;
    let (mut s, mut rival) = (db.session(), db.session());
    log.take();
    let diary = s.persist(Diary { id: 1, ..Default::default() })?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["INSERT"]);
    let memo = s.persist(Memo { id: 1, ..Default::default() })?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["SELECT", "INSERT"]);
    let age = Timestamp::now().duration_since(s[memo].version.unwrap());
    assert!(age.abs() < SignedDuration::from_mins(10), "{age}");
    assert!(s[diary].version.year() > 2000);

    let (old_memo, old_diary) = (rival.get::<Memo>(1).await?, rival.get::<Diary>(1).await?);
    for edits in 1..6 {
        let before = (s[memo].version, s[diary].version);
        (s[memo].edits, s[diary].edits) = (edits, edits);
        s.flush().await?;
        assert!(s[memo].version > before.0 && s[diary].version > before.1);
    }
    s.commit().await?;
    assert_eq!(
        stored::<Option<Timestamp>>(&db, "select version from memo").await,
        [s[memo].version]
    );
    assert_eq!(stored::<DateTime>(&db, "select version from diary").await, [s[diary].version]);
    s.lock(memo, LockMode::Optimistic).await?;
    s.lock(diary, LockMode::Write).await?;
    s.commit().await?;

    let old_diary = rival.evict(old_diary)?;
    rival[old_memo].edits = 9;
    assert_fails(rival.commit().await, StaleVersion, &["`Memo` 1"]);
    rival.update(old_diary).await?;
    assert_fails(rival.commit().await, StaleVersion, &["`Diary` 1"]);

    // Another client's clock is ahead.
    execute(&db, "update memo set version = '2037-01-01 00:00:00'").await;
    s.refresh(memo).await?;
    let ahead = s[memo].version;
    s[memo].edits = 0;
    s.commit().await?;
    assert!(s[memo].version > ahead);
    Ok(())
}

async fn a_version_can_come_from_a_default_or_its_own_type(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Draft>().entity::<Book>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let draft = s.persist(Draft { id: 1, ..Default::default() })?;
    let book = s.persist(Book { id: 1, ..Default::default() })?;
    for (edits, (number, edition)) in (0..).zip([(5, "i"), (6, "ii"), (7, "iii")]) {
        (s[draft].edits, s[book].edits) = (edits, edits);
        s.commit().await?;
        assert_eq!((s[draft].version, &*s[book].edition.0), (number, edition));
        let row: Vec<(i16, String)> = stored(&db, "select version, edition from draft, book").await;
        assert_eq!(row, [(number, edition.into())]);
    }
    s.lock(book, LockMode::WriteIncrement).await?;
    s.commit().await?;
    assert_eq!(s[book].edition.0, "iiii");
    execute(&db, "update book set edition = 'x'").await;
    s.remove(book)?;
    assert_fails(s.commit().await, StaleVersion, &["`Book` 1"]);
    Ok(())
}
