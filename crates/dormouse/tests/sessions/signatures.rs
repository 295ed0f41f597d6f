//! The shapes of the API that programs rely on. Much of each test is that it compiles.

use std::collections::HashSet;

use dormouse::prelude::*;
use futures_util::Stream;

use crate::auction::*;

// Had the prelude a `Result`, it would hide the standard one that this module uses.
type Outcome = Result<(), dormouse::Error>;

async fn connect() -> Result<Database, dormouse::Error> {
    let db = Database::builder(String::from("sqlite::memory:")).entity::<Item>().connect().await?;
    db.schema().create().await?;
    Ok(db)
}

fn shared<T: Send + Sync>(value: T) -> T {
    value
}

#[tokio::test]
async fn a_session_reborrows_and_moves_between_threads() -> Outcome {
    async fn twice(s: &mut Session) -> Result<u64, dormouse::Error> {
        Ok(User::query().count(s).await? + User::query().count(s).await?)
    }

    let mut s = shared(shared(connect().await?).session());
    s.persist(User::default())?;
    assert_eq!(tokio::spawn(async move { twice(&mut s).await }).await.unwrap()?, 2);
    Ok(())
}

#[tokio::test]
async fn clones_of_a_database_are_one_database() -> Outcome {
    let db = connect().await?;
    let clone = db.clone();
    drop(db);
    clone.transaction(async |s| s.persist(User::default()).map(drop)).await?;
    assert_eq!(User::query().count(&mut clone.clone().session()).await?, 1);
    assert_eq!(User::query().count(&mut connect().await?.session()).await?, 0);
    Ok(())
}

#[tokio::test]
async fn a_transaction_infers_its_error_and_try_transaction_takes_another() -> Outcome {
    #[derive(Debug, PartialEq)]
    enum Refusal {
        Closed,
        Database(ErrorKind),
    }

    impl From<dormouse::Error> for Refusal {
        fn from(error: dormouse::Error) -> Self {
            Self::Database(error.kind())
        }
    }

    let db = connect().await?;
    db.transaction(async |_| Ok(())).await?;
    let closed = db.try_transaction(async |_| Err::<(), _>(Refusal::Closed)).await;
    assert_eq!(closed, Err(Refusal::Closed));
    let missing = db.try_transaction(async |s| Ok(s.get::<User>(1).await?)).await;
    assert_eq!(missing, Err(Refusal::Database(ErrorKind::NotFound)));
    Ok(())
}

#[tokio::test]
async fn a_handle_is_debug_eq_and_hash() -> Outcome {
    let mut s = connect().await?.session();
    let (ann, bob) = (s.persist(User::default())?, s.persist(User::default())?);
    assert_eq!(HashSet::from([ann, bob, ann]).len(), 2);
    assert!(format!("{ann:?}").starts_with("Ref<User>"));
    Ok(())
}

#[tokio::test]
async fn links_take_a_handle_or_a_value() -> Outcome {
    let named = |name: &str| User { name: name.into(), ..Default::default() };
    let mut owned = Item { seller: named("a").into(), buyer: named("b").into(), ..Item::default() };
    assert_eq!(owned.seller.value()?.name.clone() + &owned.buyer.value()?.unwrap().name, "ab");
    owned.bids = Many::empty();
    let bids: &mut Vec<Bid> = owned.bids.values_mut()?;
    bids.push(Bid::default());
    let bids: &[Bid] = owned.bids.values()?;
    assert_eq!(bids.len(), 1);

    let s = &mut connect().await?.session();
    let ann = s.persist(named("ann"))?;
    let lamp = s.persist(Item { seller: ann.into(), buyer: ann.into(), ..Default::default() })?;
    let bid = || Bid { bidder: ann.into(), ..Default::default() };
    let handle = s.persist(bid())?;
    s[lamp].bids.push(handle);
    s[lamp].bids.push(bid());
    assert_eq!(Bid::query().filter(|b| b.item().eq(lamp)).count(s).await?, 2);

    let one = s.detach(lamp, |i| i.seller()).await?;
    let both = s.detach(lamp, |i| (i.seller(), i.bids())).await?;
    assert_eq!((one.bids.is_loaded(), both.bids.is_loaded()), (false, true));
    Ok(())
}

#[tokio::test]
async fn a_cursor_borrows_nothing_and_a_detached_query_is_a_stream() -> Outcome {
    fn owned<T: Send + 'static>(value: T) -> T {
        value
    }
    fn stream(_: impl Stream<Item = Result<User, dormouse::Error>> + Send) {}

    let s = &mut connect().await?.session();
    let ann = s.persist(User::default())?;
    let mut rows = owned(User::query().limit(1_u64).stream(s).await?);
    stream(User::query().detached().stream(s).await?);
    assert_eq!(rows.next(s).await?, Some(ann));
    Ok(())
}
