//! Ids from a counter, where links, other ids and subtypes depend on them.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Invoice {
    #[orm(id, generated(by = sequence, name = "invoice_ids", start = 100))]
    id: i64,
    corrects: Maybe<Invoice>,
    #[orm(mapped_by = invoice, cascade = all, orphan_removal)]
    lines: Many<Line>,
    #[orm(mapped_by = invoice, cascade = all)]
    receipt: Maybe<Receipt>,
    notes: Vec<String>,
}

#[derive(Debug, Default, Entity)]
struct Line {
    #[orm(id)]
    invoice: One<Invoice>,
    #[orm(id, generated(by = sequence, name = "line_ids"))]
    number: i32,
    amount: i64,
}

#[derive(Debug, Default, Entity)]
struct Receipt {
    #[orm(id)]
    invoice: One<Invoice>,
}

#[derive(Debug, Default, Entity)]
struct Seat {
    #[orm(id)]
    hall: String,
    #[orm(id, generated(by = sequence))]
    number: i64,
}

#[derive(Debug, Entity)]
#[orm(inheritance = table_per_type)]
struct Payment {
    #[orm(id, generated(by = sequence))]
    id: i64,
    #[orm(subtype)]
    method: Method,
}

#[derive(Debug, Subtype)]
enum Method {
    Cash,
    Cheque,
}

on_each_database!(
    links_and_derived_ids_take_an_id_from_a_sequence,
    new_entities_may_link_to_each_other,
    a_merged_tree_gets_ids_for_its_new_members,
    asking_for_an_id_inserts_nothing,
    a_detached_copy_of_a_new_entity_has_its_ids,
    one_part_of_an_id_is_generated,
    a_query_sees_an_entity_that_awaits_its_id,
    an_entity_removed_before_the_flush_takes_no_id,
    a_table_per_type_has_one_generator,
);

fn line(amount: i64) -> Line {
    Line { amount, ..Default::default() }
}

fn invoice() -> Invoice {
    Invoice {
        lines: [line(5), line(7)].into(),
        receipt: Receipt::default().into(),
        notes: vec!["paid".into()],
        ..Default::default()
    }
}

async fn lines(db: &Database) -> Vec<(i64, i32, i64)> {
    stored(db, "select invoice_id, number, amount from line order by number").await
}

async fn links_and_derived_ids_take_an_id_from_a_sequence(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Invoice>(scratch).await?;
    let mut s = db.session();
    let new = s.persist(invoice())?;
    s.commit().await?;
    assert_eq!(lines(&db).await, [(100, 1, 5), (100, 2, 7)]);
    assert_eq!(stored::<i64>(&db, "select invoice_id from receipt").await, [100]);
    assert_eq!(stored::<i64>(&db, "select invoice_id from invoice_notes").await, [100]);

    log.take();
    assert_eq!(s.get::<Invoice>(100).await?, new);
    assert_eq!(s.get::<Line>((100, 2)).await?, new.lines(&mut s).await?[1]);
    assert_eq!(s.find::<Receipt>(100).await?, new.receipt(&mut s).await?);
    s.commit().await?;
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn new_entities_may_link_to_each_other(scratch: &Scratch) -> Result {
    let db = create::<Invoice>(scratch).await?;
    let mut s = db.session();
    let first = s.persist(Invoice::default())?;
    let second = s.persist(Invoice { corrects: first.into(), ..Default::default() })?;
    s[first].corrects = second.into();
    s.commit().await?;
    let rows = stored::<(i64, i64)>(&db, "select id, corrects_id from invoice order by id").await;
    assert_eq!(rows, [(100, 101), (101, 100)]);
    Ok(())
}

async fn a_merged_tree_gets_ids_for_its_new_members(scratch: &Scratch) -> Result {
    let db = create::<Invoice>(scratch).await?;
    let mut s = db.session();
    let new = s.merge(invoice()).await?;
    s.commit().await?;
    let mut copy = s.detach(new, |i| i.lines()).await?;

    copy.lines.values_mut()?.retain(|line| line.amount > 5);
    copy.lines.values_mut()?.extend([line(8), line(9)]);
    let mut s = db.session();
    s.merge(copy).await?;
    s.commit().await?;
    assert_eq!(lines(&db).await, [(100, 2, 7), (100, 3, 8), (100, 4, 9)]);
    Ok(())
}

async fn asking_for_an_id_inserts_nothing(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Invoice>(scratch).await?;
    let mut s = db.session();
    let new = s.persist(invoice())?;
    assert_eq!((s.id(new).await?, s[new].id), (100, 100));
    assert!(!log.verbs().contains(&"INSERT".into()));
    s.commit().await?;
    assert_eq!(lines(&db).await, [(100, 1, 5), (100, 2, 7)]);
    Ok(())
}

async fn a_detached_copy_of_a_new_entity_has_its_ids(scratch: &Scratch) -> Result {
    let mut s = create::<Invoice>(scratch).await?.session();
    let new = s.persist(invoice())?;
    let copy = s.detach(new, |i| i.lines()).await?;
    assert_eq!((copy.id, copy.lines.values()?[1].number), (100, 2));
    Ok(())
}

async fn one_part_of_an_id_is_generated(scratch: &Scratch) -> Result {
    let mut s = create::<Seat>(scratch).await?.session();
    let seat = || Seat { hall: "east".into(), number: 0 };
    let (first, second) = (s.persist(seat())?, s.persist(seat())?);
    s.flush().await?;
    assert_eq!(s.id(second).await?, ("east".into(), 2));
    assert_eq!(s.get::<Seat>(("east".to_owned(), 1)).await?, first);
    Ok(())
}

async fn a_query_sees_an_entity_that_awaits_its_id(scratch: &Scratch) -> Result {
    let mut s = create::<Invoice>(scratch).await?.session();
    let new = s.persist(invoice())?;
    assert_eq!(Line::query().filter(|l| l.invoice().eq(new)).count(&mut s).await?, 2);
    Ok(())
}

async fn an_entity_removed_before_the_flush_takes_no_id(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Invoice>(scratch).await?;
    let mut s = db.session();
    let new = s.persist(invoice())?;
    s.remove(new)?;
    s.commit().await?;
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn a_table_per_type_has_one_generator(scratch: &Scratch) -> Result {
    let db = create::<Payment>(scratch).await?;
    let mut s = db.session();
    for method in [Method::Cash, Method::Cheque, Method::Cash] {
        s.persist(Payment { id: 0, method })?;
    }
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select id from cash order by id").await, [1, 3]);
    assert_eq!(stored::<i64>(&db, "select id from cheque").await, [2]);
    Ok(())
}
