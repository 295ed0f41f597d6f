//! One entity that is cached, audited, soft-deleted, versioned and per tenant, in a hierarchy.

use std::collections::BTreeSet;

use dormouse::audit::ChangeKind::{self, Delete, Insert, Update};
use dormouse::audit::Strategy;
use dormouse::prelude::*;

use crate::support::*;

on_each_database!(in_joined_tables, in_a_single_table, in_a_table_for_each_type);

#[derive(Debug, Entity)]
#[orm(cache, audited, soft_delete, inheritance = joined)]
struct Account {
    #[orm(id, generated(by = sequence, name = "account_ids"))]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(tenant, length = 20)]
    tenant: String,
    balance: i64,
    #[orm(cache)]
    cards: BTreeSet<i32>,
    #[orm(subtype)]
    kind: Kind,
}

#[derive(Debug, Subtype)]
enum Kind {
    Savings(Savings),
    Checking,
}

#[derive(Debug, Embeddable)]
struct Savings {
    rate: i32,
}

impl Account {
    fn new(balance: i64, kind: Kind) -> Self {
        Self { id: 0, version: 0, tenant: String::new(), balance, cards: [7].into(), kind }
    }

    /// Its balance, its rate and its cards.
    fn summary(&self) -> String {
        let rate = if let Kind::Savings(savings) = &self.kind { savings.rate } else { 0 };
        format!("{} at {rate} {:?}", self.balance, self.cards)
    }
}

async fn in_joined_tables(scratch: &Scratch) -> Result {
    live(
        builder(scratch).auditing(|it| it.strategy(Strategy::Validity)),
        "select rate from savings",
    )
    .await
}

async fn in_a_single_table(scratch: &Scratch) -> Result {
    live(
        builder(scratch).mapping_xml(stored_as("SINGLE_TABLE")),
        "select rate from Account where rate > 0",
    )
    .await
}

async fn in_a_table_for_each_type(scratch: &Scratch) -> Result {
    live(
        builder(scratch).mapping_xml(stored_as("TABLE_PER_CLASS")),
        "select rate from Savings where balance > 0",
    )
    .await
}

/// A file that gives the same struct another strategy.
fn stored_as(strategy: &str) -> String {
    format!(
        r#"<entity-mappings version="2.0">
             <entity class="Account"><inheritance strategy="{strategy}"/></entity>
             <entity class="Savings"/><entity class="Checking"/>
           </entity-mappings>"#
    )
}

/// One tenant's savings account goes through all that can happen to it, beside another tenant's.
/// `rates` is a query that only the tables of the intended strategy can answer.
async fn live(builder: dormouse::Builder, rates: &str) -> Result {
    let all = builder.entity::<Account>().query_cache(true).connect().await?;
    all.schema().create().await?;
    let (acme, globex) = (all.for_tenant("acme"), all.for_tenant("globex"));
    let id = open(&acme, Account::new(10, Kind::Savings(Savings { rate: 1 }))).await?;
    let spare = open(&acme, Account::new(20, Kind::Checking)).await?;
    let foreign = open(&globex, Account::new(30, Kind::Savings(Savings { rate: 3 }))).await?;
    assert_eq!(seen(&acme, id).await?, "v0 10 at 1 {7}");
    assert_eq!(seen(&globex, foreign).await?, "v0 30 at 3 {7}");
    assert_eq!([seen(&globex, id).await?, seen(&acme, foreign).await?], ["none"; 2]);
    assert_eq!([count(&acme).await?, count(&globex).await?], [2, 1]);

    update(&acme, id).await?;
    merge(&acme, &globex, id).await?;
    remove_and_restore(&acme, &globex, id).await?;
    change_in_bulk(&acme, id, spare).await?;
    read_history(&acme, &globex, id).await?;

    assert_eq!(seen(&globex, foreign).await?, "v0 30 at 3 {7}");
    assert_eq!(history(&globex).await?, [(foreign, Insert, "30 at 3 {7}".to_owned())]);
    assert_eq!(Account::query().count(&mut all.for_all_tenants().session()).await?, 2);
    assert_eq!(stored::<i32>(&acme, &format!("{rates} order by rate")).await, [3, 4]);
    Ok(())
}

async fn update(db: &Database, id: i64) -> Result {
    let (mut s, mut late) = (db.session(), db.session());
    let (account, outdated) = (s.get::<Account>(id).await?, late.get::<Account>(id).await?);
    s[account].balance = 99;
    s.flush().await?;
    s.rollback().await?;
    assert_eq!(seen(db, id).await?, "v0 10 at 1 {7}");

    let mut s = db.session();
    let account = s.get::<Account>(id).await?;
    s[account].kind = Kind::Savings(Savings { rate: 2 });
    s[account].cards.insert(8);
    s.commit().await?;
    late[outdated].balance = 98;
    assert_fails(late.commit().await, ErrorKind::StaleVersion, &[]);
    late.rollback().await?;
    assert_eq!(seen(db, id).await?, "v1 10 at 2 {7, 8}");
    Ok(())
}

async fn merge(db: &Database, other: &Database, id: i64) -> Result {
    let (changed, outdated) = (Account { balance: 11, ..copy(db, id).await? }, copy(db, id).await?);
    assert_fails(other.session().merge(copy(db, id).await?).await, ErrorKind::Tenant, &[]);
    let unclaimed = Account { tenant: String::new(), ..copy(db, id).await? };
    assert_fails(other.session().merge(unclaimed).await, ErrorKind::StaleVersion, &[]);

    commit_merge(db, changed).await?;
    assert_fails(commit_merge(db, outdated).await, ErrorKind::StaleVersion, &[]);
    assert_eq!(seen(db, id).await?, "v2 11 at 2 {7, 8}");
    Ok(())
}

async fn remove_and_restore(db: &Database, other: &Database, id: i64) -> Result {
    let (mut s, mut late, before) = (db.session(), db.session(), copy(db, id).await?);
    let (account, outdated) = (s.get::<Account>(id).await?, late.get::<Account>(id).await?);
    s.remove(account)?;
    s.commit().await?;
    late[outdated].balance = 97;
    assert_fails(late.commit().await, ErrorKind::StaleVersion, &[]);
    late.rollback().await?;
    assert_fails(commit_merge(db, before).await, ErrorKind::StaleVersion, &[]);

    let (mut s, mut stranger) = (db.session(), other.session());
    s.show_deleted(true)?;
    stranger.show_deleted(true)?;
    let account = s.get::<Account>(id).await?;
    assert!(s.is_deleted(account) && stranger.find::<Account>(id).await?.is_none());
    assert_eq!((&*seen(db, id).await?, count(db).await?), ("none", 1));

    s.restore(account)?;
    s.commit().await?;
    assert_eq!((&*seen(db, id).await?, count(db).await?), ("v4 11 at 2 {7, 8}", 2));
    Ok(())
}

async fn change_in_bulk(db: &Database, id: i64, spare: i64) -> Result {
    let mut s = db.session();
    assert_eq!(seen(db, spare).await?, "v0 20 at 0 {7}");
    assert_eq!(hql("delete from Account where balance >= 20").execute(&mut s).await?, 1);
    assert_eq!(hql("update versioned Account set balance = balance + 1").execute(&mut s).await?, 1);
    assert_eq!(hql("update Savings set rate = rate * 2").execute(&mut s).await?, 1);
    s.commit().await?;
    assert_eq!(seen(db, id).await?, "v5 12 at 4 {7, 8}");
    assert_eq!((&*seen(db, spare).await?, count(db).await?), ("none", 1));

    s.show_deleted(true)?;
    let marked = s.get::<Account>(spare).await?;
    assert_eq!(s[marked].summary(), "20 at 0 {7}");
    Ok(())
}

/// What failed or was rolled back has left no revision, and nor have the bulk statements.
async fn read_history(db: &Database, other: &Database, id: i64) -> Result {
    let states = history(db).await?;
    let own = states.iter().filter(|it| it.0 == id).map(|(_, kind, state)| (*kind, &**state));
    let expected = [
        (Insert, "10 at 1 {7}"),
        (Update, "10 at 2 {7, 8}"),
        (Update, "11 at 2 {7, 8}"),
        (Delete, "none"),
        (Insert, "11 at 2 {7, 8}"),
    ];
    assert_eq!((own.collect::<Vec<_>>(), states.len()), (expected.to_vec(), 6));

    let revisions = db.session().revisions_of::<Account>(id).await?;
    assert_eq!(revisions.len(), expected.len());
    assert!(other.session().revisions_of::<Account>(id).await?.is_empty());
    for (revision, (_, state)) in revisions.iter().zip(expected) {
        let mut past = db.session().as_of(revision.number)?;
        let found = past.find::<Account>(id).await?;
        assert_eq!(found.map_or("none".to_owned(), |it| past[it].summary()), state);
        assert!(other.session().as_of(revision.number)?.find::<Account>(id).await?.is_none());
    }
    assert_eq!(seen(db, id).await?, "v5 12 at 4 {7, 8}");
    Ok(())
}

async fn open(db: &Database, account: Account) -> Result<i64> {
    let mut s = db.session();
    let account = s.persist(account)?;
    s.commit().await.map(|()| s[account].id)
}

async fn copy(db: &Database, id: i64) -> Result<Account> {
    let mut s = db.session();
    let account = s.get::<Account>(id).await?;
    s.detach(account, |_| ()).await
}

async fn commit_merge(db: &Database, account: Account) -> Result {
    let mut s = db.session();
    s.merge(account).await?;
    s.commit().await
}

/// An account as new sessions see it. The second must have it from the cache.
async fn seen(db: &Database, id: i64) -> Result<String> {
    let (mut first, mut second) = (db.session(), db.session());
    let Some(read) = first.find::<Account>(id).await? else { return Ok("none".to_owned()) };
    let hit = second.get::<Account>(id).await?;
    let [read, hit] =
        [&first[read], &second[hit]].map(|it| format!("v{} {}", it.version, it.summary()));
    assert_eq!((&hit, second.statistics().statements), (&read, 0));
    Ok(hit)
}

async fn count(db: &Database) -> Result<u64> {
    Account::query().cached().count(&mut db.session()).await
}

async fn history(db: &Database) -> Result<Vec<(i64, ChangeKind, String)>> {
    let snapshots = Account::query().revisions().snapshots(&mut db.session()).await?;
    let state = |value: Option<Account>| value.map_or("none".to_owned(), |it| it.summary());
    Ok(snapshots.into_iter().map(|it| (it.id, it.kind, state(it.value))).collect())
}
