//! A hierarchy whose subtypes each have a table of their own fields.

use dormouse::prelude::*;

use crate::support::*;

payments!(joined);
include!("every_strategy.rs");

#[derive(Debug, Entity)]
#[orm(inheritance = joined, discriminator = "kind")]
struct Vehicle {
    #[orm(id, generated)]
    id: i64,
    #[orm(subtype)]
    body: Body,
}

#[derive(Debug, PartialEq, Subtype)]
enum Body {
    #[orm(table = "lorries", key = "vehicle_id", discriminator_value = "L")]
    Lorry(Lorry),
    Bicycle,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Lorry {
    axles: i32,
}

on_each_database!(
    each_table_has_required_columns_and_refers_to_the_one_above,
    inserts_run_from_the_root_and_deletes_from_the_leaf,
    an_update_touches_the_changed_tables_and_the_version,
    a_root_query_joins_every_table_once,
    a_declared_discriminator_and_key_are_written,
    a_missing_subtype_row_is_an_error,
);

/// The verb and table of each write to the hierarchy's own tables.
fn writes(log: &Log) -> Vec<String> {
    let write = |text: &String| {
        let mut words = text.split(' ').filter(|word| !["INTO", "FROM"].contains(word));
        format!("{} {}", words.next().unwrap(), words.next().unwrap())
    };
    let sent = log.take();
    let own = sent.iter().filter(|text| !text.starts_with("SELECT") && !text.contains("greetings"));
    own.map(write).collect()
}

async fn each_table_has_required_columns_and_refers_to_the_one_above(scratch: &Scratch) -> Result {
    let (s, _) = ledger(scratch).await?;
    assert_eq!(stored::<i64>(s.database(), "select id from card order by id").await, [2, 3]);
    for (statement, kind) in [
        ("update card set number = null", ErrorKind::NotNullViolation),
        ("insert into card (id, number) values (9, '9')", ErrorKind::ForeignKeyViolation),
        ("insert into gift (id, balance) values (1, 0)", ErrorKind::ForeignKeyViolation),
    ] {
        assert_fails(sql(statement).execute(&mut s.database().session()).await, kind, &[]);
    }
    Ok(())
}

async fn inserts_run_from_the_root_and_deletes_from_the_leaf(scratch: &Scratch) -> Result {
    let (s, log) = &mut ledger(scratch).await?;
    let new = s.persist(payment(6, gift(1)))?;
    s.flush().await?;
    assert_eq!(writes(log), ["INSERT payment", "INSERT card", "INSERT gift"]);
    s.remove(new)?;
    s.flush().await?;
    assert_eq!(writes(log), ["DELETE gift", "DELETE card", "DELETE payment"]);
    Ok(())
}

async fn an_update_touches_the_changed_tables_and_the_version(scratch: &Scratch) -> Result {
    let (s, log) = &mut ledger(scratch).await?;
    let gift = s.get::<Payment>(3).await?;
    s[gift].amount = 1;
    s.flush().await?;
    assert_eq!(writes(log), ["UPDATE payment"]);
    gift_of(&mut s[gift]).balance = 1;
    s.flush().await?;
    assert_eq!(writes(log), ["UPDATE payment", "UPDATE gift"]);
    Ok(())
}

async fn a_root_query_joins_every_table_once(scratch: &Scratch) -> Result {
    let (s, log) = &mut ledger(scratch).await?;
    Payment::query().all(s).await?;
    let root = log.take().remove(0);
    assert_eq!(root.matches("LEFT JOIN").count(), 4, "{root}");
    Payment::query().select(|p| p.amount()).all(s).await?;
    let amounts = log.take().remove(0);
    assert!(!amounts.contains("JOIN"), "{amounts}");
    Ok(())
}

async fn a_declared_discriminator_and_key_are_written(scratch: &Scratch) -> Result {
    let db = create::<Vehicle>(scratch).await?;
    let s = &mut db.session();
    s.persist(Vehicle { id: 0, body: Body::Bicycle })?;
    let lorry = s.persist(Vehicle { id: 0, body: Body::Lorry(Lorry { axles: 3 }) })?;
    s.commit().await?;
    let id = s[lorry].id;
    let query = "select id, kind, axles from vehicle join lorries on vehicle_id = id";
    assert_eq!(stored::<(i64, String, i32)>(&db, query).await, [(id, "L".into(), 3)]);
    s.clear();
    let lorry = s.get::<Vehicle>(id).await?;
    assert_eq!(s[lorry].body, Body::Lorry(Lorry { axles: 3 }));
    Ok(())
}

async fn a_missing_subtype_row_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Vehicle>(scratch).await?;
    execute(&db, "insert into vehicle (kind) values ('L')").await;
    assert_fails(Vehicle::query().all(&mut db.session()).await, ErrorKind::Data, &["lorries"]);
    Ok(())
}
