use dormouse::prelude::*;

#[derive(Entity)]
struct NoId {
    name: String,
}

#[derive(Entity)]
struct NoFields {}

#[derive(Entity)]
struct TwoOfEach {
    #[orm(id, generated)]
    a: i64,
    #[orm(id, generated)]
    b: i64,
    #[orm(version)]
    c: i32,
    #[orm(version)]
    d: i32,
}

#[derive(Entity)]
struct Clashes {
    #[orm(id, version)]
    id: i64,
    #[orm(generated, formula = "1")]
    serial: i64,
    #[orm(scale = 2)]
    price: rust_decimal::Decimal,
    #[orm(transient, unique)]
    note: String,
    parent: Maybe<Clashes>,
    #[orm(mapped_by = parent, column = "children")]
    children: Many<Clashes>,
    #[orm(order_column, order_by = price)]
    ranked: Many<Clashes>,
}

#[derive(Embeddable)]
struct Empty {
    #[orm(transient)]
    note: String,
}

// A faulty entity can still be used, with no more errors.
fn main() {
    let _ = NoId::query().filter(|n| n.name().eq("ann"));
}
