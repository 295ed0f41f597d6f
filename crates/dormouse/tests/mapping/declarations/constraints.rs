//! Column types, keys, indexes, checks, defaults and comments.

use dormouse::prelude::*;

use super::{assert_holds, attempt, script, too_long};
use crate::support::*;

#[derive(Debug, Default, Clone, Copy, PartialEq, Basic)]
#[orm(native = "finish")]
enum Finish {
    #[default]
    Matt,
    Gloss,
}

#[derive(Debug, Default, Entity)]
#[orm(dynamic_insert, comment = "What's on sale")]
#[orm(unique(columns = ["shelf", "aisle"], name = "one_per_place"))]
#[orm(index(columns = ["price", "aisle"], name = "by_price"))]
#[orm(index(columns = ["width", "height"], name = "by_size"))]
#[orm(check(sql = "cost <= price", name = "no_loss"))]
struct Product {
    #[orm(unique, length = 12, comment = "The maker's code")]
    code: String,
    #[orm(id)]
    id: i64,
    aisle: i16,
    shelf: i32,
    #[orm(check(sql = "price < 100", name = "affordable"))]
    price: i64,
    cost: i64,
    #[orm(unique = "one_per_model", index = "by_model")]
    brand: Option<String>,
    #[orm(unique = "one_per_model", index = "by_model")]
    model: Option<String>,
    #[orm(default = "'EUR'", sql_type = "char(3)")]
    currency: Option<String>,
    #[orm(default = "40 + 2", generated)]
    stock: i32,
    finish: Finish,
    #[orm(table = "sizes")]
    height: Option<i32>,
    #[orm(table = "sizes")]
    width: Option<i32>,
    #[orm(formula = "price - cost")]
    margin: i64,
    #[orm(mapped_by = product, cascade = all)]
    reviews: Many<Review>,
}

#[derive(Debug, Default, Entity)]
struct Review {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(on_delete = cascade, foreign_key = "review_of")]
    product: One<Product>,
    #[orm(constrained = false)]
    rival: Maybe<Product>,
    answers: Maybe<Review>,
}

#[derive(Entity)]
#[orm(index(columns = ["colour"]), unique(columns = ["id", "flavour"]))]
struct Mistaken {
    #[orm(id)]
    id: i64,
}

on_each_database!(
    columns_have_their_declared_types_and_the_id_is_first,
    keys_and_indexes_keep_their_names_and_their_order,
    a_broken_constraint_is_named,
    a_shared_unique_name_constrains_the_columns_together,
    a_default_applies_to_an_omitted_column_and_is_seen_if_generated,
    the_database_deletes_children_with_no_version_check,
    only_a_constrained_link_has_a_foreign_key,
    a_native_enum_is_stored_queried_and_enforced,
    comments_are_stored_where_the_database_has_them,
    a_key_of_an_unknown_column_fails_at_start_up,
);

fn product(id: i64) -> Product {
    Product { id, code: format!("p{id}"), shelf: id as i32, price: 10, ..Default::default() }
}

async fn insert(db: &Database, product: Product) -> Result {
    let mut s = db.session();
    s.persist(product)?;
    let outcome = s.commit().await;
    s.rollback().await?;
    outcome
}

async fn columns_have_their_declared_types_and_the_id_is_first(scratch: &Scratch) -> Result {
    let db = create::<Product>(scratch).await?;
    db.schema().validate().await?;
    let script = script(&db);
    let own = match scratch.target() {
        Target::Sqlite => {
            ["product (id integer not null", "aisle smallint not null", "brand text,"]
        }
        Target::Postgres => ["product (id int8 not null", "aisle int2 not null", "brand text,"],
        _ => ["product (id bigint not null", "aisle smallint not null", "brand varchar(255)"],
    };
    assert_holds(&script, &own);
    assert_holds(&script, &["currency char(3)"]);
    assert!(!script.contains("margin") && !script.contains("reviews"), "{script}");
    let db = builder(scratch).entity::<Product>().validation(false).connect().await?;
    assert_fails(
        insert(&db, Product { code: "x".repeat(13), ..product(1) }).await,
        too_long(scratch),
        &[],
    );
    Ok(())
}

async fn keys_and_indexes_keep_their_names_and_their_order(scratch: &Scratch) -> Result {
    let db = create::<Product>(scratch).await?;
    for (name, columns) in [
        ("by_price", ["price", "aisle"].as_slice()),
        ("by_size", &["width", "height"]),
        ("by_model", &["brand", "model"]),
        ("ix_review_product_id", &["product_id"]),
    ] {
        let query = match scratch.target() {
            Target::Sqlite => {
                format!("select name from pragma_index_info('{name}') order by seqno")
            }
            Target::Postgres => format!(
                "select attname::text from pg_attribute where attrelid = '{name}'::regclass \
                 order by attnum"
            ),
            _ => format!(
                "select column_name from information_schema.statistics where table_schema = \
                 database() and index_name = '{name}' order by seq_in_index"
            ),
        };
        assert_eq!(stored::<String>(&db, &query).await, columns, "{name}");
    }
    assert_holds(
        &script(&db),
        &[
            "one_per_place unique (shelf, aisle)",
            "review_of foreign key (product_id)",
            "fk_review_answers_id",
        ],
    );
    Ok(())
}

async fn a_broken_constraint_is_named(scratch: &Scratch) -> Result {
    let db = create::<Product>(scratch).await?;
    insert(&db, product(1)).await?;
    for (wrong, kind, name) in [
        (Product { price: 100, ..product(2) }, ErrorKind::CheckViolation, "affordable"),
        (Product { cost: 11, ..product(2) }, ErrorKind::CheckViolation, "no_loss"),
        (Product { shelf: 1, ..product(2) }, ErrorKind::UniqueViolation, "one_per_place"),
        (
            Product { code: "p1".into(), ..product(2) },
            ErrorKind::UniqueViolation,
            "uk_product_code",
        ),
    ] {
        let error = assert_fails(insert(&db, wrong).await, kind, &[]);
        assert_eq!(error.constraint(), Some(name));
    }
    Ok(())
}

async fn a_shared_unique_name_constrains_the_columns_together(scratch: &Scratch) -> Result {
    let db = create::<Product>(scratch).await?;
    let made = |id, brand: &str, model: &str| Product {
        brand: Some(brand.into()),
        model: Some(model.into()),
        ..product(id)
    };
    insert(&db, made(1, "a", "x")).await?;
    insert(&db, made(2, "a", "y")).await?;
    insert(&db, made(3, "b", "x")).await?;
    let error = assert_fails(insert(&db, made(4, "a", "x")).await, ErrorKind::UniqueViolation, &[]);
    assert_eq!(error.constraint(), Some("one_per_model"));
    Ok(())
}

async fn a_default_applies_to_an_omitted_column_and_is_seen_if_generated(
    scratch: &Scratch,
) -> Result {
    let db = create::<Product>(scratch).await?;
    let mut s = db.session();
    let first = s.persist(product(1))?;
    s.persist(Product { currency: Some("NOK".into()), ..product(2) })?;
    s.commit().await?;
    assert_eq!((s[first].stock, s[first].currency.clone()), (42, None));
    assert_eq!(
        stored::<String>(&db, "select currency from product order by id").await,
        ["EUR", "NOK"]
    );
    Ok(())
}

async fn the_database_deletes_children_with_no_version_check(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Product>(scratch).await?;
    let reviews = [1, 2].map(|id| Review { id, ..Default::default() }).into();
    insert(&db, Product { reviews, ..product(1) }).await?;
    let mut s = db.session();
    let product = s.get::<Product>(1).await?;
    let reviews = product.reviews(&mut s).await?;
    execute(&db, "update review set version = version + 1").await;
    log.take();
    s.remove(product)?;
    s.commit().await?;
    let sent = log.take();
    assert!(sent.iter().all(|it| !it.contains("review")), "{sent:?}");
    assert!(!s.contains(reviews[0]));
    assert_eq!(stored::<i64>(&db, "select count(*) from review").await, [0]);
    Ok(())
}

async fn only_a_constrained_link_has_a_foreign_key(scratch: &Scratch) -> Result {
    let db = create::<Product>(scratch).await?;
    insert(&db, Product { reviews: [Review::default()].into(), ..product(1) }).await?;
    assert_eq!(attempt(&db, "update review set rival_id = 9").await?, 1);
    assert_fails(
        attempt(&db, "update review set product_id = 9").await,
        ErrorKind::ForeignKeyViolation,
        &[],
    );
    assert_fails(
        attempt(&db, "update review set product_id = null").await,
        ErrorKind::NotNullViolation,
        &[],
    );
    Ok(())
}

async fn a_native_enum_is_stored_queried_and_enforced(scratch: &Scratch) -> Result {
    let db = create::<Product>(scratch).await?;
    insert(&db, product(1)).await?;
    insert(&db, product(2)).await?;
    let mut s = db.session();
    let second = s.get::<Product>(2).await?;
    s[second].finish = Finish::Gloss;
    assert_eq!(
        Product::query().filter(|p| p.finish().eq(Finish::Gloss)).all(&mut s).await?,
        [second]
    );
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select id from product where finish = 'Gloss'").await, [2]);
    assert!(attempt(&db, "update product set finish = 'Satin'").await.is_err());
    Ok(())
}

async fn comments_are_stored_where_the_database_has_them(scratch: &Scratch) -> Result {
    let db = create::<Product>(scratch).await?;
    let query = match scratch.target() {
        Target::Sqlite => {
            assert!(!script(&db).contains("on sale"));
            return Ok(());
        }
        Target::Postgres => {
            "select obj_description('product'::regclass), col_description('product'::regclass, 2)"
        }
        _ => {
            "select table_comment, column_comment from information_schema.tables t, information_schema.columns c \
              where t.table_schema = database() and t.table_name = 'product' \
              and c.table_schema = database() and c.table_name = 'product' and column_name = 'code'"
        }
    };
    assert_eq!(
        stored::<(String, String)>(&db, query).await,
        [("What's on sale".into(), "The maker's code".into())]
    );
    Ok(())
}

async fn a_key_of_an_unknown_column_fails_at_start_up(scratch: &Scratch) -> Result {
    let connected = builder(scratch).entity::<Mistaken>().connect().await;
    assert_fails(connected, ErrorKind::Mapping, &["Mistaken", "colour", "flavour"]);
    Ok(())
}
