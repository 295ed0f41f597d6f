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

/// Has a composite id and no version, so only its row can tell whether a value is new.
#[derive(Debug, Entity)]
struct Seat {
    #[orm(id)]
    coach: i64,
    #[orm(id)]
    place: i64,
    fare: i64,
}

on_each_database!(
    each_way_in_reaches_every_table,
    row_tells_whether_a_value_with_a_composite_id_is_new
);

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

async fn row_tells_whether_a_value_with_a_composite_id_is_new(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Seat>(scratch).await?;
    for merges in [false, true] {
        execute(&db, "delete from seat").await;
        log.take();
        // Each new id shares a part with one that is stored.
        for (coach, place, fare, write) in
            [(1, 1, 10, "INSERT"), (1, 2, 20, "INSERT"), (2, 1, 30, "INSERT"), (1, 2, 40, "UPDATE")]
        {
            let (mut s, seat) = (db.session(), Seat { coach, place, fare });
            if merges { s.merge(seat).await } else { s.save_or_update(seat).await }?;
            s.commit().await?;
            assert_eq!(log.verbs(), ["SELECT", write]);
        }
        let fares = stored::<i64>(&db, "select fare from seat order by coach, place").await;
        assert_eq!(fares, [10, 40, 30]);
    }
    Ok(())
}
