//! Columns of embeddables and elements, and those that are streamed.

use std::collections::BTreeSet;

use tokio::io::AsyncWriteExt;

use super::*;

#[derive(Debug, Default, Entity)]
struct House {
    #[orm(id)]
    id: i64,
    #[orm(unique)]
    porch: Option<Porch>,
    #[orm(column = "width", read = "width - 100", write = "? + 100")]
    doors: Lazy<BTreeSet<i64>>,
    plan: Lazy<Option<Vec<u8>>>,
    neighbour: Maybe<House>,
}

#[derive(Debug, Embeddable)]
struct Porch {
    #[orm(column = "steps", read = "steps - 100", write = "? + 100")]
    steps: i64,
    #[orm(column = "id", insertable = false, updatable = false, constrained = false)]
    house: One<House>,
}

/// A trigger raises the version at each update, and keeps the length of the image.
#[derive(Debug, Default, Entity)]
struct Scan {
    #[orm(id)]
    id: i64,
    #[orm(version, generated(always), default = "0")]
    version: i64,
    page: i32,
    image: Lazy<Option<Vec<u8>>>,
    #[orm(generated(always))]
    bytes: Option<i64>,
}

on_each_database!(
    a_reference_to_the_owner_is_no_part_of_an_embeddables_value,
    parts_and_elements_are_read_and_written_through_their_sql,
    a_path_through_a_link_is_not_the_owners_own,
    a_cancelled_stream_leaves_nothing_written,
    what_a_trigger_sets_during_a_stream_is_read_back,
);

fn porch(steps: i64) -> Option<Porch> {
    (steps > 0).then(|| Porch { steps, house: One::default() })
}

/// House 1 has a porch of three steps, and two doors. House 2 has neither.
async fn street(scratch: &Scratch) -> Result<(Session, Ref<House>)> {
    let (mut s, _) = filled::<House>(builder(scratch), &[]).await?;
    let doors = BTreeSet::from([7, 8]).into();
    s.persist(House { id: 1, porch: porch(3), doors, ..House::default() })?;
    s.persist(House { id: 2, porch: porch(0), ..House::default() })?;
    s.commit().await?;
    s.clear();
    let house = s.get(1).await?;
    Ok((s, house))
}

async fn a_reference_to_the_owner_is_no_part_of_an_embeddables_value(scratch: &Scratch) -> Result {
    let (mut s, _) = street(scratch).await?;
    let bare = House::query().filter(|h| h.porch().is_null()).select(|h| h.id());
    assert_eq!(bare.all(&mut s).await?, [2]);
    s.persist(House { id: 3, porch: porch(3), ..House::default() })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    Ok(())
}

async fn parts_and_elements_are_read_and_written_through_their_sql(scratch: &Scratch) -> Result {
    let (mut s, house) = street(scratch).await?;
    assert_eq!(numbers(&s, "select steps from house where id = 1").await, [103]);
    assert_eq!(s[house].porch.as_ref().map(|it| it.steps), Some(3));
    let query = House::query().filter(|h| h.porch().steps().eq(3) & h.doors().contains(7));
    assert_eq!(query.all(&mut s).await?, [house]);
    assert_eq!(*house.doors(&mut s).await?, [7, 8].into());
    s[house].doors = BTreeSet::from([8, 9]).into();
    s.commit().await?;
    assert_eq!(numbers(&s, "select width from house_doors order by 1").await, [108, 109]);
    Ok(())
}

async fn a_path_through_a_link_is_not_the_owners_own(scratch: &Scratch) -> Result {
    let (mut s, house) = street(scratch).await?;
    assert_fails(s.read_lob(house, |h| h.neighbour().plan()).await, ErrorKind::Misuse, &["own"]);
    let counted = s.count_elements(house, |h| h.neighbour().doors()).await;
    assert_fails(counted, ErrorKind::Misuse, &["own"]);
    Ok(())
}

async fn a_cancelled_stream_leaves_nothing_written(scratch: &Scratch) -> Result {
    let (mut s, house) = street(scratch).await?;
    // This is more than a piece, so the first is in the database once all of it is taken.
    let (bytes, (mut sink, source)) = (vec![7; 5 << 20], tokio::io::duplex(1 << 16));
    tokio::select! {
        written = s.write_lob(house, |h| h.plan(), source) => panic!("it ended: {written:?}"),
        sent = sink.write_all(&bytes) => sent.unwrap(),
    }
    assert_fails(s.commit().await, ErrorKind::RolledBack, &["cancelled"]);
    assert_eq!(numbers(&s, "select count(plan) from house").await, [0]);
    Ok(())
}

async fn what_a_trigger_sets_during_a_stream_is_read_back(scratch: &Scratch) -> Result {
    let statements: &[&str] = match scratch.target() {
        Target::Sqlite => &["create trigger bump after update of page, image on scan begin \
            update scan set version = old.version + 1, bytes = length(new.image); end"],
        Target::Postgres => &[
            "create function bump() returns trigger language plpgsql as 'begin \
             new.version = old.version + 1; new.bytes = length(new.image); return new; end'",
            "create trigger bump before update on scan for each row execute function bump()",
        ],
        Target::MariaDb | Target::MySql => &["create trigger bump before update on scan \
            for each row set new.version = old.version + 1, new.bytes = length(new.image)"],
    };
    let builder = statements.iter().fold(builder(scratch), |all, it| all.auxiliary(it, ""));
    let (mut s, _) = filled::<Scan>(builder, &[]).await?;
    let scan = s.persist(Scan::default())?;
    s.write_lob(scan, |it| it.image(), &b"ink"[..]).await?;
    assert_eq!(s[scan].bytes, Some(3));
    s[scan].page = 2;
    s.commit().await?;
    assert_eq!(numbers(&s, "select version from scan where page = 2").await, [s[scan].version]);

    execute(s.database(), "update scan set page = 3").await;
    let late = s.write_lob(scan, |it| it.image(), &b"late"[..]).await;
    assert_fails(late, ErrorKind::StaleVersion, &["Scan"]);
    s.rollback().await
}
