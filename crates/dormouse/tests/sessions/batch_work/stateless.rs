//! A session that tracks nothing.

use super::*;

on_each_database!(
    each_write_is_sent_at_once_and_alone,
    a_stale_value_is_refused,
    reads_give_copies_that_can_be_written_on_the_way,
    a_value_gets_what_was_generated_and_keeps_what_it_lacks,
);

async fn each_write_is_sent_at_once_and_alone(scratch: &Scratch) -> Result {
    let (db, log) = town(scratch).await?;
    let mut s = db.stateless_session();
    let mut third = Shop { tags: ["x".into()].into(), items: [item(8)].into(), ..shop(3) };
    s.insert(&mut third).await?;
    assert_eq!(log.verbs(), ["INSERT"]);
    third.stars = 4;
    s.update(&mut third).await?;
    assert_eq!((log.verbs(), third.version), (vec!["UPDATE".to_owned()], 1));
    assert_eq!((third.tags.len(), third.items.values()?[0].id), (1, 0));

    let mut items = [4, 5].map(|code| Item { shop: One::with_id(3), ..item(code) });
    s.insert_all(&mut items).await?;
    log.take();
    s.delete(&items[0]).await?;
    assert_eq!(log.verbs(), ["DELETE"]);
    let mut clerk = Person { id: 3, role: Some(Role::Clerk(Clerk { wage: 1 })) };
    s.insert(&mut clerk).await?;
    clerk.role = Some(Role::Clerk(Clerk { wage: 2 }));
    s.update(&mut clerk).await?;

    // A value that is refused before any SQL leaves the transaction usable.
    let mut cascading = Item { shop: shop(0).into(), ..item(6) };
    assert_fails(s.update(&mut cascading).await, ErrorKind::Misuse, &["never been stored"]);
    assert_fails(s.insert(&mut item(6)).await, ErrorKind::Misuse, &["`Item.shop`"]);
    assert_fails(s.insert(&mut items[1]).await, ErrorKind::Misuse, &["set already"]);
    third.stars = 5;
    assert_eq!(numbers(&db, "select count(*) from shop").await, [2]);
    s.commit().await?;
    assert_eq!(numbers(&db, "select stars from shop where id = 3").await, [4]);
    assert_eq!(numbers(&db, "select id from item where shop_id = 3").await, [items[1].id]);
    assert_eq!(numbers(&db, "select wage from clerk order by 1").await, [2, 10]);
    assert_eq!(numbers(&db, "select count(*) from shop_tags").await, [2]);

    s.delete(&clerk).await?;
    s.commit().await?;
    assert_eq!(numbers(&db, "select count(*) from person").await, [2]);
    assert_fails(s.delete(&third).await, ErrorKind::ForeignKeyViolation, &["`Shop` 3"]);
    Ok(())
}

async fn a_stale_value_is_refused(scratch: &Scratch) -> Result {
    let (db, _) = town(scratch).await?;
    let mut s = db.stateless_session();
    s.begin().await?;
    assert_eq!(s.status(), dormouse::TransactionStatus::Active);
    assert_eq!((s.database().product(), s.tenant()), (db.product(), None));
    assert!(!s.shows_deleted());
    s.insert(&mut shop(3)).await?;
    let (mut fresh, mut stale) = (s.get::<Shop>(3).await?, s.get::<Shop>(3).await?);
    s.update(&mut fresh).await?;
    s.commit().await?;
    assert_fails(s.update(&mut stale).await, ErrorKind::StaleVersion, &["`Shop` 3"]);
    assert_eq!(stale.version, 0);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert_fails(s.delete(&stale).await, ErrorKind::StaleVersion, &["`Shop` 3"]);
    s.rollback().await?;

    let mut only = s.get::<Tick>(1).await?;
    s.update(&mut only).await?;
    s.delete(&fresh).await?;
    s.delete(&only).await?;
    s.commit().await?;
    assert_eq!(s.find::<Tick>(1).await?, None);
    assert_fails(s.get::<Shop>(3).await, ErrorKind::NotFound, &["`Shop` 3"]);
    assert_fails(s.update(&mut only).await, ErrorKind::StaleVersion, &["`Tick` 1"]);
    Ok(())
}

async fn reads_give_copies_that_can_be_written_on_the_way(scratch: &Scratch) -> Result {
    let (db, log) = town(scratch).await?;
    let mut s = db.stateless_session();
    let mut copy = s.get::<Shop>(1).await?;
    copy.stars = 1;
    assert_eq!((s.get::<Shop>(1).await?.stars, copy.tags.len()), (0, 2));
    assert_fails(copy.items.values(), ErrorKind::NotLoaded, &[]);
    let shops = s.all(Shop::query().order_by(|it| it.id()).fetch(|it| it.items())).await?;
    assert_eq!(shops[0].items.values()?.len(), 2);
    assert_eq!(writes(&log), NOTHING);

    let mut rows = s.stream(Item::query().fetch(|i| i.shop())).await?;
    while let Some(mut item) = rows.next(&mut s).await? {
        item.code += 10;
        item.labels.clear();
        item.shop.value_mut()?.stars = 9;
        s.update(&mut item).await?;
    }
    s.update(&mut copy).await?;
    assert_eq!(writes(&log), ["UPDATE item", "UPDATE item", "UPDATE item", "UPDATE shop"]);
    let codes = Item::query().order_by(|i| i.code()).select(|i| i.code());
    assert_eq!(s.select(codes).await?, [11, 12, 13]);
    assert_eq!(s.execute(sql("delete from item_labels")).await?, 3);
    s.commit().await?;
    assert_fails(rows.next(&mut s).await, ErrorKind::Misuse, &["transaction ended"]);
    Ok(())
}

async fn a_value_gets_what_was_generated_and_keeps_what_it_lacks(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(sql_update = "update memo set title = :title, body = :body where id = :id")]
    struct Memo {
        #[orm(id, generated(by = sequence))]
        id: i64,
        #[orm(generated, default = "7")]
        grade: i64,
        title: String,
        body: Lazy<String>,
    }

    let db = create::<Memo>(scratch).await?;
    let mut s = db.stateless_session();
    let mut memo = Memo { id: 0, grade: 0, title: "a".into(), body: "text".to_owned().into() };
    s.insert(&mut memo).await?;
    assert_eq!((memo.id, memo.grade), (1, 7));

    let mut copy = s.get::<Memo>(memo.id).await?;
    copy.title = "b".into();
    s.update(&mut copy).await?;
    assert!(!copy.body.is_loaded());
    s.commit().await?;
    let rows: Vec<(String, String)> = stored(&db, "select title, body from memo").await;
    assert_eq!(rows, [("b".into(), "text".into())]);
    Ok(())
}
