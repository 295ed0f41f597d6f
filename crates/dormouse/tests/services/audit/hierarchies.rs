//! Subtypes and secondary tables, with soft deletion and tenants.

use super::*;

on_each_database!(
    joined_and_secondary_tables_have_their_own,
    a_single_table_keeps_its_discriminator,
    each_type_with_a_table_has_its_own,
);

#[derive(Debug, Subtype)]
enum Method {
    #[orm(audited(name = "com.shop.Card"))]
    Card(Card),
    Cash,
}

#[derive(Debug, Embeddable)]
struct Card {
    digits: String,
}

fn card(digits: &str) -> Method {
    Method::Card(Card { digits: digits.into() })
}

async fn joined_and_secondary_tables_have_their_own(scratch: &Scratch) -> Result {
    #[derive(Subtype)]
    enum Joined {
        #[orm(audited(name = "com.shop.Card", table = "card_log"))]
        Card(Card),
        Cash,
    }
    #[derive(Entity)]
    #[orm(inheritance = joined, soft_delete)]
    #[orm(audited(table = "payment_log", secondary_table(name = "memo", table = "memo_log")))]
    struct Payment {
        #[orm(id)]
        id: i64,
        #[orm(tenant)]
        tenant: String,
        #[orm(version)]
        version: i32,
        #[orm(table = "memo")]
        remark: String,
        #[orm(subtype)]
        method: Joined,
    }
    let db = audited::<Payment>(scratch, |it| validity(it).type_tracking(true)).await?;
    let db = db.for_tenant("acme");
    assert_eq!(layout(&db, "card_log").await?, "id! rev! digits | id rev | id,rev>payment_log");
    assert_eq!(layout(&db, "memo_log").await?, "id! rev! remark | id rev | id,rev>payment_log");
    let card = |digits: &str| Joined::Card(Card { digits: digits.into() });
    let mut s = db.session();
    let (tenant, remark) = (String::new(), "r".into());
    let paid = s.persist(Payment { id: 1, tenant, version: 0, remark, method: card("1") })?;
    s.commit().await?;
    s[paid].method = card("2");
    s.commit().await?;
    s.remove(paid)?;
    s.commit().await?;
    let mut s = db.session();
    s.show_deleted(true)?;
    let paid = s.get::<Payment>(1).await?;
    s.restore(paid)?;
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, REVEND, REVTYPE, tenant from payment_log").await,
        ["1 2 0 acme", "2 3 1 acme", "3 4 2 acme", "4 - 0 acme"]
    );
    assert_eq!(rows(&db, "REV, digits from card_log").await, ["1 1", "2 2", "3 -", "4 2"]);
    assert_eq!(rows(&db, "REV, remark from memo_log").await, ["1 r", "2 r", "3 -", "4 r"]);
    assert!(rows(&db, "REV from cash_AUD").await.is_empty());
    assert_eq!(
        rows(&db, "ENTITYNAME, count(*) from REVCHANGES group by 1").await,
        ["com.shop.Card 4"]
    );
    Ok(())
}

async fn a_single_table_keeps_its_discriminator(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(audited)]
    struct Payment {
        #[orm(id)]
        id: i64,
        #[orm(subtype)]
        method: Method,
    }
    let db = audited::<Payment>(scratch, |it| it.type_tracking(true)).await?;
    let mut s = db.session();
    let paid = s.persist(Payment { id: 1, method: card("1") })?;
    s.persist(Payment { id: 2, method: Method::Cash })?;
    s.persist(Payment { id: 3, method: Method::Cash })?;
    s.commit().await?;
    s.remove(paid)?;
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, id, dtype, digits from payment_AUD").await,
        ["1 1 Card 1", "1 2 Cash -", "1 3 Cash -", "2 1 Card -"]
    );
    assert_eq!(
        rows(&db, "REV, ENTITYNAME from REVCHANGES").await,
        ["1 Cash", "1 com.shop.Card", "2 com.shop.Card"]
    );
    Ok(())
}

async fn each_type_with_a_table_has_its_own(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(inheritance = table_per_type, audited(change_flags = true))]
    struct Payment {
        #[orm(id)]
        id: i64,
        amount: i32,
        #[orm(subtype)]
        method: Method,
    }
    let db = create::<Payment>(scratch).await?;
    let mut s = db.session();
    let paid = s.persist(Payment { id: 1, amount: 5, method: card("1") })?;
    let cash = s.persist(Payment { id: 2, amount: 6, method: Method::Cash })?;
    s.commit().await?;
    s[paid].method = card("2");
    s.remove(cash)?;
    s.commit().await?;
    assert_eq!(rows(&db, "* from card_AUD").await, ["1 1 0 5 1 1 1", "1 2 1 5 2 0 1"]);
    assert_eq!(rows(&db, "* from cash_AUD").await, ["2 1 0 6 1", "2 2 2 - 1"]);
    Ok(())
}
