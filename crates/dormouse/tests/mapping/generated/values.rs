//! Generated fields other than ids.

use dormouse::prelude::*;
use jiff::Timestamp;

use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Memo {
    #[orm(id, generated)]
    id: i64,
    body: String,
    #[orm(generated(by = clock))]
    created: Timestamp,
    #[orm(generated(by = clock, always))]
    updated: Timestamp,
    #[orm(generated(using = "login"))]
    author: String,
    #[orm(generated(using = "login", always))]
    editor: String,
}

struct Login(&'static str);

#[derive(Debug, Default, Entity)]
struct Ticket {
    #[orm(id, generated)]
    id: i64,
    title: String,
    #[orm(generated, default = "7")]
    priority: i32,
    #[orm(generated(sql = "(select count(*) from tick)", always))]
    ticks: i64,
}

/// A trigger adds 10 to `version` at each update, and copies `level` to `echo` and `shadow`.
#[derive(Debug, Default, Entity)]
struct Gauge {
    #[orm(id)]
    id: i64,
    #[orm(version, generated(always), default = "5")]
    version: i32,
    level: i32,
    #[orm(generated(always))]
    echo: Option<i32>,
    #[orm(insertable = false, updatable = false)]
    shadow: Option<i32>,
}

on_each_database!(
    the_clock_stamps_inserts_and_real_updates,
    a_generator_sees_the_session,
    a_failed_generator_fails_the_flush,
    a_merge_keeps_what_was_generated,
    a_default_is_read_back_and_not_written_again,
    sql_takes_the_place_of_a_value,
    what_a_trigger_sets_is_read_back_only_if_generated,
    a_version_from_a_trigger_is_checked,
);

async fn memos(scratch: &Scratch) -> Result<(Session, Ref<Memo>, Log)> {
    let log = Log::default();
    let logins = log.attach(builder(scratch)).generator("login", |of| {
        Ok(of.session().context::<Login>().ok_or("nobody is logged in")?.0.to_owned())
    });
    let db = logins.entity::<Memo>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    s.set_context(Login("Alice"));
    let memo = s.persist(Memo::default())?;
    s.commit().await?;
    log.take();
    Ok((s, memo, log))
}

async fn the_clock_stamps_inserts_and_real_updates(scratch: &Scratch) -> Result {
    let start = Timestamp::now();
    let (mut s, memo, log) = memos(scratch).await?;
    let (created, updated) = (s[memo].created, s[memo].updated);
    assert!(start < created && start < updated);

    s[memo].body = String::new();
    s.commit().await?;
    assert_eq!((log.take().len(), s[memo].updated), (0, updated));

    s[memo].body = "edited".into();
    s.commit().await?;
    assert!(s[memo].updated > updated);
    let stamps = Memo::query().select(|m| (m.created(), m.updated())).one(&mut s).await?;
    assert_eq!(stamps, (created, s[memo].updated));
    Ok(())
}

async fn a_generator_sees_the_session(scratch: &Scratch) -> Result {
    let (mut s, memo, _) = memos(scratch).await?;
    s.set_context(Login("Bob"));
    s[memo].body = "edited".into();
    s.commit().await?;
    assert_eq!((&*s[memo].author, &*s[memo].editor), ("Alice", "Bob"));
    let rows = stored::<(String, String)>(s.database(), "select author, editor from memo").await;
    assert_eq!(rows, [("Alice".into(), "Bob".into())]);
    Ok(())
}

async fn a_failed_generator_fails_the_flush(scratch: &Scratch) -> Result {
    let (first, _, log) = memos(scratch).await?;
    let mut s = first.database().session();
    s.persist(Memo::default())?;
    assert_fails(s.commit().await, ErrorKind::Data, &["login", "Memo.author"]);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn a_merge_keeps_what_was_generated(scratch: &Scratch) -> Result {
    let (mut s, memo, _) = memos(scratch).await?;
    let (id, created) = (s[memo].id, s[memo].created);
    s.merge(Memo { id, body: "from a form".into(), ..Default::default() }).await?;
    s.commit().await?;
    let row = Memo::query().select(|m| (m.author(), m.created())).one(&mut s).await?;
    assert_eq!(row, ("Alice".into(), created));
    assert_eq!((&*s[memo].author, s[memo].created), ("Alice", created));
    Ok(())
}

async fn tickets(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Ticket>(scratch).await?;
    execute(&db, "create table tick (n integer)").await;
    execute(&db, "insert into tick values (1)").await;
    log.take();
    Ok((db.session(), log))
}

async fn a_default_is_read_back_and_not_written_again(scratch: &Scratch) -> Result {
    let (mut s, log) = tickets(scratch).await?;
    let first = s.persist(Ticket { priority: 1, ..Default::default() })?;
    let second = s.persist(Ticket::default())?;
    s.flush().await?;
    assert_eq!((s[first].priority, s[second].priority), (7, 7));
    let sent = log.take();
    let (read, inserts) = sent.split_last().unwrap();
    assert!(inserts.iter().all(|insert| !insert.contains("priority")), "{sent:?}");
    assert!(read.contains("priority") && !read.contains("title"), "{read}");

    s[first].title = String::new();
    s.commit().await?;
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn sql_takes_the_place_of_a_value(scratch: &Scratch) -> Result {
    let (mut s, _) = tickets(scratch).await?;
    let ticket = s.persist(Ticket::default())?;
    s.commit().await?;
    assert_eq!(s[ticket].ticks, 1);
    execute(s.database(), "insert into tick values (2)").await;
    s[ticket].title = "edited".into();
    s.commit().await?;
    assert_eq!(s[ticket].ticks, 2);
    Ok(())
}

async fn gauge(scratch: &Scratch) -> Result<(Session, Ref<Gauge>)> {
    let trigger: &[&str] = match scratch.target() {
        Target::Sqlite => &["create trigger bump after update of level on gauge begin \
            update gauge set version = old.version + 10, echo = new.level, shadow = new.level \
            where id = new.id; end"],
        Target::Postgres => &[
            "create function bump() returns trigger language plpgsql as $$ begin \
             new.version = old.version + 10; new.echo = new.level; new.shadow = new.level; \
             return new; end $$",
            "create trigger bump before update on gauge for each row execute function bump()",
        ],
        _ => &["create trigger bump before update on gauge for each row \
            set new.version = old.version + 10, new.echo = new.level, new.shadow = new.level"],
    };
    let with_trigger = trigger.iter().fold(builder(scratch), |it, text| it.auxiliary(text, ""));
    let db = with_trigger.entity::<Gauge>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let gauge = s.persist(Gauge { id: 1, ..Default::default() })?;
    s.commit().await?;
    Ok((s, gauge))
}

async fn what_a_trigger_sets_is_read_back_only_if_generated(scratch: &Scratch) -> Result {
    let (mut s, gauge) = gauge(scratch).await?;
    s[gauge].level = 3;
    s.commit().await?;
    assert_eq!((s[gauge].echo, s[gauge].shadow), (Some(3), None));
    assert_eq!(stored::<i32>(s.database(), "select shadow from gauge").await, [3]);
    Ok(())
}

async fn a_version_from_a_trigger_is_checked(scratch: &Scratch) -> Result {
    let (mut s, gauge) = gauge(scratch).await?;
    assert_eq!(s[gauge].version, 5);
    for version in [15, 25] {
        s[gauge].level += 1;
        s.commit().await?;
        assert_eq!(s[gauge].version, version);
    }
    execute(s.database(), "update gauge set level = 50").await;
    s[gauge].level += 1;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["Gauge"]);
    Ok(())
}
