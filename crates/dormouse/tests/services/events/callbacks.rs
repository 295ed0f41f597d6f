//! The methods that a struct names.

use std::error::Error as _;

use dormouse::events::Moment::Before;
use dormouse::events::Operation::{Persist, Remove};
use dormouse::prelude::*;
use dormouse::{Builder, FlushMode};

use super::{
    Card, Cheque, Method, Money, Payment, Post, Reply, Rude, blog, created, heard, noting, payment,
    post, reply, saying, store,
};
use crate::support::{Log, Result, Scratch, assert_fails, execute, on_each_database, stored};

on_each_database!(
    pre_persist_runs_in_the_call_on_all_that_it_reaches,
    pre_update_runs_for_a_dirty_entity_and_joins_its_update,
    removal_is_heard_for_cascades_orphans_and_marks,
    post_load_runs_once_for_each_filling,
    an_error_reaches_the_caller_and_forces_a_rollback,
    bulk_native_and_stateless_work_runs_none,
);

async fn pre_persist_runs_in_the_call_on_all_that_it_reaches(scratch: &Scratch) -> Result {
    let db = created(blog(scratch)).await?;
    let mut s = db.session();
    let poll = s.persist(post("Poll", &["yes", "no"]))?;
    assert_eq!(heard(), ["adding Poll", "adding yes", "adding no", "adding first"]);
    s[poll].replies.push(reply("late"));
    s.commit().await?;
    assert_eq!(heard(), ["adding late", "added 1"]);
    assert_eq!(s[poll].length, 4);

    s.merge(post("Copy", &["copied"])).await?;
    assert_eq!(heard(), ["adding Copy", "adding copied"]);
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select slug from post order by id").await, ["poll", "copy"]);
    let ids: Vec<i64> = stored(&db, "select id from reply where id >= 100").await;
    assert_eq!(ids.len(), 5);
    Ok(())
}

async fn pre_update_runs_for_a_dirty_entity_and_joins_its_update(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = created(log.attach(blog(scratch))).await?;
    store(&db, post("Old", &["fine"])).await?;
    let mut s = db.session();
    let it = s.get::<Post>(1).await?;
    let (answer, version) = (it.replies(&mut s).await?[0], s[it].version);
    heard();
    log.take();

    (s[it].title, s[answer].body) = ("Old".into(), "fine".into());
    s.flush().await?;
    assert_eq!((heard(), log.take()), (vec![], vec![]));

    (s[it].title, s[answer].body) = ("New".into(), "good".into());
    s.commit().await?;
    assert_eq!(heard(), ["changing New".into(), format!("changed to version {}", version + 1)]);
    assert_eq!(log.verbs().iter().filter(|it| it.eq_ignore_ascii_case("update")).count(), 2);
    let row = stored::<(String, i32)>(&db, "select slug, version from post").await;
    assert_eq!(row, [("new".into(), version + 1)]);
    assert_eq!(stored::<String>(&db, "select body from reply").await, ["good (edited)"]);

    s[it].tags.push("rust".into());
    s.commit().await?;
    assert_eq!(heard(), ["changing New".into(), format!("changed to version {}", version + 2)]);
    Ok(())
}

async fn removal_is_heard_for_cascades_orphans_and_marks(scratch: &Scratch) -> Result {
    let db = created(blog(scratch)).await?;
    store(&db, post("Kept", &["orphan"])).await?;
    store(&db, post("Gone", &["child"])).await?;
    let mut s = db.session();
    let (kept, gone) = (s.get::<Post>(1).await?, s.get::<Post>(2).await?);
    heard();

    s[kept].replies.clear();
    s.commit().await?;
    assert_eq!(heard(), ["removing orphan", "removed orphan"]);
    assert_eq!(stored::<String>(&db, "select body from reply where deleted").await, ["orphan"]);

    let mut other = db.session();
    other.show_deleted(true)?;
    let marked = Reply::query().filter(|it| it.body().eq("orphan")).one(&mut other).await?;
    other.restore(marked)?;
    other.commit().await?;
    let restored = stored::<String>(&db, "select body from reply where not deleted order by id");
    assert_eq!(restored.await, ["orphan (edited)", "child"]);

    s.purge(gone)?;
    assert_eq!(heard(), ["removing Gone"]);
    s.commit().await?;
    assert_eq!(heard(), ["removing child", "removed Gone", "removed child"]);

    let brief = s.persist(post("Brief", &[]))?;
    s.remove(brief)?;
    s.commit().await?;
    assert_eq!(heard(), ["adding Brief", "removing Brief"]);
    Ok(())
}

async fn post_load_runs_once_for_each_filling(scratch: &Scratch) -> Result {
    const LOADED: [&str; 1] = [r#"loaded Hello ["hi"]"#];
    let db = created(blog(scratch)).await?;
    store(&db, Post { tags: vec!["hi".into()], ..post("Hello", &["hey"]) }).await?;
    let mut s = db.session();
    let it = s.get::<Post>(1).await?;
    assert_eq!((heard(), s[it].length), (LOADED.map(String::from).into(), 5));
    s.get::<Post>(1).await?;
    Post::query().all(&mut s).await?;
    assert_eq!(heard(), [""; 0]);
    s.refresh(it).await?;
    assert_eq!(heard(), LOADED);
    let answer = it.replies(&mut s).await?[0];
    assert!(s[answer].is_loaded);
    // This would fail if those callbacks had left anything to flush.
    s.set_flush_mode(FlushMode::Manual);
    s.savepoint(async |_| Ok(())).await?;
    s.rollback().await?;

    db.session().get::<Post>(1).await?;
    let mut s = db.session();
    heard();
    s.get::<Post>(1).await?;
    assert_eq!((heard(), s.statistics().statements), (LOADED.map(String::from).into(), 0));
    let native: Vec<Ref<Reply>> = sql("select * from reply").writes_nothing().all(&mut s).await?;
    assert!(s[native[0]].is_loaded);

    let copy = Post::query().fetch(|it| it.replies()).detached().one(&mut s).await?;
    assert_eq!((heard().len(), copy.length), (1, 5));
    assert!(copy.replies.values()?[0].is_loaded);
    assert!(Reply::query().detached().one(&mut s).await?.is_loaded);
    Ok(())
}

async fn an_error_reaches_the_caller_and_forces_a_rollback(scratch: &Scratch) -> Result {
    let db = created(blog(scratch)).await?;
    store(&db, post("Calm", &["pinned"])).await?;
    let mut s = db.session();
    for is_merged in [false, true] {
        s.persist(post("Lost", &[]))?;
        s.flush().await?;
        heard();
        let value = post("Row", &["rude", "unheard"]);
        let outcome = if is_merged { s.merge(value).await } else { s.persist(value) };
        let error =
            assert_fails(outcome, ErrorKind::Refused, &["Before(Persist) of Reply", "rude"]);
        assert_eq!(error.source().unwrap().downcast_ref(), Some(&Rude));
        assert_eq!(heard(), ["adding Row", "adding rude"]);
        assert_fails(s.commit().await, ErrorKind::RolledBack, &["Refused"]);
    }

    let calm = s.get::<Post>(1).await?;
    s[calm].replies.push(reply("rude"));
    let error = assert_fails(s.commit().await, ErrorKind::Refused, &[]);
    assert_eq!(error.source().unwrap().downcast_ref(), Some(&Rude));

    let calm = s.get::<Post>(1).await?;
    s.purge(calm)?;
    assert_fails(s.commit().await, ErrorKind::Refused, &["it is pinned"]);

    let pinned = Reply::query().one(&mut s).await?;
    let undone = s.savepoint(async |s| s.remove(pinned)).await;
    assert_fails(undone, ErrorKind::Refused, &["it is pinned"]);
    assert!(s.contains(pinned));
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select title from post").await, ["Calm"]);
    assert_eq!(stored::<String>(&db, "select body from reply where not deleted").await, ["pinned"]);
    Ok(())
}

async fn bulk_native_and_stateless_work_runs_none(scratch: &Scratch) -> Result {
    let db = created(blog(scratch).interceptor(|event| match event.entity_type() {
        Some(_) => noting(event),
        None => Ok(()),
    }))
    .await?;
    let (mut plain, mut value) = (db.stateless_session(), post("Plain", &[]));
    plain.insert(&mut value).await?;
    plain.update(&mut value).await?;
    assert_eq!(plain.get::<Post>(1).await?.length, 0);
    assert_eq!(plain.all(Post::query()).await?[0].slug, "");
    let mut brief = post("Brief", &[]);
    plain.insert(&mut brief).await?;
    plain.delete(&brief).await?;
    plain.commit().await?;

    execute(&db, "update post set title = 'Native'").await;
    let mut s = db.session();
    assert_eq!(hql("update Post set title = 'Bulk'").execute(&mut s).await?, 1);
    assert_eq!(hql("delete from Post").execute(&mut s).await?, 1);
    s.commit().await?;
    assert_eq!(heard(), [""; 0]);
    Ok(())
}

fn till() -> Builder {
    let names = ["of base", "first", "second", "of card"];
    let builder = Database::builder("sqlite::memory:").entity::<Payment>();
    names
        .into_iter()
        .fold(builder, |it, name| it.named_listener(name, [Before(Persist)], saying(name)))
}

#[tokio::test]
async fn listeners_come_before_callbacks_and_supertypes_first() -> Result {
    let builder = till().listener([Before(Persist), Before(Remove)], saying("default"));
    let db = created(builder.interceptor(|event| match event.moment() {
        Before(Persist) => saying("interceptor")(event),
        _ => Ok(()),
    }))
    .await?;
    let mut s = db.session();
    let mut order = |id, method| s.persist(payment(id, method)).map(|it| (it, heard().join(", ")));
    let callbacks = "Money::adding, Stamps::adding, Payment::adding";
    assert_eq!(
        order(1, Method::Cash)?.1,
        format!("default, of base, first, second, {callbacks}, interceptor")
    );
    assert_eq!(
        order(2, Method::Card(Card::default()))?.1,
        format!("of base, first, second, of card, {callbacks}, Card::adding, interceptor")
    );
    let (cheque, order) = order(3, Method::Cheque(Cheque::default()))?;
    assert_eq!(order, "default, Money::adding, Cheque::adding, interceptor");
    s.remove(cheque)?;
    assert_eq!(heard(), ["default", "Stamps::removing"]);
    Ok(())
}

#[tokio::test]
async fn a_listener_reaches_a_base_and_a_subtype_by_their_types() -> Result {
    let db = created(till().listener([Before(Persist)], |event| {
        assert_eq!(event.entity_type().unwrap().name(), "Cheque");
        assert!(event.entity::<Card>().is_none() && event.entity::<Money>().is_none());
        event.entity_mut::<super::Stamps>().unwrap().author = "ann".into();
        event.entity_mut::<Cheque>().unwrap().bank.push_str("Bank");
        event.set("amount.cents", 250)?;
        assert_fails(event.set("number", "1"), ErrorKind::Misuse, &["`Cheque` has no attribute"]);
        assert_fails(event.set("amount", 1), ErrorKind::Misuse, &["no basic value"]);
        assert_fails(event.set("amount.cents", "x"), ErrorKind::Data, &["cannot hold"]);
        Ok(())
    }))
    .await?;
    store(&db, payment(1, Method::Cheque(Cheque::default()))).await?;
    let row =
        stored::<(String, String, i64)>(&db, "select author, bank, amount_cents from payment");
    assert_eq!(row.await, [("ann".into(), "Bank".into(), 250)]);
    Ok(())
}

#[tokio::test]
async fn what_could_never_run_is_refused_at_start_up() {
    #[derive(Entity)]
    struct Purse {
        #[orm(id)]
        id: i64,
        coins: Vec<Money>,
    }
    #[derive(Entity)]
    struct Wallet {
        #[orm(id)]
        id: i64,
        card: Card,
    }
    let bare = || Database::builder("sqlite::memory:");
    let unnamed = bare().entity::<Payment>().connect().await;
    assert_fails(unnamed, ErrorKind::Mapping, &["`Payment` has the listener `first`"]);
    let in_elements = bare().entity::<Purse>().connect().await;
    assert_fails(in_elements, ErrorKind::Mapping, &["`Purse`", "elements of a collection"]);
    let embedded = bare().entity::<Wallet>().connect().await;
    assert_fails(embedded, ErrorKind::Mapping, &["`Wallet.card` says which listeners"]);
}
