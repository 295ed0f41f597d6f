//! A small ledger, and ways to tell what is locked in it.

pub use dormouse::prelude::*;
pub use dormouse::{ErrorKind::*, Lock};

pub use crate::support::*;

#[derive(Debug, Default, Entity)]
pub struct Account {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub balance: i64,
    #[orm(versioned = false)]
    pub visits: i64,
    pub branch: Option<Branch>,
    #[orm(cascade = lock)]
    pub holder: Maybe<Customer>,
    #[orm(mapped_by = account, cascade = all)]
    pub postings: Many<Posting>,
    pub signers: Many<Customer>,
    #[orm(versioned = false)]
    pub labels: Lazy<Vec<String>>,
}

#[derive(Debug, Default, Embeddable)]
pub struct Branch {
    pub city: String,
}

#[derive(Debug, Default, Entity)]
pub struct Posting {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(version)]
    pub version: i64,
    pub amount: i64,
    pub account: One<Account>,
}

/// It has no version.
#[derive(Debug, Default, Entity)]
pub struct Customer {
    #[orm(id)]
    pub id: i64,
    #[orm(natural_id(mutable), length = 20)]
    pub name: String,
    pub rating: i64,
    pub credit: i64,
}

/// Accounts 1 to 3, each of which has a balance of 100, a label, and a holder, a signer and a
/// posting with its own id.
pub async fn ledger(scratch: &Scratch) -> Result<(Database, Log)> {
    let (db, log) = create_logged::<Account>(scratch).await?;
    let mut s = db.session();
    for (id, name) in [(1, "ann"), (2, "bob"), (3, "cy")] {
        let holder = s.persist(Customer { id, name: name.into(), ..Default::default() })?;
        let account = s.persist(Account {
            id,
            balance: 100,
            holder: holder.into(),
            postings: [posting(100)].into(),
            labels: vec!["new".to_owned()].into(),
            ..Default::default()
        })?;
        s[account].signers.push(holder);
    }
    s.commit().await?;
    log.take();
    Ok((db, log))
}

pub fn posting(amount: i64) -> Posting {
    Posting { amount, ..Default::default() }
}

/// Adds 1 to a balance, as another session would.
pub async fn deposit(db: &Database, id: i64) {
    let statement = "update account set balance = balance + 1, version = version + 1";
    execute(db, &format!("{statement} where id = {id}")).await;
}

/// The balance and version that are committed for an account.
pub async fn account_row(db: &Database, id: i64) -> (i64, i32) {
    stored(db, &format!("select balance, version from account where id = {id}")).await[0]
}

/// Whether another session is refused this lock, if it will not wait.
pub async fn is_refused<T: Entity<Id = i64>>(db: &Database, id: i64, mode: LockMode) -> bool {
    let mut s = db.session();
    let outcome = s.get_locked::<T>(id, Lock::new(mode).no_wait()).await;
    s.rollback().await.unwrap();
    is_timeout(outcome)
}

/// Whether any of `rows`, which is what follows `from`, is locked on a server.
pub async fn are_locked(db: &Database, rows: &str) -> bool {
    let mut s = db.session();
    let probe = format!("select 1 from {rows} for update nowait");
    let outcome: Result<Vec<i64>> = sql(&probe).all(&mut s).await;
    s.rollback().await.unwrap();
    is_timeout(outcome.inspect(|found| assert!(!found.is_empty(), "there are no {rows}")))
}

fn is_timeout<T>(outcome: Result<T>) -> bool {
    outcome.inspect_err(|error| assert_eq!(error.kind(), LockTimeout, "{error}")).is_err()
}

/// For each statement since the last call, which must be a `SELECT`, whether it has a lock clause.
pub fn lock_clauses(log: &Log) -> Vec<bool> {
    let has_clause = |text: &String| {
        assert!(text.starts_with("SELECT"), "{text}");
        [" FOR UPDATE", " FOR SHARE", " LOCK IN SHARE MODE"].iter().any(|it| text.contains(it))
    };
    log.take().iter().map(has_clause).collect()
}

pub fn has_row_locks(scratch: &Scratch) -> bool {
    scratch.target() != Target::Sqlite
}
