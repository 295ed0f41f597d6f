//! One struct under several entity names.

use super::*;

on_each_database!(
    each_name_has_its_own_table,
    each_name_has_its_own_collections,
    a_file_gives_a_struct_its_names
);

#[derive(Debug, Default, Entity)]
struct Page {
    #[orm(id)]
    id: i64,
    body: String,
    parent: Maybe<Page>,
}

#[derive(Debug, Default, Entity)]
struct Site {
    #[orm(id)]
    id: i64,
    #[orm(entity = "Published")]
    front: Maybe<Page>,
}

fn sendable<F: Send>(future: F) -> F {
    future
}

fn page(id: i64, body: &str) -> Page {
    Page { id, body: body.into(), ..Default::default() }
}

async fn each_name_has_its_own_table(scratch: &Scratch) -> Result {
    let named =
        builder(scratch).entity_as::<Page>("Draft", "draft").entity_as::<Page>("Published", "live");
    let db = named.clone().entity::<Site>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let draft = s.as_entity("Draft")?.persist(page(1, "rough"))?;
    s.as_entity("Draft")?.persist(Page { parent: draft.into(), ..page(2, "child") })?;
    let copy = s.detach(draft, |_| ()).await?;
    let live = s.as_entity("Published")?.merge(copy).await?;
    s[live].body = "smooth".into();
    let site = s.persist(Site { id: 1, front: live.into() })?;
    s.commit().await?;
    assert_eq!(
        stored::<String>(&db, "select body from draft order by id").await,
        ["rough", "child"]
    );
    assert_eq!(stored::<String>(&db, "select body from live").await, ["smooth"]);

    assert_eq!((s.entity_name(draft)?, s.entity_name(live)?), ("Draft", "Published"));
    assert_eq!(s.as_entity("Published")?.get::<Page>(1).await?, live);
    assert_eq!(site.front(&mut s).await?, Some(live));
    let children = Page::query().filter(|p| p.parent().body().eq("rough"));
    assert_eq!(s.as_entity("Draft")?.all(children.clone()).await?.len(), 1);
    assert_eq!(s.as_entity("Published")?.all(children.clone()).await?.len(), 0);

    let counting = s.as_entity("Draft")?.run(async |s| Page::query().count(s).await);
    assert_eq!(sendable(counting).await?, 2);

    let ambiguous = ["`Page` is mapped as `Draft` and `Published`", "`as_entity`"];
    assert_fails(s.get::<Page>(1).await, ErrorKind::Mapping, &ambiguous);
    assert_fails(s.persist(page(3, "")), ErrorKind::Mapping, &ambiguous);
    assert_fails(children.all(&mut s).await, ErrorKind::Mapping, &ambiguous);
    assert_fails(s[site].front.get(&s), ErrorKind::Mapping, &ambiguous);
    s[site].front = draft.into();
    assert_fails(
        s.commit().await,
        ErrorKind::Misuse,
        &["`Site.front` links to `Published`", "`Draft` 1"],
    );

    #[derive(Entity)]
    struct Bookmark {
        #[orm(id)]
        id: i64,
        page: One<Page>,
    }
    let refused = named.entity::<Bookmark>().connect().await;
    assert_fails(refused, ErrorKind::Mapping, &["`Bookmark.page`", "`entity = "]);
    let only = builder(scratch).entity_as::<Page>("Draft", "draft").entity::<Bookmark>();
    assert_eq!(Page::query().count(&mut only.connect().await?.session()).await?, 2);
    Ok(())
}

async fn a_file_gives_a_struct_its_names(scratch: &Scratch) -> Result {
    let class = |name: &str, table: &str| {
        format!(
            r#"<hibernate-mapping>
                <class name="Page" entity-name="{name}" table="{table}">
                    <id name="id"/>
                    <property name="body" column="{table}_body"/>
                    <many-to-one name="parent" entity-name="Published"/>
                </class>
            </hibernate-mapping>"#
        )
    };
    let files = builder(scratch)
        .mapping_xml(class("Draft", "draft"))
        .mapping_xml(class("Published", "live"));
    let db = files.entity::<Page>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let live = s.as_entity("Published")?.persist(page(1, "smooth"))?;
    s.as_entity("Draft")?.persist(Page { parent: live.into(), ..page(1, "rough") })?;
    s.commit().await?;

    let mut s = db.session();
    let draft = s.as_entity("Draft")?.get::<Page>(1).await?;
    let live = draft.parent(&mut s).await?.unwrap();
    assert_eq!((&*s[draft].body, &*s[live].body), ("rough", "smooth"));
    assert_eq!(stored::<String>(&db, "select live_body from live").await, ["smooth"]);
    Ok(())
}

async fn each_name_has_its_own_collections(scratch: &Scratch) -> Result {
    #[derive(Debug, Entity)]
    struct Memo {
        #[orm(id)]
        id: i64,
        tags: Vec<String>,
    }
    #[derive(Debug, Entity)]
    struct Split {
        #[orm(id)]
        id: i64,
        #[orm(table = "bodies")]
        body: String,
    }
    let named =
        builder(scratch).entity_as::<Memo>("Old", "older").entity_as::<Memo>("New", "newer");
    let db = named.connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    for name in ["Old", "New"] {
        s.as_entity(name)?.persist(Memo { id: 1, tags: vec![name.into()] })?;
    }
    assert_eq!(hql("select t from Old m join m.tags t").all::<String>(&mut s).await?, ["Old"]);

    let split = builder(scratch).entity_as::<Split>("A", "a").entity_as::<Split>("B", "b");
    assert_fails(split.connect().await, ErrorKind::Mapping, &["`Split`", "would share"]);
    Ok(())
}
