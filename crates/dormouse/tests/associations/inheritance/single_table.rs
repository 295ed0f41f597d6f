//! A hierarchy in one table.

use dormouse::prelude::*;

use crate::support::*;

payments!(single_table);
include!("every_strategy.rs");

on_each_database!(
    the_discriminator_holds_the_name_of_the_subtype,
    an_insert_lists_only_the_columns_of_its_subtype,
    null_in_a_required_subtype_field_is_an_error,
    only_a_subtype_query_tests_the_discriminator,
    an_unlisted_discriminator_is_an_error_that_quotes_it,
    native_sql_gives_the_true_subtype,
);
on_each_database!([Postgres, MariaDb, MySql] => the_discriminator_is_short_and_required);

async fn the_discriminator_holds_the_name_of_the_subtype(scratch: &Scratch) -> Result {
    let (s, _) = ledger(scratch).await?;
    let names = stored::<String>(s.database(), "select dtype from payment order by id").await;
    assert_eq!(names, ["Payment", "Card", "Gift", "Transfer", "Cash"]);
    Ok(())
}

async fn the_discriminator_is_short_and_required(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    execute(s.database(), &format!("update payment set dtype = '{}'", "x".repeat(31))).await;
    for value in [format!("'{}'", "x".repeat(32)), "null".into()] {
        let update = format!("update payment set dtype = {value}");
        assert!(sql(&update).execute(&mut s.database().session()).await.is_err());
    }
    Ok(())
}

async fn an_insert_lists_only_the_columns_of_its_subtype(scratch: &Scratch) -> Result {
    let (s, log) = &mut ledger(scratch).await?;
    s.persist(payment(6, card("1", None)))?;
    s.flush().await?;
    let sent = log.take();
    assert!(sent.len() == 1 && sent[0].contains("number"), "{sent:?}");
    assert!(!sent[0].contains("bank") && !sent[0].contains("balance"), "{sent:?}");
    Ok(())
}

async fn null_in_a_required_subtype_field_is_an_error(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    execute(s.database(), "update payment set number = null").await;
    assert_fails(s.get::<Payment>(2).await, ErrorKind::Data, &["payment.number", "NULL"]);
    s.database().session().get::<Payment>(4).await.map(drop)
}

async fn only_a_subtype_query_tests_the_discriminator(scratch: &Scratch) -> Result {
    let (s, log) = &mut ledger(scratch).await?;
    Payment::query().all(s).await?;
    let root = log.take().remove(0);
    assert!(!root.contains("WHERE") && !root.contains("JOIN"), "{root}");
    Payment::query().filter(|p| p.method().is_card()).count(s).await?;
    let cards = log.take().remove(0);
    assert!(cards.contains("dtype") && !cards.contains("JOIN"), "{cards}");
    Ok(())
}

async fn an_unlisted_discriminator_is_an_error_that_quotes_it(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    execute(s.database(), "update payment set dtype = 'Barter' where id = 5").await;
    assert_fails(Payment::query().all(s).await, ErrorKind::Data, &["payment.dtype", "Barter"]);
    Ok(())
}

async fn native_sql_gives_the_true_subtype(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let found: Vec<Ref<Payment>> = sql("select * from payment where id in (3, 5)").all(s).await?;
    assert_eq!(kinds(s, found), "3 gift, 5 cash");
    Ok(())
}
