//! Features that each work alone, used together.

use dormouse::prelude::*;
use dormouse::query::Graph;

use crate::support::*;

on_each_database!(
    a_custom_update_keeps_both_links_of_a_cycle,
    a_database_version_is_checked_when_only_a_collection_changes,
    an_entity_evicted_before_its_insert_can_be_persisted_again,
    a_custom_insert_is_spared_a_link_that_is_there,
    a_failed_eager_load_fails_only_its_own_entity,
    many_joined_links_fit_one_statement,
    a_counter_that_gives_no_ids_is_an_error,
    every_hierarchy_can_leave_out_unknown_rows,
);

#[derive(Default, Entity)]
#[orm(sql_update = "update ring set next_id = ?, prev_id = ? where id = ?")]
struct Ring {
    #[orm(id, generated)]
    id: i64,
    next: Maybe<Ring>,
    prev: Maybe<Ring>,
}

async fn a_custom_update_keeps_both_links_of_a_cycle(scratch: &Scratch) -> Result {
    let db = create::<Ring>(scratch).await?;
    let mut s = db.session();
    let a = s.persist(Ring::default())?;
    let b = s.persist(Ring { id: 0, next: a.into(), prev: a.into() })?;
    (s[a].next, s[a].prev) = (b.into(), b.into());
    s.commit().await?;
    let linked = "select count(*) from ring where next_id <> id and prev_id = next_id";
    assert_eq!(stored::<i64>(&db, linked).await, [2]);
    Ok(())
}

#[derive(Default, Entity)]
struct Note {
    #[orm(id, generated = uuid_v4, length = 36)]
    id: String,
    #[orm(version, generated(always), default = "0")]
    version: i32,
    marks: Vec<i64>,
    #[orm(sql_insert = "insert into note_related (note_id, related_id) values (?, ?)")]
    related: Many<Note>,
}

async fn a_database_version_is_checked_when_only_a_collection_changes(scratch: &Scratch) -> Result {
    let db = create::<Note>(scratch).await?;
    let mut s = db.session();
    let note = s.persist(Note::default())?;
    s.commit().await?;
    s[note].marks.push(1);
    s.commit().await?;
    execute(&db, "update note set version = 1").await;
    s[note].marks.push(2);
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["Note"]);
    assert_eq!(stored::<i64>(&db, "select marks from note_marks").await, [1]);
    Ok(())
}

async fn an_entity_evicted_before_its_insert_can_be_persisted_again(scratch: &Scratch) -> Result {
    let db = create::<Note>(scratch).await?;
    let mut s = db.session();
    let note = s.persist(Note::default())?;
    let value = s.evict(note)?;
    assert_eq!(value.id, "");
    let note = s.persist(value)?;
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select id from note").await, [s[note].id.clone()]);
    Ok(())
}

async fn a_custom_insert_is_spared_a_link_that_is_there(scratch: &Scratch) -> Result {
    let db = create::<Note>(scratch).await?;
    execute(&db, "insert into note (id) values ('a')").await;
    execute(&db, "insert into note_related (note_id, related_id) values ('a', 'a')").await;
    let mut s = db.session();
    let note = s.get::<Note>("a").await?;
    s[note].related.push(note);
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from note_related").await, [1]);
    Ok(())
}

#[derive(Embeddable)]
struct Family {
    #[orm(fetch = join)]
    mother: Maybe<Mouse>,
    #[orm(fetch = join)]
    father: Maybe<Mouse>,
}

#[derive(Entity)]
#[orm(graph(name = "elders", paths = mother.father))]
struct Mouse {
    #[orm(id, generated = table)]
    id: i64,
    #[orm(base)]
    family: Family,
    #[orm(sql_type = "bigint")]
    ages: Vec<i16>,
}

async fn a_failed_eager_load_fails_only_its_own_entity(scratch: &Scratch) -> Result {
    let db = create::<Mouse>(scratch).await?;
    execute(&db, "insert into mouse (id) values (1), (2)").await;
    execute(&db, "insert into mouse_ages (mouse_id, ages) values (1, 100000), (2, 3)").await;
    let mut s = db.session();
    assert_fails(s.get::<Mouse>(1).await, ErrorKind::Data, &["ages"]);
    let sound = s.get::<Mouse>(2).await?;
    assert_eq!(s[sound].ages, [3]);
    assert_fails(s.get::<Mouse>(1).await, ErrorKind::Data, &["ages"]);
    Ok(())
}

async fn many_joined_links_fit_one_statement(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Mouse>().max_fetch_depth(10).connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into mouse (id) values (1)").await;
    execute(&db, "insert into mouse (id, father_id) values (2, 1)").await;
    execute(&db, "insert into mouse (id, mother_id) values (3, 2)").await;
    let elders = Graph::<Mouse>::named("elders").exclusive();
    for graph in [None, Some(&elders)] {
        let mut s = db.session();
        let pup = match graph {
            None => s.find::<Mouse>(3).await?,
            Some(graph) => s.find_with_graph(3, graph).await?,
        };
        let mother = s[pup.unwrap()].family.mother.get(&s)?.unwrap();
        assert_eq!(mother.family.father.get(&s)?.unwrap().id, 1);
    }
    Ok(())
}

async fn a_counter_that_gives_no_ids_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Mouse>(scratch).await?;
    execute(&db, "insert into hibernate_sequences values ('default', -1000000000)").await;
    let mut s = db.session();
    let family = Family { mother: Maybe::none(), father: Maybe::none() };
    s.persist(Mouse { id: 0, family, ages: Vec::new() })?;
    assert_fails(s.commit().await, ErrorKind::Data, &["Mouse.id", "no ids"]);
    Ok(())
}

async fn every_hierarchy_can_leave_out_unknown_rows(scratch: &Scratch) -> Result {
    #[derive(Subtype)]
    enum Sort {
        Hazel,
    }

    #[derive(Entity)]
    struct Seed {
        #[orm(id)]
        id: i64,
        #[orm(subtype)]
        sort: Sort,
    }

    let db = builder(scratch).entity::<Seed>().force_discriminators().connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into seed (id, dtype) values (1, 'Hazel'), (2, 'Acorn')").await;
    assert_eq!(Seed::query().all(&mut db.session()).await?.len(), 1);
    Ok(())
}
