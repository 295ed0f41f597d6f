//! Links that share their column or their table with something else.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Crew {
    #[orm(id)]
    id: i64,
    chief_id: Option<i64>,
    #[orm(insertable = false, updatable = false)]
    chief: Maybe<Sailor>,
    #[orm(join_table(name = "berth", key = "crew", restriction = "active = 1"), column = "sailor")]
    sailors: Many<Sailor>,
}

#[derive(Debug, Default, Entity)]
struct Sailor {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = sailors)]
    crews: Many<Crew>,
}

on_each_database!(
    a_read_only_link_follows_its_column_after_a_flush,
    a_join_tables_restriction_hides_links_from_both_sides_and_from_queries,
    clearing_a_collection_spares_the_links_that_are_hidden,
);

/// Crew 1 has sailor 1 as its chief and only active sailor. Sailor 2 has left it.
async fn ship(scratch: &Scratch) -> Result<Session> {
    let db = builder(scratch).entity::<Crew>().connect().await?;
    for statement in [
        "create table sailor (id bigint primary key)",
        "create table crew (id bigint primary key, chief_id bigint)",
        "create table berth (crew bigint, sailor bigint, active int default 1)",
        "insert into sailor values (1), (2), (3)",
        "insert into crew values (1, 1)",
        "insert into berth values (1, 1, 1), (1, 2, 0)",
    ] {
        execute(&db, statement).await;
    }
    Ok(db.session())
}

async fn a_read_only_link_follows_its_column_after_a_flush(scratch: &Scratch) -> Result {
    let mut s = ship(scratch).await?;
    let old = s.get::<Crew>(1).await?;
    old.chief(&mut s).await?;
    let new = s.persist(Crew { id: 2, ..Default::default() })?;
    for id in [Some(2), None, Some(3)] {
        for crew in [old, new] {
            s[crew].chief_id = id;
            s.flush().await?;
            assert_eq!(crew.chief(&mut s).await?.map(|it| s[it].id), id);
        }
    }
    let sent = s.statistics().statements;
    s.commit().await?;
    assert_eq!(s.statistics().statements, sent);
    Ok(())
}

async fn a_join_tables_restriction_hides_links_from_both_sides_and_from_queries(
    scratch: &Scratch,
) -> Result {
    let mut s = ship(scratch).await?;
    let (crew, gone) = (s.get::<Crew>(1).await?, s.get::<Sailor>(2).await?);
    assert_eq!(s.count_members(crew, |c| c.sailors()).await?, 1);
    assert_eq!(
        Crew::query().filter(|c| c.sailors().any(|it| it.id().eq(2))).count(&mut s).await?,
        0
    );
    assert_eq!(crew.sailors(&mut s).await?, [s.get::<Sailor>(1).await?]);
    assert_eq!(gone.crews(&mut s).await?, []);
    Ok(())
}

async fn clearing_a_collection_spares_the_links_that_are_hidden(scratch: &Scratch) -> Result {
    let mut s = ship(scratch).await?;
    let (crew, recruit) = (s.get::<Crew>(1).await?, s.get::<Sailor>(3).await?);
    s[crew].sailors.clear();
    s[crew].sailors.push(recruit);
    s.commit().await?;
    assert_eq!(
        stored::<i64>(s.database(), "select sailor from berth order by sailor").await,
        [2, 3]
    );
    Ok(())
}
