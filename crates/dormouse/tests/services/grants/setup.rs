//! How security is turned on, and how roles go with tenants.

use std::fs;
use std::sync::{Arc, Mutex};

use dormouse::prelude::*;
use dormouse::{Actions, Builder};
use tracing::field::Field;
use tracing::instrument::WithSubscriber;
use tracing::{Dispatch, Event, Metadata, Subscriber, span};

use super::{Folder, Paper, Tray, paper, refused, session};
use crate::support::{Result, Scratch, assert_fails, builder, on_each_database};

on_each_database!(roles_and_tenants_are_given_in_any_order);

fn papers() -> Builder {
    let builder = Database::builder("sqlite::memory:").entity::<Paper>();
    builder.schema_action(dormouse::schema::Action::Create)
}

/// Whether a session of `db` may read papers, and whether it may insert one.
async fn rights(db: Database) -> [bool; 2] {
    let mut s = db.session();
    let read = Paper::query().count(&mut s).await.map(drop);
    s.persist(paper(1)).unwrap();
    [read, s.flush().await].map(|outcome| match outcome {
        Ok(()) => true,
        Err(error) if error.kind() == ErrorKind::Forbidden => false,
        Err(error) => panic!("{error}"),
    })
}

#[tokio::test]
async fn security_is_off_until_it_is_asked_for() -> Result {
    assert_eq!(rights(papers().connect().await?.with_roles(["any"])).await, [true, true]);
    assert_eq!(rights(papers().security(true).connect().await?).await, [false, false]);
    let granted = papers().grant::<Paper>("a", Actions::READ).grant::<Paper>("b", Actions::ALL);
    assert_eq!(rights(granted.clone().security(false).connect().await?).await, [true, true]);

    let db = granted.connect().await?;
    let error = assert_fails(db.session().get::<Paper>(1).await, ErrorKind::Forbidden, &[]);
    assert!(error.to_string().contains("no roles may not read `Paper`"), "{error}");
    assert_eq!(rights(db.with_roles(["a"])).await, [true, false]);
    assert_eq!(rights(db.with_roles(["a", "b"])).await, [true, true]);
    assert_eq!(rights(db.with_roles(["b"]).with_roles(["A"])).await, [false, false]);
    assert_eq!(rights(db.with_roles(["a"]).unrestricted()).await, [true, true]);
    assert_eq!(rights(db.unrestricted().with_roles(["a"])).await, [true, false]);
    let rerun =
        db.with_roles(["b"]).transaction(async |s| s.find::<Folder>(1).await.map(drop)).await;
    refused(rerun, "read `Folder`");

    let wrong = papers().grant::<Tray>("a", Actions::READ).grant_named("b", "Papre", Actions::ALL);
    assert_fails(wrong.connect().await, ErrorKind::Mapping, &["`a`", "`Tray`", "`b`", "`Papre`"]);
    Ok(())
}

#[tokio::test]
async fn a_grant_covers_a_whole_hierarchy() -> Result {
    #[derive(Entity)]
    struct Pen {
        #[orm(id)]
        id: i64,
        #[orm(subtype)]
        tip: Tip,
    }

    #[derive(Subtype)]
    enum Tip {
        Felt,
    }

    let pens = || papers().entity::<Pen>();
    let narrow = pens().grant_named("a", "Felt", Actions::READ).connect().await;
    assert_fails(narrow, ErrorKind::Mapping, &["subtype", "all of `Pen`"]);
    let db = pens().grant::<Pen>("a", Actions::READ).connect().await?;
    let felt = || hql("select f.id from Felt f");
    refused(felt().all::<i64>(&mut db.session()).await, "read `Pen`");
    assert!(felt().all::<i64>(&mut session(&db, &["a"])).await?.is_empty());
    Ok(())
}

/// Keeps what is logged of authorization.
#[derive(Clone, Default)]
struct Refusals(Arc<Mutex<Vec<String>>>);

impl Subscriber for Refusals {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "dormouse::authorization"
    }

    fn event(&self, event: &Event<'_>) {
        event.record(&mut |_: &Field, it: &dyn std::fmt::Debug| {
            self.0.lock().unwrap().push(format!("{it:?}"));
        });
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[tokio::test]
async fn a_refusal_is_logged() -> Result {
    let db = papers().grant::<Paper>("a", Actions::READ).connect().await?.with_roles(["a"]);
    // With only one subscriber, another test's thread could register the event as unwanted.
    let earlier = Dispatch::new(Refusals::default());
    rights(db.clone()).with_subscriber(earlier.clone()).await;
    let refusals = Refusals::default();
    rights(db).with_subscriber(refusals.clone()).await;
    let expected = r#"a session with the roles ["a"] may not insert `Paper`"#;
    assert_eq!(*refusals.0.lock().unwrap(), [expected]);
    Ok(())
}

#[tokio::test]
async fn keys_and_files_give_grants() -> Result {
    let keyed = papers().setting("hibernate.jacc.clerk.Paper", "INSERT, update");
    let db = keyed.clone().setting("hibernate.jacc.enabled", true).connect().await?;
    assert_eq!(db.settings().warnings(), []);
    assert_eq!(rights(db.with_roles(["clerk"])).await, [false, true]);
    assert_eq!(rights(keyed.setting("jacc.enabled", false).connect().await?).await, [true, true]);
    for (key, value) in [("jacc.clerk.Paper", "read, write"), ("jacc.clerk", "read")] {
        assert_fails(papers().setting(key, value).settings(), ErrorKind::Configuration, &[key]);
    }

    // The rest of a role's name is not taken for a package.
    let dotted = papers().setting("jacc.sales.manager.Paper", "*");
    assert_fails(dotted.connect().await, ErrorKind::Mapping, &["`sales`", "`manager.Paper`"]);
    let file = r#"<hibernate-mapping package="com.office"><class name="Stamp">
        <id name="id" type="long"/></class></hibernate-mapping>"#;
    let stamps = Database::builder("sqlite::memory:").mapping_xml(file);
    let stamps = stamps.schema_action(dormouse::schema::Action::Create);
    let db = stamps.setting("jacc.clerk.com.office.Stamp", "read").connect().await?;
    assert_eq!(hql("from Stamp").count(&mut session(&db, &["clerk"])).await?, 0);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("hibernate.cfg.xml");
    let text = r#"<hibernate-configuration><session-factory/><security context="office">
        <grant role="su" entity-name="Paper" actions="*"/>
        <grant role="clerk" entity-name="Paper" actions="read"/>
        <grant role="clerk" entity-name="Paper" actions="delete"/>
        </security></hibernate-configuration>"#;
    fs::write(&path, text).unwrap();
    let db = papers().settings_file(path).connect().await?;
    assert_eq!(rights(db.with_roles(["clerk"])).await, [true, false]);
    assert_eq!(rights(db.with_roles(["su"])).await, [true, true]);
    assert_eq!(rights(db).await, [false, false]);
    Ok(())
}

async fn roles_and_tenants_are_given_in_any_order(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    struct Memo {
        #[orm(id)]
        id: i64,
        #[orm(tenant)]
        tenant: String,
        answers: Maybe<Memo>,
    }

    let memos = builder(scratch).entity::<Memo>().tenant_resolver(|| Some("b".to_owned()));
    let memos = memos.grant::<Memo>("r", Actions::READ).grant::<Memo>("w", Actions::INSERT);
    let db = memos.connect().await?;
    db.schema().create().await?;
    // That a link is to the tenant's own row is proved with no grant to read it.
    for (id, answers) in [(1, Maybe::none()), (2, Maybe::with_id(1))] {
        let mut s = db.for_tenant("a").with_roles(["w"]).session();
        s.persist(Memo { id, answers, ..Default::default() })?;
        s.commit().await?;
        refused(s.find::<Memo>(3 - id).await, "read `Memo`");
    }
    let count = async |db: Database| Memo::query().count(&mut db.session()).await;
    assert_eq!(count(db.with_roles(["r"]).for_tenant("a")).await?, 2);
    assert_eq!(count(db.for_tenant("a").unrestricted()).await?, 2);
    assert_eq!(count(db.with_roles(["r"])).await?, 0);
    assert_eq!(session(&db, &["r"]).tenant(), Some("b"));
    for roleless in [db.clone(), db.for_tenant("a"), db.for_all_tenants()] {
        refused(count(roleless).await, "read `Memo`");
    }
    Ok(())
}
