//! Which columns are written, and the SQL that stands in or around them.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Parcel {
    #[orm(id)]
    id: i64,
    label: String,
    #[orm(insertable = false)]
    scans: Option<i32>,
    #[orm(updatable = false)]
    sender: String,
    #[orm(immutable)]
    serial: i32,
    #[orm(read = "grams - 100", write = "? + 100")]
    grams: i64,
    #[orm(formula = "grams * 2")]
    postage: i64,
    #[orm(formula = "(select count(*) from parcel p where p.grams < grams and p.label <> 'id')")]
    lighter: i64,
}

#[derive(Debug, Default, Entity)]
#[orm(dynamic_insert, update_all)]
struct Ticket {
    #[orm(id)]
    id: i64,
    seat: Option<i32>,
    price: i32,
}

#[derive(Debug, Default, Entity)]
#[orm(immutable)]
struct Receipt {
    #[orm(id)]
    id: i64,
    total: i64,
}

/// Its fields are named after the types in its formula.
#[derive(Debug, Default, Entity)]
#[orm(table = "self")]
struct Gauge {
    #[orm(id)]
    id: i64,
    #[orm(column = "self")]
    self_: i32,
    char: i32,
    #[orm(formula = "cast(self * 2 as char(2))")]
    double: String,
}

on_each_database!(
    column_is_left_out_of_the_statement_that_it_opts_out_of,
    editing_an_immutable_field_fails_the_flush,
    immutable_entity_is_inserted_and_deleted_but_not_edited,
    dynamic_insert_lets_defaults_apply,
    update_all_writes_unchanged_columns_too,
    read_and_write_expressions_wrap_their_column,
    formula_is_worked_out_on_load_and_never_stored,
    insert_lists_the_fields_in_order_and_then_the_id,
    formula_keeps_the_type_in_a_cast,
    column_may_be_named_self,
);
on_each_database!([Postgres] => formula_keeps_the_type_after_two_colons);

async fn parcels(scratch: &Scratch) -> Result<(Database, Log)> {
    let (db, log) = create_logged::<Parcel>(scratch).await?;
    let mut s = db.session();
    for (id, grams) in [(1, 10), (2, 20)] {
        s.persist(Parcel {
            id,
            grams,
            scans: Some(9),
            sender: "ann".into(),
            ..Default::default()
        })?;
    }
    commit(&mut s, &log).await?;
    Ok((db, log))
}

async fn column_is_left_out_of_the_statement_that_it_opts_out_of(scratch: &Scratch) -> Result {
    let (db, log) = parcels(scratch).await?;
    let s = &mut db.session();
    let parcel = s.get::<Parcel>(1).await?;
    assert_eq!(s[parcel].scans, None);
    s[parcel].sender = "bob".into();
    assert_eq!(commit(s, &log).await?, NOTHING);
    s[parcel].scans = Some(1);
    s.commit().await?;
    let query = "select scans, sender from parcel where id = 1";
    assert_eq!(stored::<(i32, String)>(&db, query).await, [(1, "ann".into())]);
    Ok(())
}

async fn editing_an_immutable_field_fails_the_flush(scratch: &Scratch) -> Result {
    let s = &mut parcels(scratch).await?.0.session();
    let parcel = s.get::<Parcel>(1).await?;
    s[parcel].serial = 1;
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Parcel.serial", "immutable"]);
    Ok(())
}

async fn immutable_entity_is_inserted_and_deleted_but_not_edited(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Receipt>(scratch).await?;
    let s = &mut db.session();
    let receipt = s.persist(Receipt { id: 1, total: 1 })?;
    s[receipt].total = 2;
    assert_eq!(commit(s, &log).await?, ["INSERT receipt"]);
    s[receipt].total = 3;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Receipt.total", "immutable"]);

    let receipt = s.merge(Receipt { id: 1, total: 2 }).await?;
    assert_eq!(commit(s, &log).await?, NOTHING);
    s.remove(receipt)?;
    assert_eq!(commit(s, &log).await?, ["DELETE receipt"]);
    Ok(())
}

async fn dynamic_insert_lets_defaults_apply(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Ticket>().connect().await?;
    execute(&db, "create table ticket (id bigint primary key, seat int default 7, price int)")
        .await;
    let s = &mut db.session();
    for (id, seat) in [(1, None), (2, Some(1)), (3, None)] {
        s.persist(Ticket { id, seat, price: 0 })?;
    }
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select seat from ticket order by id").await, [7, 1, 7]);
    Ok(())
}

async fn update_all_writes_unchanged_columns_too(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Ticket>(scratch).await?;
    let s = &mut db.session();
    let ticket = s.persist(Ticket { id: 1, seat: Some(1), price: 1 })?;
    commit(s, &log).await?;
    s[ticket].price = 1;
    assert_eq!(commit(s, &log).await?, NOTHING);
    execute(&db, "update ticket set seat = 2").await;
    s[ticket].price = 5;
    s.commit().await?;
    assert_eq!(stored::<(i32, i32)>(&db, "select seat, price from ticket").await, [(1, 5)]);
    Ok(())
}

async fn read_and_write_expressions_wrap_their_column(scratch: &Scratch) -> Result {
    let (db, _) = parcels(scratch).await?;
    let gross = "select grams from parcel order by id";
    assert_eq!(stored::<i64>(&db, gross).await, [110, 120]);
    let s = &mut db.session();
    let light = Parcel::query().filter(|p| p.grams().eq(10)).one(s).await?;
    assert_eq!(s[light].grams, 10);
    s[light].grams = 11;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, gross).await, [111, 120]);
    for parcel in Parcel::query().all(s).await? {
        s[parcel].grams += 1;
    }
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, gross).await, [112, 121]);
    Ok(())
}

async fn formula_is_worked_out_on_load_and_never_stored(scratch: &Scratch) -> Result {
    let (db, log) = parcels(scratch).await?;
    let s = &mut db.session();
    let heavy = Parcel::query().filter(|p| p.postage().gt(230)).one(s).await?;
    assert_eq!((s[heavy].postage, s[heavy].lighter), (240, 1));
    s[heavy].postage = 0;
    assert_eq!(commit(s, &log).await?, NOTHING);
    assert!(sql("select postage from parcel").writes_nothing().all::<i64>(s).await.is_err());
    Ok(())
}

async fn insert_lists_the_fields_in_order_and_then_the_id(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Parcel>(scratch).await?;
    let s = &mut db.session();
    s.persist(Parcel::default())?;
    s.commit().await?;
    let insert = log.take().concat();
    assert!(insert.contains("parcel (label, sender, serial, grams, id)"), "{insert}");
    Ok(())
}

async fn gauged(scratch: &Scratch) -> Result<Database> {
    let db = create::<Gauge>(scratch).await?;
    let s = &mut db.session();
    s.persist(Gauge { id: 1, self_: 21, char: 7, double: String::new() })?;
    s.commit().await?;
    Ok(db)
}

async fn formula_keeps_the_type_in_a_cast(scratch: &Scratch) -> Result {
    let s = &mut gauged(scratch).await?.session();
    let gauge = s.get::<Gauge>(1).await?;
    assert_eq!((s[gauge].double.as_str(), s[gauge].char), ("42", 7));
    Ok(())
}

async fn formula_keeps_the_type_after_two_colons(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(table = "self")]
    struct Reading {
        #[orm(id)]
        id: i64,
        #[orm(formula = "(self::double precision / 3)::int + '1'::int4")]
        third: i32,
    }

    gauged(scratch).await?;
    let s = &mut builder(scratch).entity::<Reading>().connect().await?.session();
    let reading = Reading::query().filter(|r| r.third().gt(7)).one(s).await?;
    assert_eq!(s[reading].third, 8);
    Ok(())
}

async fn column_may_be_named_self(scratch: &Scratch) -> Result {
    let db = gauged(scratch).await?;
    let s = &mut db.session();
    let gauge = Gauge::query().filter(|g| g.self_().eq(21)).one(s).await?;
    s[gauge].self_ += 1;
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select self from self").await, [22]);
    Ok(())
}
