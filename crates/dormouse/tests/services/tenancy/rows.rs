//! Tenants that share their tables.

use dormouse::Replication;
use uuid::Uuid;

use super::*;

on_each_database!(
    a_session_with_no_tenant_sends_nothing,
    a_resolver_names_the_tenant_once,
    inserts_fill_the_tenant_and_other_writes_test_it,
    another_tenants_entity_is_refused,
    a_link_to_another_tenants_row_is_refused,
    a_reattached_link_is_checked_before_it_is_written,
    a_natural_id_is_unique_within_its_tenant,
    a_session_for_all_tenants_names_each,
    a_session_for_all_tenants_bypasses_the_cache,
    neither_filters_nor_deleted_rows_lift_the_test,
    own_sql_gets_only_the_tenants_rows,
    names_are_exact_under_any_collation,
    a_tenant_can_be_a_part_of_the_id,
    a_tenant_can_be_a_uuid_over_a_table_for_each_type,
);

async fn a_session_with_no_tenant_sends_nothing(scratch: &Scratch) -> Result {
    let (db, log) = two_tenants(scratch).await?;
    let mut s = db.session();
    assert_eq!(s.tenant(), None);
    assert_fails(s.find::<Card>(1).await, ErrorKind::Tenant, &["no tenant", "for_tenant"]);
    s.rollback().await?;
    assert_fails(Topic::query().count(&mut s).await, ErrorKind::Tenant, &["no tenant"]);
    assert_fails(sql("delete from card").execute(&mut s).await, ErrorKind::Tenant, &[]);
    assert_fails(s.persist(card(3)), ErrorKind::Tenant, &[]);
    assert_fails(db.stateless_session().find::<Card>(1).await, ErrorKind::Tenant, &[]);
    assert_fails(db.connection().await, ErrorKind::Tenant, &[]);
    let too_long = format!("a{}", " ".repeat(20));
    for (name, why) in [("", "empty"), ("a\0", "NUL"), (&*too_long, "longer")] {
        let mut s = db.for_tenant(name).session();
        assert_fails(s.find::<Card>(1).await, ErrorKind::Tenant, &[why]);
    }
    assert_fails(db.for_tenant(OWN).schema().drop().await, ErrorKind::Tenant, &["share"]);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn a_resolver_names_the_tenant_once(scratch: &Scratch) -> Result {
    tokio::task_local! { static TENANT: &'static str; }
    two_tenants(scratch).await?;
    let resolve = || TENANT.try_with(|it| (*it).to_owned()).ok();
    let db = builder(scratch).entity::<Card>().tenant_resolver(resolve).connect().await?;
    let (mut s, given) = TENANT.sync_scope(OTHER, || (db.session(), db.for_tenant(OWN).session()));
    assert_eq!((s.tenant(), given.tenant()), (Some(OTHER), Some(OWN)));
    assert_eq!(s.database().session().tenant(), Some(OTHER));
    let ids = TENANT.scope(OWN, Card::query().select(|c| c.id()).all(&mut s)).await?;
    assert_eq!(ids, [2]);
    assert_fails(db.session().find::<Card>(1).await, ErrorKind::Tenant, &["resolver"]);
    Ok(())
}

async fn inserts_fill_the_tenant_and_other_writes_test_it(scratch: &Scratch) -> Result {
    let (db, log) = two_tenants(scratch).await?;
    let name = r#"'; -- "\`é"#;
    let (tenant, mut stateless) = (db.for_tenant(name), card(4));
    let mut s = tenant.session();
    let new = s.persist(card(3))?;
    hql("insert into Card (id, points) values (5, 0)").execute(&mut s).await?;
    s.commit().await?;
    let mut plain = tenant.stateless_session();
    plain.insert(&mut stateless).await?;
    plain.commit().await?;
    assert_eq!((&*s[new].tenant, &*stateless.tenant), (name, name));
    let tenants: Vec<String> = stored(&tenant, "select tenant from card order by id").await;
    assert_eq!(tenants, [OWN, OTHER, name, name, name]);
    assert!(log.take().iter().all(|text| !text.contains(name)));

    // The rows change hands after they have been read.
    let mut deleting = tenant.session();
    let doomed = deleting.get::<Card>(4).await?;
    execute(&tenant, "update card set tenant = 'b' where id > 2").await;
    s[new].points = 7;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &[]);
    s.rollback().await?;
    deleting.remove(doomed)?;
    assert_fails(deleting.commit().await, ErrorKind::StaleVersion, &[]);
    Ok(())
}

async fn another_tenants_entity_is_refused(scratch: &Scratch) -> Result {
    let db = two_tenants(scratch).await?.0.for_tenant(OWN);
    let foreign = |id| Card { tenant: OTHER.into(), ..card(id) };
    let (mut s, why) = (db.session(), ["another tenant's"]);
    assert_fails(s.persist(foreign(3)), ErrorKind::Tenant, &why);
    assert_fails(s.merge(foreign(2)).await, ErrorKind::Tenant, &why);
    assert_fails(s.reattach(foreign(1)).await, ErrorKind::Tenant, &why);
    assert_fails(s.replicate(foreign(2), Replication::Overwrite).await, ErrorKind::Tenant, &why);
    assert_fails(s.remove_detached(foreign(2)).await, ErrorKind::Tenant, &why);
    assert_fails(db.stateless_session().insert(&mut foreign(3)).await, ErrorKind::Tenant, &[]);

    let own = s.merge(Card { points: 3, ..card(1) }).await?;
    s.commit().await?;
    assert_eq!((&*s[own].tenant, s[own].points), (OWN, 3));
    s[own].tenant = OTHER.into();
    assert_fails(s.commit().await, ErrorKind::Tenant, &["Card.tenant"]);

    let mut s = db.session();
    let nested = Doc { tenant: OTHER.into(), ..doc(3, 3) };
    s.persist(Folder { docs: [nested].into(), ..folder(3, "new") })?;
    assert_fails(s.commit().await, ErrorKind::Tenant, &["Doc.tenant"]);

    let mut s = db.session();
    let read: Vec<Ref<Card>> =
        sql("select * from card where id = 2").writes_nothing().all(&mut s).await?;
    s[read[0]].tenant = OWN.into();
    s.remove(read[0])?;
    assert_fails(s.commit().await, ErrorKind::Tenant, &why);

    for text in ["update Card set tenant = 'b'", "insert into Card (id, tenant) values (3, 'b')"] {
        assert_fails(
            hql(text).execute(&mut db.session()).await,
            ErrorKind::Query,
            &["Card.tenant"],
        );
    }
    Ok(())
}

async fn a_link_to_another_tenants_row_is_refused(scratch: &Scratch) -> Result {
    let db = two_tenants(scratch).await?.0.for_tenant(OWN);
    let about = |id| Some(Subject::Doc(One::with_id(id)));
    let mut s = db.session();
    s.persist(Card { folder: Maybe::with_id(1), about: about(1), ..card(3) })?;
    s.persist(Card { about: Some(Subject::Topic(One::with_id(2))), ..card(4) })?;
    s.commit().await?;

    let mut s = db.session();
    s.persist(Card { folder: Maybe::with_id(2), ..card(5) })?;
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &["Card.folder"]);

    // Only the type of the target changes.
    let mut s = db.session();
    let own = s.get::<Card>(4).await?;
    s[own].about = about(2);
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &["Card.about"]);

    let mut s = db.session();
    s.persist(Folder { pinned: [doc(2, 1)].into(), ..folder(3, "new") })?;
    assert!(s.commit().await.is_err());
    s.rollback().await?;

    for text in [
        "update Card set folder.id = 2",
        "insert into Card (id, points, folder.id) values (6, 0, 2)",
    ] {
        let outcome = hql(text).execute(&mut db.session()).await;
        assert_fails(outcome, ErrorKind::ForeignKeyViolation, &["Card.folder"]);
    }
    let mut s = db.session();
    let upsert = "insert into Card (id, points, folder.id) values (4, 0, 1) \
                  on conflict (id) do update set folder = excluded.folder";
    assert_eq!(hql(upsert).execute(&mut s).await?, 1);
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select folder_id from card where id = 4").await, [1]);
    assert_eq!(stored::<i64>(&db, "select count(*) from pins").await, [2]);
    Ok(())
}

async fn a_natural_id_is_unique_within_its_tenant(scratch: &Scratch) -> Result {
    let db = two_tenants(scratch).await?.0;
    let mut s = db.for_tenant(OTHER).session();
    let upsert = "insert into Folder (id, code, name) values (9, 'c0', 'new') \
                  on conflict (code) do update set name = excluded.name";
    assert_eq!(hql(upsert).execute(&mut s).await?, 1);
    s.commit().await?;
    for (tenant, id, name) in [(OWN, 1, ""), (OTHER, 2, "new")] {
        let mut s = db.for_tenant(tenant).session();
        let found = s.find_by_natural_id::<Folder>("c0").await?.unwrap();
        assert_eq!((s[found].id, &*s[found].name), (id, name));
    }
    s.persist(folder(3, "c0"))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    Ok(())
}

async fn a_session_for_all_tenants_names_each(scratch: &Scratch) -> Result {
    let db = two_tenants(scratch).await?.0.for_all_tenants();
    let of =
        |tenant: &str, id| Card { tenant: tenant.into(), folder: Maybe::with_id(2), ..card(id) };
    let mut s = db.session();
    let topic = s.get::<Topic>(1).await?;
    assert_eq!(topic.folders(&mut s).await?.len(), 2);
    assert_fails(s.find_by_natural_id::<Folder>("c0").await, ErrorKind::Tenant, &["natural id"]);
    s.persist(of(OTHER, 3))?;
    hql("insert into Card (id, tenant, points) values (4, 'b', 0)").execute(&mut s).await?;
    assert_eq!(hql("update Card set points = 1").execute(&mut s).await?, 4);
    let unnamed = hql("insert into Card (id, points) values (5, 0)").execute(&mut s).await;
    assert_fails(unnamed, ErrorKind::Query, &["must give `Card.tenant`"]);
    s.commit().await?;
    assert_eq!(Card::query().count(&mut db.for_tenant(OTHER).session()).await?, 2);

    for (new, kind) in [(card(5), ErrorKind::Tenant), (of(OWN, 5), ErrorKind::ForeignKeyViolation)]
    {
        let mut s = db.session();
        s.persist(new)?;
        assert_fails(s.commit().await, kind, &["tenant"]);
    }
    let mut s = db.session();
    let moved = s.get::<Card>(4).await?;
    s[moved].tenant = OWN.into();
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Card.tenant", "immutable"]);
    Ok(())
}

async fn a_session_for_all_tenants_bypasses_the_cache(scratch: &Scratch) -> Result {
    let db = two_tenants(scratch).await?.0;
    let (own, all) = (db.for_tenant(OWN), db.for_all_tenants());
    db.cache().evict_all().await?;
    for (round, (db, is_hit)) in
        [(&all, false), (&all, false), (&own, false), (&own, true), (&all, false)]
            .iter()
            .enumerate()
    {
        let (mut shared, mut owned) = (db.session(), db.session());
        shared.get::<Topic>(1).await?;
        owned.get::<Folder>(1).await?;
        let hits = [shared, owned].map(|s| s.statistics().statements == 0);
        assert_eq!(hits, [*is_hit; 2], "in round {round}");
    }
    Ok(())
}

async fn neither_filters_nor_deleted_rows_lift_the_test(scratch: &Scratch) -> Result {
    let db = two_tenants(scratch).await?.0;
    execute(&db.for_all_tenants(), "update folder set deleted = true").await;
    let mut s = db.for_tenant(OWN).session();
    s.enable_filter("named")?;
    s.disable_filter("named")?;
    s.show_deleted(true)?;
    assert_eq!(Folder::query().select(|f| f.id()).all(&mut s).await?, [1]);
    let mut s = db.for_tenant(OWN).stateless_session();
    s.show_deleted(true)?;
    assert_fails(s.restore(&mut folder(2, "c0")).await, ErrorKind::StaleVersion, &[]);
    assert_fails(s.purge(&folder(2, "c0")).await, ErrorKind::StaleVersion, &[]);
    Ok(())
}

async fn own_sql_gets_only_the_tenants_rows(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Memo>(scratch).await?;
    execute(&db.for_all_tenants(), "insert into memo values (1, 'a'), (2, 'b')").await;
    let mut s = db.for_tenant(OWN).stateless_session();
    assert_fails(s.delete(&Memo { id: 2, tenant: None }).await, ErrorKind::StaleVersion, &[]);
    s.delete(&Memo { id: 1, tenant: None }).await?;
    s.commit().await?;
    assert!(log.take().last().is_some_and(|it| it.starts_with("delete from memo")));
    assert_eq!(stored::<i64>(&db.for_all_tenants(), "select id from memo").await, [2]);
    Ok(())
}

#[derive(Debug, Entity)]
#[orm(sql_delete = "delete from memo where id = ?")]
struct Memo {
    #[orm(id)]
    id: i64,
    #[orm(tenant)]
    tenant: Option<String>,
}

async fn names_are_exact_under_any_collation(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Memo>().connect().await?;
    let ty = match scratch.target() {
        Target::Sqlite => "text collate nocase",
        Target::Postgres => "char(5)",
        _ => "varchar(5) character set latin1 collate latin1_swedish_ci",
    };
    let all = db.for_all_tenants();
    execute(&all, &format!("create table memo (id bigint primary key, tenant {ty})")).await;
    execute(&all, "insert into memo values (1, 'a'), (2, null)").await;
    for (name, count) in [("a", 1), ("A", 0), ("a ", 0), ("á", 0), ("%", 0)] {
        let mut s = db.for_tenant(name).session();
        assert_eq!(Memo::query().count(&mut s).await?, count, "{name:?}");
        assert_eq!(hql("delete from Memo").execute(&mut s).await?, count, "{name:?}");
        s.rollback().await?;
    }
    Ok(())
}

#[derive(Debug, Entity)]
struct Account {
    #[orm(id, tenant)]
    org: i32,
    #[orm(id)]
    number: i64,
    aliases: BTreeSet<String>,
}

async fn a_tenant_can_be_a_part_of_the_id(scratch: &Scratch) -> Result {
    let db = create::<Account>(scratch).await?;
    for org in [1, 2] {
        let mut s = db.for_tenant(org).session();
        s.persist(Account { org, number: 7, aliases: [org.to_string()].into() })?;
        s.commit().await?;
    }
    let mut s = db.for_tenant(2).session();
    assert!(s.find::<Account>((1, 7)).await?.is_none());
    let own = s.get::<Account>((2, 7)).await?;
    assert_eq!(s[own].aliases, ["2".to_owned()].into());
    s.persist(Account { org: 0, number: 8, aliases: BTreeSet::new() })?;
    assert_fails(s.commit().await, ErrorKind::Tenant, &["must name its tenant"]);
    for name in ["02", "+2", "0", "2 or 1 = 1"] {
        let count = Account::query().count(&mut db.for_tenant(name).session()).await;
        assert_fails(count, ErrorKind::Tenant, &["integer"]);
    }
    Ok(())
}

#[derive(Debug, Entity)]
#[orm(inheritance = table_per_type)]
struct Asset {
    #[orm(id)]
    id: i64,
    #[orm(tenant)]
    owner: Uuid,
    #[orm(subtype)]
    kind: Option<AssetKind>,
}

#[derive(Debug, Subtype)]
enum AssetKind {
    Van,
}

async fn a_tenant_can_be_a_uuid_over_a_table_for_each_type(scratch: &Scratch) -> Result {
    let (db, [first, second]) = (create::<Asset>(scratch).await?, [10, 11].map(Uuid::from_u128));
    for (tenant, id, kind) in [(first, 1, None), (second, 1, Some(AssetKind::Van))] {
        let mut s = db.for_tenant(tenant).session();
        s.persist(Asset { id, owner: Uuid::nil(), kind })?;
        s.commit().await?;
    }
    let mut s = db.for_tenant(second).session();
    let van = s.get_locked::<Asset>(1, LockMode::Write).await?;
    assert!(s[van].owner == second && s[van].kind.is_some());
    assert_eq!(hql("delete from Asset").execute(&mut s).await?, 1);
    s.commit().await?;
    assert_eq!(Asset::query().count(&mut db.for_tenant(first).session()).await?, 1);
    let mut s = db.for_tenant(first.to_string().to_uppercase()).session();
    assert_fails(s.find::<Asset>(1).await, ErrorKind::Tenant, &["lower case"]);
    Ok(())
}

#[derive(Debug, Default, Entity)]
#[orm(update_all)]
struct Task {
    #[orm(id)]
    id: i64,
    #[orm(tenant, length = 20)]
    tenant: String,
    points: i64,
    parent: Maybe<Task>,
}

async fn a_reattached_link_is_checked_before_it_is_written(scratch: &Scratch) -> Result {
    let db = create::<Task>(scratch).await?;
    for (tenant, id) in [(OWN, 1), (OTHER, 2), (OWN, 3)] {
        let mut s = db.for_tenant(tenant).session();
        s.persist(Task { id, parent: Maybe::none(), ..Task::default() })?;
        s.commit().await?;
    }
    for parent in [2, 3] {
        let mut s = db.for_tenant(OWN).session();
        let task = Task { id: 1, tenant: OWN.into(), points: 0, parent: Maybe::with_id(parent) };
        let task = s.reattach(task).await?;
        s[task].points = 1;
        if parent == 2 {
            assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &["Task.parent"]);
            s.rollback().await?;
        } else {
            s.commit().await?;
        }
    }
    Ok(())
}
