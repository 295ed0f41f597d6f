//! `renamed_from`, on an entity, a subtype, a field and a part of an embeddable.

use dormouse::ErrorKind;
use dormouse::prelude::*;

use crate::support::{
    Result, Scratch, assert_fails, builder, create, execute, on_each_database, stored,
};

on_each_database!(declared_renames_keep_the_data);
on_each_database!([Sqlite] => rename_of_several_columns_is_refused);

#[derive(Embeddable)]
struct Size {
    width: i32,
}

mod before {
    use super::*;

    #[derive(Entity)]
    #[orm(inheritance = joined)]
    pub struct Item {
        #[orm(id)]
        id: i64,
        cost: i32,
        size: Size,
        #[orm(subtype)]
        kind: Kind,
    }

    #[derive(Subtype)]
    enum Kind {
        Rug(Size),
    }
}

#[derive(Entity)]
#[orm(inheritance = joined, renamed_from = "item")]
struct Lot {
    #[orm(id, renamed_from = "id")]
    code: i64,
    #[orm(renamed_from = "cost")]
    price: i32,
    #[orm(override(field = width, renamed_from = "size_width"))]
    extent: Size,
    #[orm(subtype)]
    kind: Kind,
}

#[derive(Subtype)]
enum Kind {
    #[orm(renamed_from = "rug")]
    Carpet(Size),
}

async fn declared_renames_keep_the_data(scratch: &Scratch) -> Result {
    let old = create::<before::Item>(scratch).await?;
    execute(&old, "insert into item values (1, 2, 3)").await;
    execute(&old, "insert into rug values (1, 4)").await;

    let db = builder(scratch).entity::<Lot>().connect().await?;
    for difference in db.schema().diff().await? {
        assert!(!difference.may_lose_data() && !difference.is_additive(), "{difference}");
        for statement in difference.statements() {
            execute(&db, statement).await;
        }
    }
    let query = "select price, extent_width, width from lot join carpet using (code)";
    assert_eq!(stored::<(i32, i32, i32)>(&db, query).await, [(2, 3, 4)]);
    assert!(db.schema().diff().await?.is_empty());
    Ok(())
}

async fn rename_of_several_columns_is_refused(scratch: &Scratch) {
    #[derive(Entity)]
    struct Crate {
        #[orm(id)]
        id: i64,
        #[orm(renamed_from = "extent")]
        size: Size,
    }
    let outcome = builder(scratch).entity::<Crate>().connect().await;
    assert_fails(outcome, ErrorKind::Mapping, &["`Crate.size` has `renamed_from`"]);
}
