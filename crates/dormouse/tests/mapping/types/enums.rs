//! A fieldless enum is stored by name, by code, by position or as the database's own enum.

use dormouse::prelude::*;
use dormouse::types::Array;

use super::{insert, legacy};
use crate::support::*;

on_each_database!(
    each_form_is_stored_as_declared,
    unknown_stored_value_is_an_error,
    native_enum_is_dropped_with_the_schema,
    padded_code_is_read,
);
on_each_database!([Postgres] => existing_enum_and_its_array_need_no_casts);

#[derive(Debug, Clone, Copy, PartialEq, Basic)]
enum Phone {
    LandLine,
    #[orm(name = "M")]
    Mobile,
}

#[derive(Debug, Clone, Copy, PartialEq, Basic)]
#[orm(ordinal)]
enum Rank {
    Low,
    High,
}

#[derive(Debug, Clone, Copy, PartialEq, Basic)]
#[orm(native = "mood")]
enum Mood {
    Glad,
    #[orm(name = "sad")]
    Sad,
}

#[derive(Entity)]
struct Person {
    #[orm(id)]
    id: i32,
    phone: Phone,
    grade: Rank,
    mood: Option<Mood>,
}

fn people() -> [Person; 2] {
    [
        Person { id: 1, phone: Phone::LandLine, grade: Rank::Low, mood: Some(Mood::Glad) },
        Person { id: 2, phone: Phone::Mobile, grade: Rank::High, mood: Some(Mood::Sad) },
    ]
}

async fn each_form_is_stored_as_declared(scratch: &Scratch) -> Result {
    let db = create::<Person>(scratch).await?;
    insert(&db, people()).await?;
    let rows: Vec<(String, i32, String)> =
        stored(&db, "select phone, grade, mood from person order by id").await;
    assert_eq!(rows, [("LandLine".into(), 0, "Glad".into()), ("M".into(), 1, "sad".into())]);
    Ok(())
}

async fn unknown_stored_value_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Person>(scratch).await?;
    let rows = "(1, 'Mobile', 0), (2, 'm', 0), (3, 'M', 2), (4, 'M', -1)";
    execute(&db, &format!("insert into person (id, phone, grade) values {rows}")).await;
    for (id, column) in (1..).zip(["phone", "phone", "grade", "grade"]) {
        let loaded = db.session().get::<Person>(id).await;
        assert_fails(loaded, ErrorKind::Data, &[&format!("person.{column}"), "unknown variant"]);
    }
    Ok(())
}

async fn native_enum_is_dropped_with_the_schema(scratch: &Scratch) -> Result {
    let db = create::<Person>(scratch).await?;
    db.schema().drop().await?;
    db.schema().create().await?;
    db.schema().validate().await
}

async fn padded_code_is_read(scratch: &Scratch) -> Result {
    let table =
        "create table person (id int primary key, phone char(10), grade smallint, mood text)";
    let db = legacy::<Person>(scratch, &[table]).await?;
    insert(&db, people()).await?;
    let mobile = Person::query().filter(|p| p.phone().eq(Phone::Mobile)).select(|p| p.phone());
    assert_eq!(mobile.all(&mut db.session()).await?, [Phone::Mobile]);
    Ok(())
}

async fn existing_enum_and_its_array_need_no_casts(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Diary {
        #[orm(id)]
        id: i32,
        today: Mood,
        week: Array<Mood>,
    }

    let statements = [
        "create type feeling as enum ('Glad', 'sad')",
        "create table diary (id int primary key, today feeling, week feeling[])",
    ];
    let db = legacy::<Diary>(scratch, &statements).await?;
    let week = Array::from([Mood::Sad, Mood::Glad]);
    insert(&db, [1, 2].map(|id| Diary { id, today: Mood::Sad, week: week.clone() })).await?;
    let found = Diary::query().filter(|d| d.today().is_in([Mood::Sad]) & d.week().eq(&week));
    assert_eq!(found.select(|d| d.week()).all(&mut db.session()).await?, [week.clone(), week]);
    Ok(())
}
