//! Reading history.

mod as_of;
mod mappings;
mod options;
mod random;
mod revisions;

use std::collections::{BTreeMap, BTreeSet};

use dormouse::audit::{Auditing, Strategy};
use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(audited)]
struct Maker {
    #[orm(id)]
    id: i64,
    name: String,
    mentor: Maybe<Maker>,
    #[orm(mapped_by = maker)]
    wares: Many<Ware>,
}

#[derive(Debug, Default, Entity)]
#[orm(audited(former_names = ["Article"]), inheritance = joined)]
struct Ware {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(audited(change_flags = true))]
    price: i64,
    #[orm(audited = false)]
    note: Option<String>,
    #[orm(audited(change_flags = true))]
    maker: Maybe<Maker>,
    #[orm(subtype)]
    sort: Option<WareSort>,
}

#[derive(Debug, Subtype)]
enum WareSort {
    Jug(Jug),
}

#[derive(Debug, Embeddable)]
struct Jug {
    litres: i64,
}

/// Has each kind of collection that history stores in a way of its own.
#[derive(Debug, Default, Entity)]
#[orm(audited)]
struct Stall {
    #[orm(id)]
    id: i64,
    rent: i64,
    #[orm(audited(change_flags = true))]
    days: BTreeSet<i32>,
    #[orm(order_column)]
    signs: Vec<String>,
    stock: BTreeMap<i32, i64>,
    spots: BTreeSet<Spot>,
    wares: Many<Ware>,
    #[orm(join_table = "display", order_column)]
    display: Many<Ware>,
    #[orm(join_column(name = "stall_id"))]
    keepers: Many<Maker>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Embeddable)]
struct Spot {
    aisle: i32,
    shelf: Option<i32>,
}

type Settings = fn(Auditing) -> Auditing;

const STRATEGIES: [Settings; 2] = [|it| it, |it| it.strategy(Strategy::Validity)];

/// Connects with `T`, and creates its tables.
async fn audited<T: Entity>(scratch: &Scratch, auditing: Settings) -> Result<Database> {
    let db = builder(scratch).auditing(auditing).entity::<T>().connect().await?;
    db.schema().create().await?;
    Ok(db)
}

/// A market with four revisions.
///
/// | Revision | What it does |
/// |---|---|
/// | 1 | Ann, who is taught by Bo, makes wares 1 and 2 at 10 and 20. Stall 1 has the first. |
/// | 2 | Ware 1 costs 15, and Ann becomes Anne. |
/// | 3 | Ware 2 passes to Bo. The stall has it too, and opens on another day. |
/// | 4 | Ware 1 is deleted. |
async fn market(scratch: &Scratch, auditing: Settings) -> Result<Database> {
    let db = audited::<Stall>(scratch, auditing).await?;
    let mut s = db.session();
    let bo = s.persist(Maker { id: 2, name: "Bo".into(), ..Default::default() })?;
    let ann = Maker { id: 1, name: "Ann".into(), mentor: bo.into(), ..Default::default() };
    let ann = s.persist(ann)?;
    let ware = |id, price| Ware { id, price, maker: ann.into(), ..Default::default() };
    let first = s.persist(Ware { note: Some("chipped".into()), ..ware(1, 10) })?;
    let second = s.persist(ware(2, 20))?;
    let stall = s.persist(Stall { id: 1, days: [1].into(), ..Default::default() })?;
    s[stall].wares.push(first);
    s.commit().await?;

    s[first].price = 15;
    s[ann].name = "Anne".into();
    s.commit().await?;

    s[second].maker = bo.into();
    s[stall].wares.push(second);
    s[stall].days.insert(2);
    s.commit().await?;

    s[stall].wares.remove(first);
    s.remove(first)?;
    s.commit().await?;
    Ok(db)
}
