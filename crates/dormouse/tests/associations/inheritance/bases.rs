//! Fields that several unrelated entities share.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Embeddable)]
struct Record {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i32,
    title: String,
    author: Maybe<Author>,
}

#[derive(Debug, Default, Entity)]
struct Essay {
    #[orm(base)]
    record: Record,
}

#[derive(Debug, Default, Entity)]
struct Poem {
    #[orm(base, override(field = title, column = "heading"))]
    #[orm(override(field = author, column = "poet_id"))]
    record: Record,
    verses: i32,
}

#[derive(Debug, Default, Entity)]
struct Author {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = author)]
    essays: Many<Essay>,
    #[orm(mapped_by = record.author)]
    poems: Many<Poem>,
}

on_each_database!(
    a_base_is_stored_in_each_table_under_its_own_names,
    a_base_gives_its_id_version_and_links,
);

async fn shelf(scratch: &Scratch) -> Result<Session> {
    let mut s = create::<Author>(scratch).await?.session();
    let author = s.persist(Author { id: 7, ..Default::default() })?;
    let record =
        |title: &str| Record { title: title.into(), author: author.into(), id: 0, version: 0 };
    s.persist(Essay { record: record("On tea") })?;
    s.persist(Poem { record: record("Rain"), verses: 3 })?;
    s.commit().await?;
    Ok(s.database().session())
}

async fn a_base_is_stored_in_each_table_under_its_own_names(scratch: &Scratch) -> Result {
    let s = &mut shelf(scratch).await?;
    let query = "select id, title, author_id from essay \
        union all select id, heading, poet_id from poem order by 2";
    let rows = stored::<(i64, String, i64)>(s.database(), query).await;
    assert_eq!(rows, [(1, "On tea".into(), 7), (1, "Rain".into(), 7)]);
    assert!(sql("delete from record").execute(s).await.is_err());
    Ok(())
}

async fn a_base_gives_its_id_version_and_links(scratch: &Scratch) -> Result {
    let s = &mut shelf(scratch).await?;
    let poem = s.get::<Poem>(1).await?;
    let author = s.load(poem, |p| p.record().author()).await?.unwrap();
    assert_eq!((author.poems(s).await?, author.essays(s).await?.len()), (vec![poem], 1));
    let stale = s.detach(poem, |_| ()).await?;

    s[poem].verses = 4;
    s.commit().await?;
    let query = Poem::query().filter(|p| p.record().title().eq("Rain"));
    assert_eq!(query.select(|p| p.record().version()).all(s).await?, [1]);
    let merged = async {
        s.merge(stale).await?;
        s.commit().await
    };
    assert_fails(merged.await, ErrorKind::StaleVersion, &["Poem"]);
    Ok(())
}
