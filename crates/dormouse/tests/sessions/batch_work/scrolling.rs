//! Cursors that move both ways, and whose entities come and go.

use super::*;

on_each_database!(
    a_cursor_moves_both_ways_over_the_rows_that_it_found,
    a_cursor_gives_managed_entities_after_they_were_let_go,
    a_cursor_raises_each_version_once,
);

async fn a_cursor_moves_both_ways_over_the_rows_that_it_found(scratch: &Scratch) -> Result {
    const ROWS: i64 = 1_280;
    let db = create::<Tick>(scratch).await?;
    let s = &mut db.session();
    (1..=ROWS).try_for_each(|number| s.persist(tick(number)).map(drop))?;
    s.commit().await?;
    s.clear();
    let mut rows = Tick::query().order_by(|t| t.number()).stream(s).await?;
    execute(&db, "update tick set number = -number").await;
    execute(&db, "delete from tick where number < -1000").await;
    assert_eq!((rows.len(), rows.is_empty()), (ROWS as u64, false));

    let mut position = 0_i64;
    let offsets = [-1, 1, 1, -1, 0, 255, 1, -1, -1, 745, 1, -3, ROWS, 1, -1, -2 * ROWS, -1, 1];
    for (step, offset) in offsets.into_iter().chain([i64::MAX, -2, i64::MIN, 3]).enumerate() {
        let row = match offset {
            1 => rows.next(s).await?,
            -1 => rows.previous(s).await?,
            _ => rows.scroll(s, offset).await?,
        };
        position = position.saturating_add(offset).clamp(0, ROWS + 1);
        let expected = Some(position).filter(|it| (1..=ROWS).contains(it));
        assert_eq!(row.map(|it| s[it].number), expected, "step {step}");
        if step % 3 == 2 {
            s.clear();
        }
    }
    let (last, after) = (rows.last(s).await?.unwrap(), rows.next(s).await?);
    assert_eq!((s[last].number, after, rows.previous(s).await?), (ROWS, None, Some(last)));
    let first = rows.first(s).await?.unwrap();
    assert_eq!(s[first].number, 1);

    let mut none = Tick::query().limit(0).stream(s).await?;
    assert_eq!([none.last(s).await?, none.first(s).await?, none.previous(s).await?], [None; 3]);
    s.commit().await?;
    assert_fails(rows.first(s).await, ErrorKind::Misuse, &["transaction ended"]);
    Ok(())
}

async fn a_cursor_gives_managed_entities_after_they_were_let_go(scratch: &Scratch) -> Result {
    let (db, _) = town(scratch).await?;
    let s = &mut db.session();
    let shops = || Item::query().order_by(|i| i.code()).select(|i| i.shop());
    let (mut rows, mut ids) = (shops().stream(s).await?, Vec::new());
    while let Some(shop) = rows.next(s).await? {
        ids.push(s.evict(shop)?.id);
    }
    assert_eq!(ids, [1, 1, 2]);

    for clears in [false, true] {
        let mut rows = shops().stream(s).await?;
        let undone = s.savepoint(async |s| {
            if clears {
                s.clear();
            }
            rows.next(s).await?;
            s.get::<Tick>(-1).await
        });
        assert_fails(undone.await, ErrorKind::NotFound, &[]);
        let shop = rows.next(s).await?.unwrap();
        assert!(s.contains(shop));
    }
    Ok(())
}

async fn a_cursor_raises_each_version_once(scratch: &Scratch) -> Result {
    let (db, _) = town(scratch).await?;
    let s = &mut db.session();
    let modes = [LockMode::OptimisticIncrement, LockMode::WriteIncrement, LockMode::Optimistic];
    for (mode, version) in modes.into_iter().zip(1..) {
        let mut rows = Shop::query().lock(mode).stream(s).await?;
        while let Some(shop) = rows.next(s).await? {
            s[shop].stars += i64::from(mode == LockMode::Optimistic);
            if mode != LockMode::WriteIncrement {
                s.flush().await?;
            }
            s.clear();
        }
        s.commit().await?;
        assert_eq!(numbers(&db, "select version from shop").await, [version; 2], "{mode:?}");
    }
    Ok(())
}
