//! `db.schema()`.

use dormouse::prelude::*;

use crate::auction::*;
use crate::support::*;

on_each_database!(
    validate_lists_all_that_is_missing_or_mistyped,
    a_failed_create_leaves_nothing_behind,
    drop_takes_the_mapped_tables_and_no_others,
    tables_that_refer_to_each_other_are_created_and_dropped,
);

async fn connect(scratch: &Scratch) -> Result<Database> {
    builder(scratch).entity::<Item>().connect().await
}

async fn validate_lists_all_that_is_missing_or_mistyped(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    execute(&db, "create table bid (id bigint, amount text, item_id bigint, extra int)").await;
    let problems = [
        "table `users` is missing",
        "table `item` is missing",
        "column `bid`.`amount` is `",
        "column `bid`.`bidder_id` is missing",
    ];
    let error = assert_fails(db.schema().validate().await, ErrorKind::Schema, &problems);
    assert_eq!(error.to_string().matches("\n- ").count(), problems.len(), "{error}");
    Ok(())
}

async fn a_failed_create_leaves_nothing_behind(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    execute(&db, "create table bid (n int)").await;
    execute(&db, "insert into bid values (7)").await;
    let error = db.schema().create().await.unwrap_err();
    assert!(error.to_string().contains("bid"), "{error}");
    let missing = ["table `users` is missing", "table `item` is missing"];
    assert_fails(db.schema().validate().await, ErrorKind::Schema, &missing);
    assert_eq!(stored::<i32>(&db, "select n from bid").await, [7]);
    Ok(())
}

async fn drop_takes_the_mapped_tables_and_no_others(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    execute(&db, "create table other (n int)").await;
    db.schema().drop().await?;
    for _ in 0..2 {
        db.schema().create().await?;
        let s = &mut db.session();
        let ann = s.persist(User::default())?;
        s.persist(Item { seller: ann.into(), ..Default::default() })?;
        s.commit().await?;
        assert_eq!(Item::query().count(s).await?, 1);
        db.schema().drop().await?;
    }
    assert_eq!(stored::<i64>(&db, "select count(*) from other").await, [0]);
    Ok(())
}

async fn tables_that_refer_to_each_other_are_created_and_dropped(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Hen {
        #[orm(id)]
        id: i64,
        origin: Maybe<Egg>,
    }

    #[derive(Entity)]
    struct Egg {
        #[orm(id)]
        id: i64,
        layer: One<Hen>,
    }

    let db = create::<Hen>(scratch).await?;
    let mut s = db.session();
    s.persist(Hen { id: 1, origin: Maybe::with_id(1) })?;
    s.persist(Egg { id: 1, layer: One::with_id(1) })?;
    s.commit().await?;
    db.schema().drop().await?;
    let missing = ["`hen` is missing", "`egg` is missing"];
    assert_fails(db.schema().validate().await, ErrorKind::Schema, &missing);
    Ok(())
}
