//! The columns and checks that constraints give, and the settings for both.

use dormouse::prelude::*;

use super::{Member, member, save};
use crate::support::{Result, Scratch, assert_fails, builder, create, execute, on_each_database};

on_each_database!(
    the_database_keeps_required_and_range_too,
    a_setting_leaves_the_schema_alone,
    a_range_binds_only_the_rows_of_its_subtype,
);

async fn run(db: &Database, statement: &str) -> Result<u64> {
    sql(statement).execute(&mut db.session()).await
}

async fn the_database_keeps_required_and_range_too(scratch: &Scratch) -> Result {
    let db = create::<Member>(scratch).await?;
    save(&db, member(1)).await?;
    assert_fails(run(&db, "update member set age = null").await, ErrorKind::NotNullViolation, &[]);
    for set in ["age = 121", "age = -2", "risk = 0.2", "fee = 2.4", "stripes = 0"] {
        let outcome = run(&db, &format!("update member set {set}")).await;
        assert_fails(outcome, ErrorKind::CheckViolation, &[]);
    }
    let card =
        "insert into card (id, member_id, issuer_id, witness_id, photo) values (1, 1, 1, null, '')";
    assert_fails(run(&db, card).await, ErrorKind::NotNullViolation, &[]);
    db.schema().validate().await?;
    let differences = db.schema().diff().await?;
    assert!(differences.is_empty(), "{differences:?}");
    Ok(())
}

async fn a_setting_leaves_the_schema_alone(scratch: &Scratch) -> Result {
    let members = || builder(scratch).entity::<Member>();
    let db = members().constraints_in_schema(false).connect().await?;
    db.schema().create().await?;
    save(&db, member(1)).await?;
    execute(&db, "update member set age = null, risk = 5").await;

    let mode = "jakarta.persistence.validation.mode";
    for (id, (key, value, checks, shapes)) in (2..).zip([
        ("hibernate.validator.apply_to_ddl", "false", true, false),
        (mode, "AUTO", true, true),
        (mode, "callback", true, false),
        (mode, "ddl", false, true),
        (mode, "callback, ddl", true, true),
        (mode, "none", false, false),
    ]) {
        let db = members().setting(key, value).connect().await?;
        assert_eq!(db.settings().warnings(), []);
        let saved = save(&db, Member { age: Some(200), ..member(id) }).await;
        assert_eq!(saved.err().map(|it| it.kind()), checks.then_some(ErrorKind::Validation));
        assert_eq!(db.schema().create_statements().concat().contains("<= 120"), shapes, "{value}");
    }
    assert_fails(members().setting(mode, "always").settings(), ErrorKind::Configuration, &[mode]);
    Ok(())
}

async fn a_range_binds_only_the_rows_of_its_subtype(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(inheritance = table_per_type)]
    struct Lamp {
        #[orm(id)]
        id: i64,
        #[orm(subtype)]
        source: Source,
    }

    #[derive(Subtype)]
    enum Source {
        Bulb(Bulb),
        Candle(Candle),
    }

    #[derive(Embeddable)]
    struct Bulb {
        #[orm(range(min = 10))]
        size: i32,
        #[orm(range(min = 1))]
        watts: i32,
    }

    #[derive(Embeddable)]
    struct Candle {
        size: i32,
    }

    let db = create::<Lamp>(scratch).await?;
    save(&db, Lamp { id: 1, source: Source::Candle(Candle { size: 1 }) }).await?;
    let small = save(&db, Lamp { id: 2, source: Source::Bulb(Bulb { size: 1, watts: 1 }) }).await;
    assert_fails(small, ErrorKind::Validation, &["source.size"]);
    let dark = run(&db, "insert into bulb (id, size, watts) values (2, 10, 0)").await;
    assert_fails(dark, ErrorKind::CheckViolation, &[]);

    #[derive(Entity)]
    #[orm(inheritance = joined)]
    struct Torch {
        #[orm(id)]
        id: i64,
        #[orm(subtype)]
        source: Source,
    }

    db.schema().drop().await?;
    let db = create::<Torch>(scratch).await?;
    save(&db, Torch { id: 1, source: Source::Bulb(Bulb { size: 10, watts: 1 }) }).await?;
    assert_fails(run(&db, "update bulb set size = 9").await, ErrorKind::CheckViolation, &[]);
    Ok(())
}
