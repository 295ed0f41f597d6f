//! Entities whose fields are spread over several tables.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(secondary_table(name = "billing", key = "payer_id", optional))]
struct Client {
    #[orm(id)]
    id: i64,
    name: String,
    #[orm(table = "settings")]
    theme: String,
    #[orm(table = "billing")]
    bank: Option<Bank>,
    #[orm(table = "billing")]
    credit: Option<i32>,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Bank {
    code: i32,
}

#[derive(Debug, Default, Entity)]
#[orm(secondary_table(name = "ranking", inverse, optional))]
struct Runner {
    #[orm(id)]
    id: i64,
    #[orm(table = "ranking")]
    place: Option<i32>,
}

on_each_database!(
    main_row_comes_first_and_goes_last_and_only_changed_tables_are_updated,
    optional_table_has_a_row_only_while_it_has_a_value,
    existing_row_of_nulls_is_updated,
    entity_needs_its_required_row_and_not_its_optional_one,
    inverse_table_is_read_and_never_written,
);

async fn main_row_comes_first_and_goes_last_and_only_changed_tables_are_updated(
    scratch: &Scratch,
) -> Result {
    let (db, log) = create_logged::<Client>(scratch).await?;
    let s = &mut db.session();
    let client = s.persist(Client::default())?;
    assert_eq!(commit(s, &log).await?, ["INSERT client", "INSERT settings"]);
    s[client].theme = "dark".into();
    assert_eq!(commit(s, &log).await?, ["UPDATE settings"]);
    s[client].name = "ann".into();
    assert_eq!(commit(s, &log).await?, ["UPDATE client"]);
    s.remove(client)?;
    assert_eq!(commit(s, &log).await?.last().unwrap(), "DELETE client");
    Ok(())
}

async fn optional_table_has_a_row_only_while_it_has_a_value(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Client>(scratch).await?;
    let s = &mut db.session();
    let client = s.persist(Client::default())?;
    commit(s, &log).await?;
    s[client].credit = Some(5);
    assert_eq!(commit(s, &log).await?, ["INSERT billing"]);
    s[client].credit = None;
    s[client].bank = Some(Bank { code: 7 });
    assert_eq!(commit(s, &log).await?, ["UPDATE billing"]);
    assert_eq!(
        stored::<(i64, i32)>(&db, "select payer_id, bank_code from billing").await,
        [(0, 7)]
    );

    s.clear();
    let client = s.merge(Client::default()).await?;
    assert_eq!(commit(s, &log).await?, ["DELETE billing"]);
    s[client].credit = Some(1);
    assert_eq!(commit(s, &log).await?, ["INSERT billing"]);
    s.remove(client)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from billing").await, [0]);
    Ok(())
}

async fn existing_row_of_nulls_is_updated(scratch: &Scratch) -> Result {
    let db = create::<Client>(scratch).await?;
    let s = &mut db.session();
    s.persist(Client::default())?;
    s.commit().await?;
    execute(&db, "insert into billing (payer_id) values (0)").await;
    s.clear();
    let client = s.get::<Client>(0).await?;
    s[client].credit = Some(5);
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select credit from billing").await, [5]);
    Ok(())
}

async fn entity_needs_its_required_row_and_not_its_optional_one(scratch: &Scratch) -> Result {
    let db = create::<Client>(scratch).await?;
    execute(&db, "insert into client (id, name) values (1, 'ann'), (2, 'bob')").await;
    execute(&db, "insert into settings (id, theme) values (1, 'dark')").await;
    let s = &mut db.session();
    assert_eq!(s.find::<Client>(2).await?, None);
    let ann = Client::query().filter(|c| c.bank().is_null()).one(s).await?;
    assert_eq!(s[ann].theme, "dark");
    Ok(())
}

async fn inverse_table_is_read_and_never_written(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<Runner>().connect().await?;
    execute(&db, "create table runner (id bigint primary key)").await;
    execute(&db, "create table ranking (id bigint primary key, place int)").await;
    execute(&db, "insert into ranking values (1, 3)").await;
    log.take();
    let s = &mut db.session();
    s.persist(Runner { id: 1, place: Some(9) })?;
    assert_eq!(commit(s, &log).await?, ["INSERT runner"]);
    s.clear();
    let runner = s.get::<Runner>(1).await?;
    assert_eq!(s[runner].place.take(), Some(3));
    assert_eq!(commit(s, &log).await?, NOTHING);
    s.remove(runner)?;
    assert_eq!(commit(s, &log).await?, ["DELETE runner"]);
    Ok(())
}
