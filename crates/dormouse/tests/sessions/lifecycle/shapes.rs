//! Entities that are more than one plain row.

use dormouse::Replication;

use super::fixtures::*;

#[derive(Debug, Clone, PartialEq, Entity)]
#[orm(inheritance = joined)]
struct Payment {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(subtype)]
    method: Method,
}

#[derive(Debug, Clone, PartialEq, Subtype)]
enum Method {
    Card(Card),
    Cash,
}

#[derive(Debug, Clone, PartialEq, Embeddable)]
struct Card {
    digits: i64,
}

#[derive(Debug, Clone, PartialEq, Entity)]
struct Account {
    #[orm(id)]
    bank: String,
    #[orm(id)]
    serial: i64,
    #[orm(version)]
    version: i32,
    #[orm(table = "account_cap")]
    cap: i64,
    terms: Lazy<String>,
    codes: Lazy<Vec<i64>>,
}

on_each_database!(each_way_in_reaches_every_table);

async fn each_way_in_reaches_every_table(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Payment>().entity::<Account>().connect().await?;
    db.schema().create().await?;
    let payment =
        |version, digits| Payment { id: 7, version, method: Method::Card(Card { digits }) };
    live(&db, payment, "select version, digits from payment cross join card").await?;

    let account = |version, cap: i64| Account {
        bank: "north".into(),
        serial: 7,
        version,
        cap,
        terms: cap.to_string().into(),
        codes: vec![cap].into(),
    };
    live(&db, account, "select version, cap from account cross join account_cap").await?;

    // Lazy fields are written if they are loaded, and else left.
    let mut s = db.session();
    s.persist(account(0, 1))?;
    let unloaded = Account { terms: Lazy::default(), codes: Lazy::default(), ..account(1, 3) };
    for value in [account(0, 2), unloaded] {
        s.commit().await?;
        s.clear();
        s.update(value).await?;
    }
    s.commit().await?;
    let held = Account::query().one(&mut s).await?;
    let expected = Account { version: 2, cap: 3, ..account(0, 2) };
    assert_eq!(s.detach(held, |it| (it.terms(), it.codes())).await?, expected);
    s[held].terms = "edited".into();
    s[held].codes.value_mut()?.clear();
    s.refresh(held).await?;
    assert!(!s[held].terms.is_loaded() && !s[held].codes.is_loaded());
    s.commit().await?;
    assert_eq!(s.detach(held, |it| (it.terms(), it.codes())).await?, expected);
    Ok(())
}

/// Takes in each value that is made of a version and a number, both of which `query` reads.
async fn live<T: Entity>(db: &Database, make: fn(i32, i64) -> T, query: &str) -> Result {
    let commit = async |s: &mut Session| -> Result<Vec<(i32, i64)>> {
        s.commit().await?;
        s.clear();
        Ok(stored(db, query).await)
    };
    let mut s = db.session();
    s.replicate(make(3, 10), Replication::Fail).await?;
    assert_eq!(commit(&mut s).await?, [(3, 10)]);
    s.replicate(make(5, 20), Replication::LatestVersion).await?;
    assert_eq!(commit(&mut s).await?, [(5, 20)]);
    s.update(make(5, 30)).await?;
    assert_eq!(commit(&mut s).await?, [(6, 30)]);
    let held = s.reattach(make(6, 30)).await?;
    s[held] = make(6, 40);
    assert_eq!(commit(&mut s).await?, [(7, 40)]);
    let held = s.update(make(7, 50)).await?;
    s.refresh(held).await?;
    assert_eq!(commit(&mut s).await?, [(7, 40)]);
    s.remove_detached(make(7, 40)).await?;
    assert_eq!(commit(&mut s).await?, []);
    Ok(())
}
