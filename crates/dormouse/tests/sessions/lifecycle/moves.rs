//! A member that has moved is never deleted for the owner that it left.

use dormouse::FlushMode;

use super::fixtures::*;

#[derive(Debug, Default, Entity)]
struct Cabinet {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = cabinet, cascade = all, orphan_removal)]
    drawers: Many<Drawer>,
}

#[derive(Debug, Default, Entity)]
struct Drawer {
    #[orm(id)]
    id: i64,
    cabinet: One<Cabinet>,
    #[orm(mapped_by = drawer, cascade = [persist, save_or_update])]
    files: Many<File>,
    #[orm(mapped_by = drawer, cascade = all, restriction = "id > 0")]
    pens: Many<Pen>,
}

#[derive(Debug, Default, Entity)]
struct File {
    #[orm(id)]
    id: i64,
    drawer: One<Drawer>,
}

#[derive(Debug, Default, Entity)]
struct Pen {
    #[orm(id)]
    id: i64,
    drawer: One<Drawer>,
}

on_each_database!(
    refreshing_a_moved_child_sends_it_back,
    an_updated_child_does_not_go_with_its_former_owner,
    an_orphan_waits_for_the_update_that_moves_its_child,
    copies_with_other_members_differ,
    a_child_is_restored_after_its_parent,
    a_querys_settings_do_not_reach_pending_work,
);

/// Drawer 1 holds file 1, and drawer 2 pen 1.
async fn office(scratch: &Scratch) -> Result<Database> {
    let db = create::<Cabinet>(scratch).await?;
    let (files, pens) = ([File { id: 1, ..File::default() }], [Pen { id: 1, ..Pen::default() }]);
    let drawers = [
        Drawer { id: 1, files: files.into(), ..Drawer::default() },
        Drawer { id: 2, pens: pens.into(), ..Drawer::default() },
    ];
    let mut s = db.session();
    s.persist(Cabinet { id: 1, drawers: drawers.into() })?;
    s.commit().await.map(|()| db)
}

async fn refreshing_a_moved_child_sends_it_back(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let s = &mut db.session();
    let (north, south) = (s.get::<Shop>(NORTH).await?, s.get::<Shop>(SOUTH).await?);
    let moved = s.get::<Shelf>(1).await?;
    s[north].shelves.remove(moved);
    s[south].shelves.push(moved);
    s.refresh(moved).await?;
    s.commit().await?;
    assert_eq!(names(&db, "good").await, ["x", "y", "z"]);
    assert_eq!(shelves_of(s, north).await?, ["a", "b"]);
    Ok(())
}

async fn an_updated_child_does_not_go_with_its_former_owner(scratch: &Scratch) -> Result {
    let db = office(scratch).await?;
    let mut s = db.session();
    s.update(Pen { id: 1, drawer: One::with_id(1) }).await?;
    let former = s.get::<Drawer>(2).await?;
    s.remove(former)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select drawer_id from pen").await, [1]);
    Ok(())
}

async fn an_orphan_waits_for_the_update_that_moves_its_child(scratch: &Scratch) -> Result {
    let db = office(scratch).await?;
    let query = Cabinet::query().fetch(|c| c.drawers().each().files()).detached();
    let mut copy = query.one(&mut db.session()).await?;
    let drawers = copy.drawers.values_mut()?;
    drawers.remove(0);
    drawers[0].files.values_mut()?.push(File { id: 1, drawer: One::with_id(2) });

    let mut s = db.session();
    s.update(copy).await?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select id from drawer").await, [2]);
    assert_eq!(stored::<i64>(&db, "select drawer_id from file").await, [2]);
    Ok(())
}

async fn copies_with_other_members_differ(scratch: &Scratch) -> Result {
    let db = office(scratch).await?;
    let drawer = |pens| Drawer { id: 2, cabinet: One::with_id(1), pens, ..Drawer::default() };
    let pens = [Pen { id: 1, drawer: One::with_id(2) }].into();
    let tree = Cabinet { id: 1, drawers: [drawer(pens), drawer(Many::empty())].into() };
    assert_fails(db.session().merge(tree).await, ErrorKind::Misuse, &["Drawer.pens"]);
    Ok(())
}

async fn a_child_is_restored_after_its_parent(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let s = &mut db.session();
    let (south, shelf) = (s.get::<Shop>(SOUTH).await?, s.get::<Shelf>(3).await?);
    s.remove(shelf)?;
    s.remove(south)?;
    assert_fails(s.restore(shelf), ErrorKind::Misuse, &["before `Shop` 2"]);
    s.restore(south)?;
    s.restore(shelf)?;
    assert_clean(s, &log).await
}

async fn a_querys_settings_do_not_reach_pending_work(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let s = &mut db.session();
    let south = s.get::<Shop>(SOUTH).await?;
    s[south].shelves.push(shelf("d"));
    let all = Shop::query().flush_mode(FlushMode::Manual);
    all.clone().fetch(|it| it.shelves()).read_only().all(s).await?;
    all.filter(|it| it.id().eq(SOUTH)).lock(LockMode::WriteIncrement).all(s).await?;
    assert!(log.verbs().iter().all(|verb| verb == "SELECT"));

    let new = south.shelves(s).await?[1];
    assert!(!s.is_read_only(new));
    s.commit().await?;
    assert_eq!(s[south].version, 1);
    Ok(())
}
