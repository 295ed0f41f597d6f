//! Ids that the database makes: by its UUID function, by a trigger, or within the insert.

use std::collections::BTreeSet;

use dormouse::prelude::*;
use uuid::Uuid;

use super::{draw, numbered};
use crate::support::*;

numbered! {
    Guid(Uuid): generated(by = guid);
    TextGuid(String): generated(by = guid);
}

#[derive(Debug, Default, Entity)]
struct Step {
    #[orm(id, generated(by = sequence_identity, name = "step_ids", start = 70))]
    id: i64,
    rank: i32,
    after: Maybe<Step>,
}

#[derive(Debug, Default, Entity)]
struct Part {
    #[orm(id, generated(by = select, key = code))]
    id: i64,
    name: String,
    code: i32,
    within: Maybe<Part>,
}

#[derive(Debug, Default, Entity)]
#[orm(table = "part")]
struct Spare {
    #[orm(id, generated(by = select))]
    id: i64,
    #[orm(natural_id)]
    code: i32,
    #[orm(natural_id)]
    name: String,
}

numbered! {
    Bare(i64): generated(by = sequence_identity);
}

on_each_database!(
    guids_are_asked_of_the_database,
    a_triggers_id_is_found_by_a_key,
    a_triggers_id_is_found_by_the_natural_id,
    a_sequence_may_be_called_within_the_insert,
    a_row_may_be_nothing_but_the_call_of_its_sequence,
);

async fn guids_are_asked_of_the_database(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Guid>(scratch).await?;
    let first = draw::<Guid>(&db, 1).await?;
    assert_eq!(log.verbs(), ["SELECT", "INSERT"]);
    let all = BTreeSet::from_iter([first, draw::<Guid>(&db, 7).await?].concat());
    assert_eq!(all.len(), 8);
    assert_eq!(BTreeSet::from_iter(stored::<Uuid>(&db, "select id from guid").await), all);

    let text = draw::<TextGuid>(&create::<TextGuid>(scratch).await?, 1).await?.remove(0);
    assert_eq!(text.parse::<Uuid>().unwrap().to_string(), text);
    Ok(())
}

/// Creates `T`'s table, with a trigger that makes each id a hundred times its row's code.
async fn triggered<T: Entity>(scratch: &Scratch) -> Result<Database> {
    let statements: &[_] = match scratch.target() {
        Target::Sqlite => &["create trigger numbering after insert on part begin \
                             update part set id = new.code * 100 where id = new.id; end"],
        Target::Postgres => &[
            "create function numbering() returns trigger language plpgsql as \
             'begin new.id = new.code * 100; return new; end'",
            "create trigger numbering before insert on part \
             for each row execute function numbering()",
        ],
        Target::MariaDb | Target::MySql => &["create trigger numbering before insert on part \
                                              for each row set new.id = new.code * 100"],
    };
    let builder = statements.iter().fold(builder(scratch), |all, it| all.auxiliary(it, ""));
    let db = builder.entity::<T>().connect().await?;
    db.schema().create().await?;
    Ok(db)
}

async fn a_triggers_id_is_found_by_a_key(scratch: &Scratch) -> Result {
    let db = triggered::<Part>(scratch).await?;
    let s = &mut db.session();
    let whole = s.persist(Part { code: 7, ..Part::default() })?;
    assert_eq!(s.id(whole).await?, 700);
    let wheel = s.persist(Part { code: 3, within: whole.into(), ..Part::default() })?;
    let seat = s.persist(Part { code: 5, within: whole.into(), ..Part::default() })?;
    let spoke = s.persist(Part { code: 2, within: wheel.into(), ..Part::default() })?;
    s.commit().await?;
    assert_eq!([wheel, seat, spoke].map(|part| s[part].id), [300, 500, 200]);
    assert_eq!(stored::<i64>(&db, "select within_id from part where id = 200").await, [300]);

    s.persist(Part { code: 7, ..Part::default() })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    Ok(())
}

async fn a_triggers_id_is_found_by_the_natural_id(scratch: &Scratch) -> Result {
    let s = &mut triggered::<Spare>(scratch).await?.session();
    for code in [4, 9] {
        let spare = s.persist(Spare { id: 0, code, name: "nut".into() })?;
        s.commit().await?;
        assert_eq!(s[spare].id, i64::from(code) * 100);
    }
    Ok(())
}

async fn a_sequence_may_be_called_within_the_insert(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Step>(scratch).await?;
    assert_eq!(draw::<Step>(&db, 1).await?, [70]);
    if matches!(scratch.target(), Target::Postgres | Target::MariaDb) {
        let [insert] = &log.take()[..] else { panic!("it took more than the insert") };
        assert!(insert.starts_with("INSERT") && insert.contains("step_ids"), "{insert}");
    }

    let s = &mut db.session();
    let mut steps = (1..6)
        .map(|rank| s.persist(Step { rank, ..Step::default() }))
        .collect::<Result<Vec<_>>>()?;
    steps.push(s.persist(Step { id: 0, rank: 6, after: steps[2].into() })?);
    s.commit().await?;
    let held: Vec<_> = steps.iter().map(|&step| (s[step].id, s[step].rank)).collect();
    assert_eq!(held, Vec::from_iter((71..77).zip(1..)));
    let query = "select s.id, s.rank from step s where id > 70 order by id";
    assert_eq!(stored::<(i64, i32)>(&db, query).await, held);
    assert_eq!(stored::<i64>(&db, "select after_id from step where id = 76").await, [73]);
    db.schema().validate().await?;
    db.schema().drop().await
}

async fn a_row_may_be_nothing_but_the_call_of_its_sequence(scratch: &Scratch) -> Result {
    let db = create::<Bare>(scratch).await?;
    assert_eq!(draw::<Bare>(&db, 1).await?, [1]);
    assert_eq!(draw::<Bare>(&db, 3).await?, [2, 3, 4]);
    Ok(())
}
