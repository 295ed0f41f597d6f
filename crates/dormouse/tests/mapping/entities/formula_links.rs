//! Links that join on SQL in place of some or all of their columns.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Phone {
    #[orm(id)]
    person: i64,
    #[orm(id)]
    kind: String,
    digits: i32,
}

#[derive(Debug, Default, Entity)]
struct Person {
    #[orm(id)]
    id: i64,
    #[orm(column = [formula("id"), formula("'HOME'")])]
    home: Maybe<Phone>,
    #[orm(column = ["boss", formula("'WORK'")])]
    escalation: Maybe<Phone>,
    #[orm(formula = "id - 1")]
    previous: Maybe<Person>,
    #[orm(formula = "(select max(p.id) from person p where p.boss = id)")]
    newest_hire: Maybe<Person>,
}

#[derive(Debug, Default, Entity)]
struct Tenant {
    #[orm(id)]
    org: i64,
    #[orm(id)]
    number: i64,
    #[orm(join_table(name = "friends", key = ["org", "one"]), column = [formula("org"), "other"])]
    friends: Many<Tenant>,
}

on_each_database!(
    link_joins_on_an_expression_or_a_subquery,
    formula_with_no_match_is_absent,
    new_entity_has_its_formula_links_read,
    only_the_columns_of_a_mixed_link_are_written,
    queries_join_through_formulas,
    join_table_shares_a_column_between_its_keys,
);

/// Person 1 has both phones, and is the boss of 2, who has none.
async fn people(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Person>(scratch).await?;
    execute(&db, "insert into phone values (1, 'HOME', 11), (1, 'WORK', 12)").await;
    execute(&db, "insert into person values (1, null), (2, 1)").await;
    log.take();
    Ok((db.session(), log))
}

async fn link_joins_on_an_expression_or_a_subquery(scratch: &Scratch) -> Result {
    let s = &mut people(scratch).await?.0;
    let (boss, hire) = (s.get::<Person>(1).await?, s.get::<Person>(2).await?);
    assert_eq!((hire.previous(s).await?, boss.newest_hire(s).await?), (Some(boss), Some(hire)));
    let (home, work) = (boss.home(s).await?.unwrap(), hire.escalation(s).await?.unwrap());
    assert_eq!((s[home].digits, s[work].digits), (11, 12));
    Ok(())
}

async fn formula_with_no_match_is_absent(scratch: &Scratch) -> Result {
    let s = &mut people(scratch).await?.0;
    let (boss, hire) = (s.get::<Person>(1).await?, s.get::<Person>(2).await?);
    assert_eq!((hire.newest_hire(s).await?, boss.escalation(s).await?), (None, None));
    assert_eq!((boss.previous(s).await?, hire.home(s).await?), (None, None));
    Ok(())
}

async fn new_entity_has_its_formula_links_read(scratch: &Scratch) -> Result {
    let s = &mut people(scratch).await?.0;
    let new = s.persist(Person { id: 3, ..Default::default() })?;
    s.commit().await?;
    assert_eq!(new.previous(s).await?, Some(s.get::<Person>(2).await?));
    assert_eq!((new.home(s).await?, new.newest_hire(s).await?), (None, None));
    Ok(())
}

async fn only_the_columns_of_a_mixed_link_are_written(scratch: &Scratch) -> Result {
    let (mut s, log) = people(scratch).await?;
    let hire = s.get::<Person>(2).await?;
    s[hire].previous.clear();
    assert_eq!(commit(&mut s, &log).await?, NOTHING);
    let work = hire.escalation(&mut s).await?;
    s[hire].escalation.clear();
    s.persist(Person { id: 3, escalation: work.into(), ..Default::default() })?;
    s.commit().await?;
    let bosses = stored::<Option<i64>>(s.database(), "select boss from person order by id").await;
    assert_eq!(bosses, [None, None, Some(1)]);
    Ok(())
}

async fn queries_join_through_formulas(scratch: &Scratch) -> Result {
    let s = &mut people(scratch).await?.0;
    let ids = || Person::query().select(|p| p.id());
    assert_eq!(ids().filter(|p| p.previous().home().digits().eq(11)).all(s).await?, [2]);
    assert_eq!(ids().filter(|p| p.newest_hire().escalation().digits().eq(12)).all(s).await?, [1]);
    assert_eq!(ids().filter(|p| p.escalation().is_null()).all(s).await?, [1]);
    assert_eq!(ids().filter(|p| p.home().is_null()).all(s).await?, [2]);
    Ok(())
}

async fn join_table_shares_a_column_between_its_keys(scratch: &Scratch) -> Result {
    let db = create::<Tenant>(scratch).await?;
    let s = &mut db.session();
    for org in [5, 6] {
        let friend = s.persist(Tenant { org, number: 2, ..Default::default() })?;
        s.persist(Tenant { org, number: 1, friends: [friend].into() })?;
    }
    s.commit().await?;
    s.clear();
    let (tenant, friend) = (s.get::<Tenant>((5, 1)).await?, s.get::<Tenant>((5, 2)).await?);
    assert_eq!(tenant.friends(s).await?, [friend]);
    s[tenant].friends.remove(friend);
    s.commit().await?;
    assert_eq!(
        stored::<(i64, i64, i64)>(&db, "select org, one, other from friends").await,
        [(6, 1, 2)]
    );
    Ok(())
}
