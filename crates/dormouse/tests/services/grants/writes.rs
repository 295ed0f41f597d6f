//! Every way to write an entity needs its grant.

use dormouse::audit::DefaultRevision;
use dormouse::prelude::*;

use super::{Folder, Paper, Remark, Tray, folder, paper, refused, session, stocked};
use crate::support::{Result, Scratch, assert_fails, on_each_database, stored};

on_each_database!(
    each_write_of_a_flush_needs_its_action,
    cascades_need_the_grants_of_all_that_they_reach,
    bulk_and_stateless_writes_are_bound,
);

async fn each_write_of_a_flush_needs_its_action(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    type Edit = fn(&mut Session, Ref<Folder>, Ref<Paper>);
    let edits: [(&str, &str, Edit); 8] = [
        ("insert", "Folder", |s, _, loose| {
            let (tags, pinned) = (vec!["new".to_owned()].into(), [loose].into());
            s.persist(Folder { tags, pinned, ..folder(3) }).unwrap();
        }),
        ("update", "Folder", |s, it, _| s[it].name.push('!')),
        ("update", "Folder", |s, it, _| s[it].tags = vec!["blue".to_owned()].into()),
        ("update", "Folder", |s, it, _| s[it].tags = Vec::new().into()),
        ("update", "Folder", |s, it, loose| s[it].pinned.push(loose)),
        ("update", "Paper", |s, it, loose| s[it].papers.push(loose)),
        ("update", "Paper", |s, _, loose| s[loose].folder = Maybe::none()),
        ("delete", "Folder", |s, it, _| s.remove(it).unwrap()),
    ];
    for (action, entity, edit) in edits {
        let needed = format!("{action} {entity}");
        let all = ["insert", "update", "delete"]
            .map(|it| [format!("{it} Folder"), format!("{it} Paper")]);
        let others = all.concat().into_iter().filter(|it| *it != needed).collect();
        for (roles, is_granted) in [(others, false), (vec![needed], true)] {
            let mut s = db.with_roles([roles, vec!["reader".to_owned()]].concat()).session();
            let (folder, loose) = (s.get::<Folder>(2).await?, s.get::<Paper>(2).await?);
            edit(&mut s, folder, loose);
            if is_granted {
                s.commit().await?;
            } else {
                refused(s.flush().await, &format!("{action} `{entity}`"));
                assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
            }
        }
    }
    // Each of those commits has its revision, though no role may insert one.
    assert_eq!(DefaultRevision::query().count(&mut session(&db, &["read Paper"])).await?, 9);

    let mut s = session(&db, &["reader"]);
    let first = s.get::<Folder>(1).await?;
    refused(s.write_lob(first, |f| f.notes(), &b"x"[..]).await, "update `Folder`");
    s[first].name = "f1".into();
    s.commit().await?;

    // What Dormouse reads back of a write needs no grant.
    let mut s = session(&db, &["insert Remark", "insert Paper"]);
    let remark = s.persist(Remark { id: 2, ..Default::default() })?;
    s.persist(paper(9))?;
    s.commit().await?;
    assert_eq!(s[remark].weight, 7);
    refused(s.get::<Paper>(1).await, "read `Paper`");
    Ok(())
}

async fn cascades_need_the_grants_of_all_that_they_reach(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    let mut s = session(&db, &["insert Folder"]);
    s.persist(Folder { papers: [paper(3)].into(), ..folder(3) })?;
    refused(s.commit().await, "insert `Paper`");
    assert_eq!(s.statistics().statements, 0);

    let mut s = session(&db, &["reader", "delete Folder", "update Folder", "update Paper"]);
    let first = s.get::<Folder>(1).await?;
    s.remove(first)?;
    refused(s.commit().await, "delete `Paper`");
    let first = s.get::<Folder>(1).await?;
    s[first].cover = Maybe::none();
    s[first].papers.clear();
    refused(s.commit().await, "delete `Paper`");

    // A marked row takes nothing with it, and one that goes does.
    let mut s = session(&db, &["reader", "delete Tray"]);
    let tray = s.get::<Tray>(1).await?;
    s.purge(tray)?;
    refused(s.commit().await, "delete `Remark`, which the database deletes with `Tray`");
    refused(Tray::query().delete().purge().execute(&mut s).await, "delete `Remark`");
    assert_eq!(hql("delete from Tray where id = 2").execute(&mut s).await?, 0);
    let tray = s.get::<Tray>(1).await?;
    s.remove(tray)?;
    s.commit().await?;
    s.clear();
    s.show_deleted(true)?;
    let tray = s.get::<Tray>(1).await?;
    s.restore(tray)?;
    refused(s.commit().await, "update `Tray`");
    let counts = "select (select count(*) from paper), (select count(*) from remark)";
    assert_eq!(stored::<(i64, i64)>(&db.unrestricted(), counts).await, [(2, 1)]);
    Ok(())
}

async fn bulk_and_stateless_writes_are_bound(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    let upsert =
        "insert into Folder (id, name) values (2, 'x') on conflict do update set name = 'y'";
    for (text, needed) in [
        ("update Folder set name = 'x' where id = 2", &["update Folder", "read Folder"][..]),
        (
            "update Folder f set name = 'x' where f.cover.title = 'p1'",
            &["update Folder", "read Folder", "read Paper"],
        ),
        ("insert into Folder (id, name) values (3, 'x')", &["insert Folder"]),
        (
            "insert into Folder (id, name) select 4, title from Paper where id = 1",
            &["insert Folder", "read Paper"],
        ),
        (upsert, &["insert Folder", "update Folder", "read Folder"]),
        ("delete from Folder where id = 2", &["delete Folder", "read Folder"]),
    ] {
        for lacking in needed {
            let s = &mut db.with_roles(needed.iter().copied().filter(|it| it != lacking)).session();
            refused(hql(text).execute(s).await, &lacking.replace(' ', " `"));
            assert_eq!(s.statistics().statements, 0);
        }
        let s = &mut session(&db, needed);
        assert_eq!(hql(text).execute(s).await?, 1, "{text}");
        s.rollback().await?;
    }

    let reader = || db.with_roles(["reader"]).stateless_session();
    let loose = || Paper { folder: Maybe::none(), ..paper(2) };
    refused(reader().insert(&mut paper(3)).await, "insert `Paper`");
    refused(
        reader().update(&mut Paper { folder: Maybe::with_id(1), ..loose() }).await,
        "update `Paper`",
    );
    refused(reader().delete(&loose()).await, "delete `Paper`");
    refused(reader().execute(Paper::query().delete()).await, "delete `Paper`");
    let mut s = db.with_roles(["insert Paper"]).stateless_session();
    s.insert(&mut paper(3)).await?;
    s.commit().await
}
