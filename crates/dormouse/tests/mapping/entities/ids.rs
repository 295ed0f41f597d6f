//! Ids that are assigned, composite, or taken from a link.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Invoice {
    #[orm(id, generated)]
    id: i64,
    #[orm(mapped_by = invoice, cascade = all, orphan_removal)]
    lines: Many<Line>,
    #[orm(mapped_by = invoice, cascade = all, orphan_removal)]
    stamp: Maybe<Stamp>,
}

#[derive(Debug, Default, Entity)]
struct Stamp {
    #[orm(id)]
    invoice: One<Invoice>,
    ink: i32,
}

#[derive(Debug, Default, Entity)]
struct Line {
    #[orm(id)]
    invoice: One<Invoice>,
    #[orm(id)]
    number: i32,
    amount: i32,
}

#[derive(Debug, Default, Embeddable)]
struct RefundId {
    invoice: One<Invoice>,
    serial: i32,
}

/// Its link shares a column with its id.
#[derive(Debug, Default, Entity)]
struct Refund {
    #[orm(id, prefix = "")]
    id: RefundId,
    #[orm(column = ["invoice_id", "line_number"])]
    line: One<Line>,
}

#[derive(Debug, Entity)]
struct Code {
    #[orm(id)]
    code: Option<i32>,
}

on_each_database!(
    derived_ids_copy_a_generated_one,
    dependant_is_deleted_before_its_parent,
    loaded_dependant_can_be_replaced_under_the_same_id,
    unloaded_dependant_can_be_replaced_under_the_same_id,
    derived_id_needs_its_link,
    link_in_an_id_cannot_change,
    tree_with_derived_ids_is_detached_and_merged,
    link_shares_a_column_with_an_embedded_id,
    keys_that_share_a_column_must_agree,
    assigned_id_must_be_given_and_needs_only_a_unique_column,
);

fn line(number: i32) -> Line {
    Line { number, amount: number * 10, ..Default::default() }
}

/// Invoices 1 and 2 each have a stamp, and the lines 1 and 2.
async fn invoices(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Refund>(scratch).await?;
    let mut s = db.session();
    for ink in [5, 6] {
        let stamp = Stamp { ink, ..Default::default() }.into();
        s.persist(Invoice { id: 0, lines: [line(1), line(2)].into(), stamp })?;
    }
    commit(&mut s, &log).await?;
    Ok((db.session(), log))
}

async fn stamps(s: &Session) -> Vec<(i64, i32)> {
    stored(s.database(), "select invoice_id, ink from stamp order by 1").await
}

async fn derived_ids_copy_a_generated_one(scratch: &Scratch) -> Result {
    let s = &mut invoices(scratch).await?.0;
    assert_eq!(stamps(s).await, [(1, 5), (2, 6)]);
    let (stamp, line) = (s.get::<Stamp>(2).await?, s.get::<Line>((2, 1)).await?);
    assert_eq!(line.invoice(s).await?.stamp(s).await?, Some(stamp));
    let query = Line::query().filter(|l| l.invoice().stamp().ink().eq(6) & l.number().eq(1));
    assert_eq!(query.all(s).await?, [line]);

    let invoice = s.persist(Invoice::default())?;
    let new = s.persist(Line { invoice: invoice.into(), number: 7, amount: 0 })?;
    assert_eq!(s.id(new).await?, (3, 7));
    assert_eq!(s.get::<Line>((3, 7)).await?, new);
    Ok(())
}

async fn dependant_is_deleted_before_its_parent(scratch: &Scratch) -> Result {
    let (mut s, log) = invoices(scratch).await?;
    let invoice = s.get::<Invoice>(1).await?;
    s.remove(invoice)?;
    assert_eq!(commit(&mut s, &log).await?.last().unwrap(), "DELETE invoice");
    assert_eq!(stamps(&s).await, [(2, 6)]);
    Ok(())
}

async fn loaded_dependant_can_be_replaced_under_the_same_id(scratch: &Scratch) -> Result {
    let s = &mut invoices(scratch).await?.0;
    let (first, second) = (s.get::<Invoice>(1).await?, s.get::<Invoice>(2).await?);
    first.stamp(s).await?;
    s[first].stamp = Stamp { ink: 9, ..Default::default() }.into();
    s[second].stamp.clear();
    s.commit().await?;
    assert_eq!(stamps(s).await, [(1, 9)]);
    Ok(())
}

async fn unloaded_dependant_can_be_replaced_under_the_same_id(scratch: &Scratch) -> Result {
    let s = &mut invoices(scratch).await?.0;
    let first = s.get::<Invoice>(1).await?;
    s[first].stamp = Stamp { ink: 9, ..Default::default() }.into();
    s.commit().await?;
    assert_eq!(stamps(s).await, [(1, 9), (2, 6)]);
    Ok(())
}

async fn derived_id_needs_its_link(scratch: &Scratch) -> Result {
    let (mut s, log) = invoices(scratch).await?;
    let persisted = async {
        s.persist(Stamp::default())?;
        s.flush().await
    };
    assert_fails(persisted.await, ErrorKind::NotNullViolation, &["Stamp.invoice"]);
    assert_eq!(log.take(), NOTHING);
    Ok(())
}

async fn link_in_an_id_cannot_change(scratch: &Scratch) -> Result {
    let s = &mut invoices(scratch).await?.0;
    let (line, other) = (s.get::<Line>((1, 1)).await?, s.persist(Invoice::default())?);
    s[other].lines.push(line);
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Line"]);
    Ok(())
}

async fn tree_with_derived_ids_is_detached_and_merged(scratch: &Scratch) -> Result {
    let s = &mut invoices(scratch).await?.0;
    let invoice = s.get::<Invoice>(1).await?;
    let mut copy = s.detach(invoice, |i| (i.lines(), i.stamp())).await?;
    copy.lines.values_mut()?.retain(|line| line.number == 2);
    copy.lines.push(line(3));
    copy.stamp.value_mut()?.unwrap().ink = 1;
    s.clear();
    s.merge(copy).await?;
    s.commit().await?;
    let query = "select number from line where invoice_id = 1 order by 1";
    assert_eq!(stored::<i32>(s.database(), query).await, [2, 3]);
    assert_eq!(stamps(s).await, [(1, 1), (2, 6)]);
    Ok(())
}

fn refund_id() -> RefundId {
    RefundId { invoice: One::with_id(1), serial: 4 }
}

async fn link_shares_a_column_with_an_embedded_id(scratch: &Scratch) -> Result {
    let s = &mut invoices(scratch).await?.0;
    s.persist(Refund { id: refund_id(), line: One::with_id((1, 2)) })?;
    s.commit().await?;
    s.clear();
    let refund = s.get::<Refund>(refund_id()).await?;
    assert_eq!(refund.line(s).await?, s.get::<Line>((1, 2)).await?);
    s[refund].line = One::with_id((1, 1));
    let query = Refund::query().filter(|r| r.line().amount().eq(10) & r.id().invoice().id().eq(1));
    assert_eq!(query.all(s).await?, [refund]);
    s[refund].line = One::with_id((1, 9));
    assert_fails(s.flush().await, ErrorKind::ForeignKeyViolation, &[]);
    Ok(())
}

async fn keys_that_share_a_column_must_agree(scratch: &Scratch) -> Result {
    let s = &mut invoices(scratch).await?.0;
    s.persist(Refund { id: refund_id(), line: One::with_id((2, 2)) })?;
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Refund.line"]);
    Ok(())
}

async fn assigned_id_must_be_given_and_needs_only_a_unique_column(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Code>().connect().await?;
    execute(&db, "create table code (code int unique)").await;
    let s = &mut db.session();
    for _ in 0..2 {
        s.merge(Code { code: Some(1) }).await?;
        s.commit().await?;
        s.clear();
    }
    let persisted = async {
        s.persist(Code { code: None })?;
        s.commit().await
    };
    assert_fails(persisted.await, ErrorKind::Misuse, &["Code"]);
    assert_eq!(stored::<i32>(&db, "select code from code").await, [1]);
    Ok(())
}
