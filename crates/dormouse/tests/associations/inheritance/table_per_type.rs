//! A hierarchy whose concrete types each have a whole table.

use dormouse::prelude::*;

use crate::support::*;

payments!(table_per_type);
include!("every_strategy.rs");

#[derive(Debug, Entity)]
#[orm(inheritance = table_per_type)]
struct Shape {
    #[orm(id)]
    id: i64,
    #[orm(subtype)]
    form: Form,
}

#[derive(Debug, Subtype)]
enum Form {
    Dot,
    #[orm(table = "rings")]
    Ring,
}

on_each_database!(
    each_table_repeats_the_inherited_columns,
    a_root_query_is_one_union,
    an_abstract_root_has_no_table,
    a_link_to_the_root_has_no_foreign_key,
    a_pending_subtype_is_flushed_before_a_root_query,
);

async fn each_table_repeats_the_inherited_columns(scratch: &Scratch) -> Result {
    let (s, _) = ledger(scratch).await?;
    for (table, id) in [("payment", 1), ("card", 2), ("gift", 3), ("transfer", 4), ("cash", 5)] {
        let query = format!("select id, amount, invoice_id from {table}");
        let rows = stored::<(i64, i64, Option<i64>)>(s.database(), &query).await;
        assert_eq!(rows, [(id, id * 10, None)]);
    }
    assert_eq!(stored::<String>(s.database(), "select number from gift").await, ["77"]);
    assert!(
        sql("update cash set number = '1'").execute(&mut s.database().session()).await.is_err()
    );
    Ok(())
}

async fn a_root_query_is_one_union(scratch: &Scratch) -> Result {
    let (s, log) = &mut ledger(scratch).await?;
    let page = Payment::query().order_by(|p| p.amount().desc()).limit(2).all(s).await?;
    assert_eq!(kinds(s, page), "4 transfer, 5 cash");
    let sent = log.take();
    assert!(sent.len() == 1 && sent[0].matches("UNION ALL").count() == 4, "{sent:?}");
    Ok(())
}

async fn an_abstract_root_has_no_table(scratch: &Scratch) -> Result {
    let db = create::<Shape>(scratch).await?;
    db.schema().validate().await?;
    execute(&db, "insert into rings (id) values (1)").await;
    let s = &mut db.session();
    let ring = s.get::<Shape>(1).await?;
    assert!(matches!(s[ring].form, Form::Ring));
    assert!(sql("delete from shape").execute(s).await.is_err());
    Ok(())
}

async fn a_link_to_the_root_has_no_foreign_key(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    execute(s.database(), "insert into invoice (id, deposit_id) values (1, 99)").await;
    let invoice = s.get::<Invoice>(1).await?;
    assert_fails(invoice.deposit(s).await, ErrorKind::NotFound, &["99"]);
    Ok(())
}

async fn a_pending_subtype_is_flushed_before_a_root_query(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    s.persist(payment(6, Some(Method::Cash)))?;
    assert_eq!(Payment::query().count(s).await?, 6);
    Ok(())
}
