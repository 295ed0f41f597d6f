//! Who may join a global transaction, and those that need no prepare.

use futures_util::future::try_join;

use super::*;
use crate::support::{assert_fails, execute, stored};

on_each_database!(sessions_join_and_a_lone_one_needs_no_prepare);

async fn sessions_join_and_a_lone_one_needs_no_prepare(scratch: &Scratch) -> Result {
    let db = create(scratch.target(), scratch.url()).await?;
    for name in ["", "a.b", &"n".repeat(21)] {
        assert_fails(
            Coordinator::connect(name, scratch.url()).await,
            ErrorKind::Configuration,
            &[],
        );
    }
    // Both find no table for their decisions.
    let connect = || Coordinator::connect("the-longest-of-names", scratch.url());
    let (coordinator, _) = try_join(connect(), connect()).await?;
    let layout = stored::<(String, bool)>(&db, "select id, commits from dormouse_decisions").await;
    assert_eq!(layout, []);

    let (mut global, mut manual) = (coordinator.begin(), depositing(&db, 1).await?);
    manual.set_flush_mode(dormouse::FlushMode::Manual);
    global.join(&mut manual)?;
    assert_fails(global.commit(&mut [&mut manual]).await, ErrorKind::Misuse, &["manual"]);

    // With no table, a commit in two phases would fail.
    execute(&db, "drop table dormouse_decisions").await;

    let (mut global, mut writer, mut reader) =
        (coordinator.begin(), depositing(&db, 1).await?, db.session());
    global.join(&mut writer)?;
    global.join(&mut reader)?;
    reader.get::<Account>(1).await?;
    assert_fails(writer.commit().await, ErrorKind::Misuse, &["alone"]);
    assert_fails(coordinator.begin().join(&mut writer), ErrorKind::Misuse, &["already"]);
    assert_fails(global.join(&mut db.read_only_session()), ErrorKind::Misuse, &["primary"]);
    global.commit(&mut [&mut writer, &mut reader]).await?;
    assert_eq!(deposits(&db, 1).await?, 1);

    writer.begin().await?;
    assert_fails(coordinator.begin().join(&mut writer), ErrorKind::Misuse, &["begun"]);
    writer.rollback().await?;

    // One that leaves, or is left out, fails the whole.
    let (global, [mut stays, mut leaves]) = joined(&coordinator, [&db, &db]).await?;
    leaves.rollback().await?;
    assert_fails(global.commit(&mut [&mut stays, &mut leaves]).await, ErrorKind::Misuse, &[]);
    let (global, [mut named, _forgotten]) = joined(&coordinator, [&db, &db]).await?;
    assert_fails(global.commit(&mut [&mut named]).await, ErrorKind::Misuse, &[]);
    let (global, mut sessions) = joined(&coordinator, [&db, &db]).await?;
    sessions[0].flush().await?;
    global.rollback(&mut sessions.each_mut()).await?;
    for mut s in sessions.into_iter().chain([stays, named]) {
        s.commit().await?;
    }
    assert_eq!(deposits(&db, 1).await?, 1);
    Ok(())
}
