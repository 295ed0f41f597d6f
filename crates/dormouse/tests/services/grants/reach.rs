//! Grants bind the work that reaches an entity by a side road.

use dormouse::prelude::*;
use dormouse::{Actions, Replication, named_query};

use super::{Folder, Paper, Remark, Tray, folder, office, paper, refused, session, stocked};
use crate::support::{Result, Scratch, assert_fails, on_each_database, stored};

on_each_database!(
    detached_values_and_other_sessions_are_bound,
    what_a_write_does_to_others_needs_their_grants,
    a_revision_lets_nothing_else_be_written,
);

#[derive(Default, Entity)]
struct Board {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(order_column, restriction = "1 = 1")]
    pins: Vec<Pin>,
    #[orm(unique)]
    sheets: Many<Paper>,
    #[orm(on_delete = cascade, cascade = refresh)]
    remark: Maybe<Remark>,
}

#[derive(Embeddable)]
struct Pin {
    #[orm(on_delete = cascade)]
    paper: One<Paper>,
}

#[derive(Default, Entity)]
#[orm(revision(time = made_at))]
struct Edit {
    #[orm(id, generated)]
    id: i64,
    made_at: i64,
    #[orm(cascade = persist)]
    tray: Maybe<Tray>,
}

fn pin(paper: i64) -> Pin {
    Pin { paper: One::with_id(paper) }
}

async fn detached_values_and_other_sessions_are_bound(scratch: &Scratch) -> Result {
    stocked(scratch).await?;
    let db = office(scratch).named_query("papers", hql("from Paper")).connect().await?;
    let moved = || Paper { folder: Maybe::with_id(2), ..paper(2) };
    let s = &mut session(&db, &["reader"]);
    s.update(moved()).await?;
    refused(s.commit().await, "update `Paper`");
    s.merge(moved()).await?;
    refused(s.commit().await, "update `Paper`");
    s.save_or_update(moved()).await?;
    refused(s.commit().await, "update `Paper`");
    s.save_or_update(paper(3)).await?;
    refused(s.commit().await, "insert `Paper`");
    s.replicate(moved(), Replication::Overwrite).await?;
    refused(s.commit().await, "update `Paper`");
    s.replicate(paper(3), Replication::Overwrite).await?;
    refused(s.commit().await, "insert `Paper`");
    s.remove_detached(moved()).await?;
    refused(s.commit().await, "delete `Paper`");

    let reader = db.with_roles(["reader"]);
    refused(reader.transaction(async |s| s.persist(paper(3)).map(drop)).await, "insert `Paper`");
    let guest = async |connection: &mut _| {
        let insert = async |s: &mut Session| {
            s.persist(paper(3))?;
            s.commit().await
        };
        reader.with_connection(connection, insert).await
    };
    refused(db.unrestricted().session().borrow_connection(guest).await, "insert `Paper`");
    let rows = stored::<(i64, Option<i64>)>(
        &db.unrestricted(),
        "select id, folder_id from paper order by id",
    )
    .await;
    assert_eq!(rows, [(1, Some(1)), (2, None)]);

    let s = &mut session(&db, &["insert Folder"]);
    refused(named_query("papers").all::<Ref<Paper>>(s).await, "read `Paper`");
    refused(Paper::query().order_by(|p| p.id()).page(s, 1, None).await, "read `Paper`");
    let new = s.persist(folder(3))?;
    s.flush().await?;
    refused(s.refresh(new).await, "read `Folder`");
    s.commit().await?;
    assert_eq!(Folder::query().count(&mut reader.session()).await?, 3);
    Ok(())
}

async fn what_a_write_does_to_others_needs_their_grants(scratch: &Scratch) -> Result {
    let mut boards = office(scratch).entity::<Board>();
    for action in [Actions::READ, Actions::INSERT, Actions::UPDATE, Actions::DELETE] {
        boards = boards.grant::<Board>(format!("{action} Board"), action);
    }
    let db = boards.connect().await?;
    db.schema().create().await?;
    let s = &mut db.unrestricted().session();
    let sheets = [s.persist(paper(1))?].into();
    s.persist(paper(2))?;
    s.persist(Tray { id: 1, ..Default::default() })?;
    s.persist(Board { id: 1, sheets, ..Default::default() })?;
    s.commit().await?;

    // Where a list ends is found with no grant to read it.
    let s = &mut session(&db, &["insert Board", "update Board"]);
    let board = s.persist(Board { id: 2, pins: vec![pin(1)], ..Default::default() })?;
    s.flush().await?;
    s[board].pins.push(pin(2));
    s.commit().await?;

    // A refresh is refused for what it would cascade to, and the work goes on.
    let s = &mut session(&db, &["read Board", "update Board", "insert Remark"]);
    let (board, remark) = (s.get::<Board>(2).await?, s.persist(Remark::default())?);
    s[board].remark = remark.into();
    s.flush().await?;
    refused(s.refresh(board).await, "read `Remark`");
    s.commit().await?;

    let s = &mut session(
        &db,
        &["reader", "insert Board", "delete Paper", "delete Tray", "delete Remark"],
    );
    refused(s.get_locked::<Board>(1, LockMode::WriteIncrement).await, "update `Board`");
    s.rollback().await?;
    s.get_locked::<Board>(1, LockMode::OptimisticIncrement).await?;
    refused(s.commit().await, "update `Board`");
    let sheets = [s.get::<Paper>(1).await?].into();
    s.persist(Board { id: 3, sheets, ..Default::default() })?;
    refused(s.commit().await, "update `Board`");
    refused(Tray::query().delete().purge().execute(s).await, "delete `Board`, which the database");
    let unpin = || hql("delete from Paper where id = 2");
    refused(unpin().execute(s).await, "update `Board`, whose elements the database deletes");
    let pinned = s.get::<Paper>(2).await?;
    s.remove(pinned)?;
    refused(s.commit().await, "update `Board`, whose elements");
    let s = &mut session(&db, &["reader", "delete Paper", "update Board"]);
    assert_eq!(unpin().execute(s).await?, 1);
    s.commit().await
}

async fn a_revision_lets_nothing_else_be_written(scratch: &Scratch) -> Result {
    let edits = office(scratch).auditing(|it| it.revision_entity(|_| Ok(Edit::default())));
    let db = edits.entity::<Edit>().connect().await?;
    db.schema().create().await?;
    let s = &mut session(&db, &["reader"]);
    refused(s.save_revision().await, "save a revision");
    s.commit().await?;

    let tray = || Tray { id: 1, ..Default::default() }.into();
    let s = &mut session(&db, &["insert Paper"]);
    s.pending_revision::<Edit>()?.tray = tray();
    refused(s.save_revision().await, "insert `Tray`");
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    s.pending_revision::<Edit>()?.tray = tray();
    s.persist(paper(1))?;
    refused(s.commit().await, "insert `Tray`");

    let s = &mut session(&db, &["insert Tray"]);
    s.pending_revision::<Edit>()?.tray = tray();
    s.save_revision().await?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db.unrestricted(), "select tray_id from edit").await, [1]);
    Ok(())
}
