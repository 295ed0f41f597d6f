//! Queries over all the entities that share a base.

use dormouse::AnyRef;
use dormouse::prelude::*;
use dormouse::query::GroupQuery;
use rust_decimal::Decimal;

use crate::support::*;

#[derive(Debug, Default, Embeddable)]
struct Listing {
    title: String,
    #[orm(precision = 8, scale = 2)]
    price: Decimal,
    shop: Maybe<Shop>,
}

#[derive(Debug, Default, Entity)]
struct Shop {
    #[orm(id)]
    id: i64,
    name: String,
}

#[derive(Debug, Entity)]
#[orm(inheritance = joined)]
struct Book {
    #[orm(id)]
    id: i64,
    #[orm(base)]
    listing: Listing,
    #[orm(subtype)]
    binding: Option<Binding>,
}

#[derive(Debug, PartialEq, Subtype)]
enum Binding {
    Leather,
}

#[derive(Debug, Entity)]
#[orm(restriction = "code <> 'hidden'")]
struct Toy {
    #[orm(id)]
    code: String,
    #[orm(base, override(field = title, column = "label"))]
    listing: Listing,
}

#[derive(Debug, Entity)]
struct Seed {
    #[orm(id)]
    lot: i32,
    #[orm(id)]
    tray: String,
    #[orm(base)]
    listing: Listing,
}

#[derive(Debug, Entity)]
#[orm(explicit_only)]
struct Draft {
    #[orm(id)]
    id: i64,
    #[orm(base)]
    listing: Listing,
}

#[derive(Debug, Entity)]
#[orm(explicit_only)]
struct Loner {
    #[orm(id)]
    id: i64,
}

on_each_database!(
    a_group_query_gives_each_type_and_its_subtypes,
    order_and_paging_apply_to_the_whole,
    a_filter_may_follow_a_link,
    pending_changes_are_flushed_first,
    a_group_needs_a_member,
);

fn listing(title: &str, cents: i64) -> Listing {
    Listing { title: title.into(), price: Decimal::new(cents, 2), shop: Maybe::none() }
}

async fn market(scratch: &Scratch) -> Result<(Session, Log)> {
    let log = Log::default();
    let builder = log.attach(builder(scratch)).entity::<Book>().entity::<Toy>();
    let db = builder.entity::<Seed>().entity::<Draft>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let shop = s.persist(Shop { id: 1, name: "corner".into() })?;
    let in_shop = |listing| Listing { shop: shop.into(), ..listing };
    s.persist(Book { id: 1, listing: in_shop(listing("a", 10000)), binding: None })?;
    s.persist(Book { id: 2, listing: listing("d", 950), binding: Some(Binding::Leather) })?;
    s.persist(Toy { code: "top".into(), listing: in_shop(listing("b", 2000)) })?;
    s.persist(Toy { code: "hidden".into(), listing: listing("x", 1) })?;
    s.persist(Seed { lot: 1, tray: "t".into(), listing: listing("c", 75) })?;
    s.persist(Draft { id: 1, listing: listing("y", 1) })?;
    s.commit().await?;
    log.take();
    Ok((db.session(), log))
}

async fn titles(s: &mut Session, query: GroupQuery<Listing>) -> Result<String> {
    let found = query.all(s).await?;
    let title = |any: AnyRef| {
        let book = any.downcast::<Book>().map(|it| &s[it].listing);
        let toy = any.downcast::<Toy>().map(|it| &s[it].listing);
        let seed = any.downcast::<Seed>().map(|it| &s[it].listing);
        book.or(toy).or(seed).unwrap().title.as_str()
    };
    Ok(found.into_iter().map(title).collect())
}

async fn a_group_query_gives_each_type_and_its_subtypes(scratch: &Scratch) -> Result {
    let (mut s, log) = market(scratch).await?;
    let all = Listing::query().order_by(|l| l.title()).all(&mut s).await?;
    let names: Vec<_> = all.iter().map(|it| it.entity_name()).collect();
    assert_eq!(names, ["Book", "Toy", "Seed", "Book"]);
    assert_eq!(log.take().len(), 4);
    let bound = s.get::<Book>(2).await?;
    assert_eq!((all[3], &s[bound].binding), (bound.into(), &Some(Binding::Leather)));
    assert_eq!(Listing::query().all(&mut s).await?.len(), 4);
    assert_eq!(log.take().len(), 1);
    assert_eq!(Draft::query().count(&mut s).await?, 1);
    Ok(())
}

async fn order_and_paging_apply_to_the_whole(scratch: &Scratch) -> Result {
    let (s, _) = &mut market(scratch).await?;
    let by_price = Listing::query().order_by(|l| l.price());
    assert_eq!(titles(s, by_price.clone()).await?, "cdba");
    assert_eq!(titles(s, by_price.clone().offset(1).limit(2)).await?, "db");
    assert_eq!(titles(s, by_price.clone().offset(3)).await?, "a");
    assert_eq!(by_price.limit(1).count(s).await?, 4);
    assert_eq!(titles(s, Listing::query().order_by(|l| l.title().upper().desc())).await?, "dcba");
    let by_shop = Listing::query().order_by(|l| (l.shop().id().asc().nulls_last(), l.price()));
    assert_eq!(titles(s, by_shop).await?, "bacd");
    assert_eq!(titles(s, Listing::query().offset(1).limit(2)).await?, "db");
    Ok(())
}

async fn a_filter_may_follow_a_link(scratch: &Scratch) -> Result {
    let (s, _) = &mut market(scratch).await?;
    let cheap = Listing::query().filter(|l| l.price().lt(Decimal::new(50, 0)));
    assert_eq!(titles(s, cheap.clone().order_by(|l| l.title())).await?, "bcd");
    assert_eq!(cheap.clone().count(s).await?, 3);
    assert_eq!(titles(s, cheap.filter(|l| l.shop().name().eq("corner"))).await?, "b");
    let stocked = Listing::query().filter(|l| Shop::query().filter(|it| l.shop().eq(it)).exists());
    assert_eq!(titles(s, stocked).await?, "ab");
    Ok(())
}

async fn pending_changes_are_flushed_first(scratch: &Scratch) -> Result {
    let (s, _) = &mut market(scratch).await?;
    s.persist(Toy { code: "new".into(), listing: listing("e", 1) })?;
    assert_eq!(Listing::query().count(s).await?, 5);
    let book = s.get::<Book>(1).await?;
    s[book].listing.title = "z".into();
    assert_eq!(titles(s, Listing::query().order_by(|l| l.title())).await?, "bcdez");
    s.rollback().await
}

async fn a_group_needs_a_member(scratch: &Scratch) -> Result {
    let mut s = create::<Draft>(scratch).await?.session();
    assert_fails(Listing::query().all(&mut s).await, ErrorKind::Query, &["Listing"]);
    Ok(())
}

#[tokio::test]
async fn only_an_entity_with_a_base_is_explicit_only() {
    let connected = Database::builder("sqlite::memory:").entity::<Loner>().connect().await;
    assert_fails(connected, ErrorKind::Mapping, &["Loner", "`explicit_only`"]);
}
