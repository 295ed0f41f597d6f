//! Shops and their products, with a filter at each kind of place.

use dormouse::prelude::*;
use dormouse::query::{Filter, FilterDefinition};

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(filter_def(name = "region", condition = "region = :region", parameter(name = "region", ty = String)))]
#[orm(filter_def(name = "unlike", parameter(name = "text", ty = String)))]
#[orm(filter_def(name = "open", condition = "id = 2"))]
#[orm(filter_def(name = "front", condition = "1 = 0"))]
#[orm(filter(name = "open", condition = "id = 1"))]
pub struct Shop {
    #[orm(id)]
    pub id: i64,
    #[orm(mapped_by = shop, cascade = all, orphan_removal)]
    pub products: Many<Product>,
    #[orm(mapped_by = shop, subselect, filter = "priced")]
    pub offers: Many<Product>,
    #[orm(mapped_by = shop, restriction = "price < 25 or price > 99", filter = "open")]
    pub bargains: Many<Product>,
    #[orm(join_table(
        name = "picks",
        key = "shop_id",
        filter(name = "front", condition = "place < 1")
    ))]
    #[orm(column = "product_id", order_column = "place")]
    pub picks: Many<Product>,
    #[orm(join_column = "shelf_id", order_column = "slot")]
    pub shelf: Many<Product>,
    #[orm(join_table(name = "notes", key = "shop_id"), column = "note", order_column = "place")]
    #[orm(filter(name = "unlike", condition = "note <> :text"))]
    pub notes: Lazy<Vec<String>>,
    #[orm(join_table(name = "visits", key = "shop_id"), column = "guest")]
    #[orm(filter(name = "front", condition = "{alias}.guest <> 'z'"))]
    pub visits: Vec<String>,
}

#[derive(Debug, Default, Entity)]
#[orm(inheritance = joined, restriction = "price > 0 or code = 'free'", filter = "region")]
#[orm(filter(name = "heavy", condition = "{t}.weight > 5", alias(name = "t", table = "tool")))]
pub struct Product {
    #[orm(id)]
    pub id: i64,
    #[orm(natural_id)]
    pub code: String,
    pub region: String,
    pub price: i64,
    pub text: Lazy<String>,
    pub shop: One<Shop>,
    pub rival: Maybe<Product>,
    #[orm(not_found = ignore)]
    pub twin: Maybe<Product>,
    #[orm(subtype)]
    pub kind: Option<Kind>,
}

#[derive(Debug, Subtype)]
pub enum Kind {
    Tool(Tool),
}

#[derive(Debug, Embeddable)]
pub struct Tool {
    pub weight: i32,
}

pub fn product(id: i64, region: &str) -> Product {
    let (code, region, text) = (format!("p{id}"), region.to_owned(), String::new().into());
    Product { id, code, region, price: 10 * id, text, ..Product::default() }
}

/// Shop 1 has, picks and shelves the products 1 to 3, of which 2 is southern and the rival and twin
/// of 1. Shop 2 has 4, a southern one, and 5, which its restriction hides. 2 and 3 are tools, and
/// only 2 is heavy.
pub async fn shops(scratch: &Scratch) -> Result<Database> {
    let priced = FilterDefinition::named("priced").condition("price in (:prices)");
    let builder = builder(scratch).filter(priced.parameter::<i64>("prices"));
    let db = builder.filter(FilterDefinition::named("heavy")).entity::<Shop>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let texts = || ["a", "b", "c"].map(str::to_owned).to_vec();
    let first =
        s.persist(Shop { id: 1, notes: texts().into(), visits: texts(), ..Shop::default() })?;
    let second = s.persist(Shop { id: 2, ..Shop::default() })?;
    let tool = |weight| Some(Kind::Tool(Tool { weight }));
    let products = [
        Product { rival: Maybe::with_id(2), twin: Maybe::with_id(2), ..product(1, "north") },
        Product { kind: tool(9), ..product(2, "south") },
        Product { kind: tool(1), ..product(3, "north") },
    ];
    for product in products {
        let product = s.persist(Product { shop: first.into(), ..product })?;
        s[first].picks.push(product);
        s[first].shelf.push(product);
    }
    s[second].products.push(product(4, "south"));
    s[second].products.push(Product { price: 0, ..product(5, "north") });
    s.commit().await?;
    Ok(db)
}

pub fn region(name: &str) -> Filter {
    Filter::named("region").bind("region", name)
}

pub fn northern(db: &Database) -> Result<Session> {
    let mut s = db.session();
    s.enable_filter(region("north")).map(|()| s)
}

pub fn ids(s: &Session, products: Vec<Ref<Product>>) -> Vec<i64> {
    products.into_iter().map(|it| s[it].id).collect()
}

pub async fn seen(s: &mut Session) -> Result<Vec<i64>> {
    Product::query().order_by(|p| p.id()).select(|p| p.id()).all(s).await
}
