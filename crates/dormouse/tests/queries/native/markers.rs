//! Entities with subtypes, several tables, formulas and composite keys.

use super::*;

on_each_database!(
    a_star_reads_all_the_tables_of_an_entity,
    a_discriminator_and_the_parts_of_a_key_can_be_named,
    a_subtype_needs_only_its_own_columns,
    a_subtype_is_read_from_a_table_of_its_own,
);

#[derive(Debug, Entity)]
#[orm(inheritance = joined, secondary_table(name = "memo", optional))]
struct Payment {
    #[orm(id)]
    id: i64,
    cents: i64,
    #[orm(formula = "cents / 100.0")]
    euros: f64,
    #[orm(table = "memo")]
    note: Option<String>,
    #[orm(subtype)]
    method: Method,
}

#[derive(Debug, Entity)]
#[orm(discriminator(column = "kind"))]
struct Refund {
    #[orm(id)]
    id: i64,
    #[orm(column = ["shop", "serial"])]
    receipt: One<Receipt>,
    #[orm(subtype)]
    reason: Reason,
}

#[derive(Debug, Entity)]
#[orm(inheritance = table_per_type)]
struct Deposit {
    #[orm(id)]
    id: i64,
    #[orm(subtype)]
    method: Method,
}

#[derive(Debug, Entity)]
struct Receipt {
    #[orm(id)]
    shop: String,
    #[orm(id)]
    serial: i64,
}

#[derive(Debug, PartialEq, Subtype)]
enum Method {
    Card(Card),
    Cash,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Card {
    digits: String,
}

#[derive(Debug, PartialEq, Subtype)]
enum Reason {
    Fault(Fault),
    Regret,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Fault {
    part: String,
}

async fn a_star_reads_all_the_tables_of_an_entity(scratch: &Scratch) -> Result {
    let s = &mut create::<Payment>(scratch).await?.session();
    let card = || Method::Card(Card { digits: "4242".into() });
    s.persist(Payment { id: 1, cents: 250, euros: 0.0, note: Some("tip".into()), method: card() })?;
    s.persist(Payment { id: 2, cents: 50, euros: 0.0, note: None, method: Method::Cash })?;
    s.commit().await?;
    s.clear();

    let all: Vec<Ref<Payment>> = sql("select {p.*} from payment p order by p.id").all(s).await?;
    let shown: Vec<_> =
        all.iter().map(|&it| (s[it].euros, s[it].note.as_deref(), &s[it].method)).collect();
    assert_eq!(shown, [(2.5, Some("tip"), &card()), (0.5, None, &Method::Cash)]);

    // Each knows whether it has a row in the optional table.
    all.iter().for_each(|&payment| s[payment].note = Some("paid".into()));
    s.commit().await?;
    assert_eq!(stored::<String>(s.database(), "select note from memo").await, ["paid", "paid"]);

    let bare = sql("select * from payment").all::<Ref<Payment>>(s).await;
    assert_fails(bare, ErrorKind::Query, &["`Payment`"]);
    Ok(())
}

async fn refunds(scratch: &Scratch) -> Result<Session> {
    let mut s = create::<Refund>(scratch).await?.session();
    let receipt = s.persist(Receipt { shop: "north".into(), serial: 7 })?;
    let reason = Reason::Fault(Fault { part: "lid".into() });
    s.persist(Refund { id: 1, receipt: receipt.into(), reason })?;
    s.persist(Refund { id: 2, receipt: receipt.into(), reason: Reason::Regret })?;
    s.commit().await?;
    Ok(s.database().session())
}

async fn a_discriminator_and_the_parts_of_a_key_can_be_named(scratch: &Scratch) -> Result {
    let s = &mut refunds(scratch).await?;
    let plain = ResultMapping::new().entity::<Refund>("r");
    let renamed =
        [("r.class", "a"), ("r.receipt.serial", "b"), ("r.receipt.id.shop", "c"), ("r.part", "d")];
    let renamed =
        renamed.into_iter().fold(plain.clone(), |it, (path, column)| it.rename(path, [column]));
    for (columns, mapping) in [
        ("id, kind as a, serial as b, shop as c, part as d", renamed.clone()),
        ("{r.*}", renamed),
        (
            "id as {r.id}, kind as {r.class}, serial as {r.receipt.serial}, shop, part as {r.part}",
            plain.clone(),
        ),
    ] {
        s.clear();
        let query = sql(format!("select {columns} from refund r where id = 1")).mapping(mapping);
        let refund: Ref<Refund> = query.one(s).await?;
        assert_eq!(s[refund].reason, Reason::Fault(Fault { part: "lid".into() }), "{columns}");
        let receipt = refund.receipt(s).await?;
        assert_eq!((&*s[receipt].shop, s[receipt].serial), ("north", 7), "{columns}");
    }
    for (columns, missing) in [
        ("shop, serial, part", "`kind`"),
        ("shop, serial, kind", "`part`"),
        ("shop, kind, part", "`serial`"),
    ] {
        let query = sql(format!("select id, {columns} from refund")).mapping(plain.clone());
        assert_fails(query.all::<Ref<Refund>>(s).await, ErrorKind::Query, &["no column", missing]);
    }
    Ok(())
}

async fn a_subtype_needs_only_its_own_columns(scratch: &Scratch) -> Result {
    let s = &mut refunds(scratch).await?;
    let query = sql("select id, kind, shop, serial from refund where id = 2");
    let regret: Ref<Refund> =
        query.mapping(ResultMapping::new().entity_named("Regret", "r")).one(s).await?;
    assert_eq!(s[regret].reason, Reason::Regret);
    Ok(())
}

async fn a_subtype_is_read_from_a_table_of_its_own(scratch: &Scratch) -> Result {
    let s = &mut create::<Deposit>(scratch).await?.session();
    s.persist(Deposit { id: 1, method: Method::Cash })?;
    s.commit().await?;
    s.clear();
    let cash = ResultMapping::new().entity_named("Cash", "c");
    let deposit: Ref<Deposit> = sql("select {c.*} from cash c").mapping(cash).one(s).await?;
    assert_eq!(s[deposit].method, Method::Cash);
    Ok(())
}
