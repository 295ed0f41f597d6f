//! The naming rules, and Hibernate's conventions.

use std::collections::{BTreeMap, BTreeSet};

use dormouse::prelude::*;
use dormouse::types::ByName;
use dormouse::{Builder, ImplicitNaming, NameKind};
use rust_decimal::Decimal;

use super::{assert_holds, attempt, script, too_long};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Person {
    #[orm(id, generated)]
    id: i64,
    #[orm(column = "FirstName")]
    name: String,
    home: Option<Home>,
    #[orm(unique, cascade = all)]
    phones: Many<Phone>,
    tags: BTreeSet<String>,
    #[orm(order_column)]
    aliases: Vec<String>,
    scores: BTreeMap<String, i32>,
}

#[derive(Debug, Default, Embeddable)]
struct Home {
    city: String,
    line: Maybe<Phone>,
}

#[derive(Debug, Default, Entity)]
struct Phone {
    #[orm(id, generated)]
    id: i64,
}

#[derive(Debug, Default, Entity)]
struct Book {
    #[orm(id)]
    id: i64,
    #[orm(natural_id)]
    isbn: String,
    #[orm(unique, column = "`Shelf Mark`")]
    mark: Option<String>,
    price: Decimal,
    printed: Option<jiff::Timestamp>,
    author: Maybe<Person>,
}

#[derive(Debug, Default, Entity)]
#[orm(table = "clubs")]
struct Club {
    #[orm(id)]
    id: i64,
    members: Many<Person>,
    #[orm(join_table = "Halls")]
    venues: Many<Venue>,
    mottos: BTreeSet<String>,
}

#[derive(Debug, Entity)]
struct Venue {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = venues)]
    owners: Many<Club>,
    #[orm(subtype)]
    kind: Kind,
}

#[derive(Debug, Subtype)]
enum Kind {
    Hall(Hall),
    Field,
}

#[derive(Debug, Embeddable)]
struct Hall {
    seats: i32,
}

#[derive(Debug, PartialEq, Basic)]
enum Suit {
    Hearts,
    Clubs,
}

#[derive(Entity)]
struct Card {
    #[orm(id)]
    id: i64,
    suit: Suit,
    #[orm(with = ByName)]
    back: Suit,
}

on_each_database!(
    default_names_are_snake_case_paths,
    collections_have_hibernates_names_and_keys,
    constraints_have_hibernates_hashed_names,
    sizes_and_generators_are_hibernates,
    only_a_quoted_name_keeps_its_case,
    the_discriminator_is_dtype,
    each_implicit_strategy_has_its_own_names,
    physical_naming_sees_sequences_and_follows_the_implicit_stage,
    an_unmarked_enum_is_stored_by_position,
    implicit_spelling_makes_only_the_missing_names,
);

async fn created(builder: Builder) -> Result<Database> {
    let db = builder.entity::<Club>().entity::<Book>().connect().await?;
    db.schema().create().await?;
    db.schema().validate().await?;
    Ok(db)
}

/// Ann, who has a phone and one of each value.
async fn with_ann(builder: Builder) -> Result<Database> {
    let db = created(builder).await?;
    let mut s = db.session();
    s.persist(Person {
        name: "Ann".into(),
        phones: [Phone::default()].into(),
        tags: ["tall".into()].into(),
        aliases: vec!["Nan".into()],
        scores: [("chess".into(), 3)].into(),
        ..Default::default()
    })?;
    s.commit().await?;
    Ok(db)
}

async fn default_names_are_snake_case_paths(scratch: &Scratch) -> Result {
    let script = script(&created(builder(scratch)).await?);
    for name in [
        "FirstName",
        "Halls",
        "home_city",
        "home_line_id",
        "person_phones",
        "aliases_order",
        "scores_key",
        "dtype",
        "clubs_members",
        "fk_book_author_id",
        "uk_book_isbn",
    ] {
        assert!(script.contains(name), "{name} is not in {script}");
    }
    Ok(())
}

async fn collections_have_hibernates_names_and_keys(scratch: &Scratch) -> Result {
    let db = with_ann(builder(scratch).hibernate_conventions()).await?;
    for query in [
        "select count(*) from Person_Phone where Person_id <> phones_id",
        "select count(Person_id) from Person_tags where tags = 'tall'",
        "select count(Person_id) from Person_aliases where aliases_ORDER = 0 and aliases = 'Nan'",
        "select count(Person_id) from Person_scores where scores_KEY = 'chess' and scores = 3",
    ] {
        assert_eq!(stored::<i64>(&db, query).await, [1], "{query}");
    }
    assert_holds(
        &script(&db),
        &[
            "unique (phones_id)",
            "primary key (Person_id, aliases_ORDER)",
            "primary key (Person_id, scores_KEY)",
            "primary key (Club_id, members_id)",
            "primary key (owners_id, venues_id)",
        ],
    );
    Ok(())
}

async fn constraints_have_hibernates_hashed_names(scratch: &Scratch) -> Result {
    let db = created(builder(scratch).hibernate_conventions()).await?;
    assert_holds(
        &script(&db),
        &[
            "FKrxrgiajod1le3gii8whx2doie",
            "UK_u31e1frmjp9mxf8k8tmp990i",
            "UK_9uhc5itwc9h5gcng944pcaslf",
        ],
    );
    Ok(())
}

async fn sizes_and_generators_are_hibernates(scratch: &Scratch) -> Result {
    let db = with_ann(builder(scratch).hibernate_conventions()).await?;
    let script = script(&db);
    assert_holds(&script, &["(19,2)", "hibernate_sequence"]);
    assert!(!script.contains("timestamptz"), "{script}");
    let ids = "select id from Person union all select id from Phone order by 1";
    assert_eq!(stored::<i64>(&db, ids).await, [1, 2]);

    let mut s = db.session();
    let printed = jiff::Timestamp::from_second(86_400).unwrap();
    s.persist(Book { id: 1, printed: Some(printed), ..Default::default() })?;
    s.commit().await?;
    s.clear();
    let book = Book::query().filter(|b| b.printed().eq(printed)).one(&mut s).await?;
    assert_eq!(s[book].printed, Some(printed));
    s.persist(Book { id: 2, isbn: "x".repeat(256), ..Default::default() })?;
    assert_fails(s.commit().await, too_long(scratch), &[]);
    s.rollback().await
}

async fn only_a_quoted_name_keeps_its_case(scratch: &Scratch) -> Result {
    let db = with_ann(builder(scratch).hibernate_conventions()).await?;
    assert_eq!(stored::<String>(&db, "select FirstName from Person").await, ["Ann"]);
    let script = script(&db);
    assert!(script.contains("Shelf Mark"), "{script}");
    assert_eq!(script.contains("firstname"), scratch.target() == Target::Postgres, "{script}");
    Ok(())
}

async fn the_discriminator_is_dtype(scratch: &Scratch) -> Result {
    let db = created(builder(scratch).hibernate_conventions()).await?;
    let mut s = db.session();
    s.persist(Venue { id: 1, owners: Many::empty(), kind: Kind::Hall(Hall { seats: 9 }) })?;
    s.persist(Venue { id: 2, owners: Many::empty(), kind: Kind::Field })?;
    s.commit().await?;
    let rows: Vec<(String, Option<i32>)> =
        stored(&db, "select DTYPE, seats from Venue order by id").await;
    assert_eq!(rows, [("Hall".into(), Some(9)), ("Field".into(), None)]);
    assert_fails(
        attempt(&db, "update Venue set DTYPE = null").await,
        ErrorKind::NotNullViolation,
        &[],
    );
    if scratch.target() != Target::Sqlite {
        assert_holds(&script(&db), &["DTYPE varchar(31)"]);
    }
    Ok(())
}

async fn each_implicit_strategy_has_its_own_names(scratch: &Scratch) -> Result {
    for (naming, names) in [
        (
            ImplicitNaming::ComponentPath,
            [
                " home_city ",
                " home_line_id ",
                " clubs_members ",
                " clubs_mottos ",
                "(club_id, mottos)",
            ],
        ),
        (
            ImplicitNaming::Jpa,
            [" city ", " line_id ", " clubs_Person ", " Club_mottos ", "(Club_id, mottos)"],
        ),
        (
            ImplicitNaming::LegacyJpa,
            [" city ", " line_id ", " clubs_Person ", " clubs_mottos ", "(clubs_id, mottos)"],
        ),
        (
            ImplicitNaming::LegacyHbm,
            [" city ", " line ", " clubs_members ", " Club_mottos ", " author "],
        ),
    ] {
        let db = with_ann(builder(scratch).implicit_naming(naming)).await?;
        let script = script(&db);
        let missing: Vec<_> = names.iter().filter(|&it| !script.contains(it)).collect();
        assert!(missing.is_empty(), "{naming:?} lacks {missing:?} in {script}");
        db.schema().drop().await?;
    }
    Ok(())
}

async fn physical_naming_sees_sequences_and_follows_the_implicit_stage(
    scratch: &Scratch,
) -> Result {
    let builder =
        builder(scratch).hibernate_conventions().physical_naming(|kind, name| match kind {
            NameKind::Sequence => format!("s_{name}"),
            NameKind::Table => format!("t_{name}"),
            _ => name.to_owned(),
        });
    let db = with_ann(builder).await?;
    assert_holds(&script(&db), &["s_hibernate_sequence", "t_clubs"]);
    assert_eq!(stored::<i64>(&db, "select count(*) from t_Person_Phone").await, [1]);
    Ok(())
}

async fn an_unmarked_enum_is_stored_by_position(scratch: &Scratch) -> Result {
    let db = builder(scratch).hibernate_conventions().entity::<Card>().connect().await?;
    db.schema().create().await?;
    db.schema().validate().await?;
    let s = &mut db.session();
    s.persist(Card { id: 1, suit: Suit::Hearts, back: Suit::Clubs })?;
    s.persist(Card { id: 2, suit: Suit::Clubs, back: Suit::Clubs })?;
    s.commit().await?;
    let rows: Vec<(i32, String)> = stored(&db, "select suit, back from Card order by id").await;
    assert_eq!(rows, [(0, "Clubs".into()), (1, "Clubs".into())]);

    s.clear();
    let clubs = Card::query().filter(|c| c.suit().eq(Suit::Clubs) & c.suit().is_in([Suit::Clubs]));
    let card = clubs.one(s).await?;
    assert_eq!((s[card].id, &s[card].suit), (2, &Suit::Clubs));
    let suits = Card::query().select(|c| c.suit()).order_by(|c| c.suit()).all(s).await?;
    assert_eq!(suits, [Suit::Hearts, Suit::Clubs]);

    execute(&db, "update Card set suit = 2").await;
    assert_fails(db.session().get::<Card>(1).await, ErrorKind::Data, &["suit", "position"]);
    Ok(())
}

async fn implicit_spelling_makes_only_the_missing_names(scratch: &Scratch) -> Result {
    let builder = builder(scratch)
        .implicit_spelling(|words| words.join("__").to_uppercase())
        .physical_naming(|kind, name| match kind {
            NameKind::Table => format!("t_{name}"),
            _ => name.to_owned(),
        });
    let script = script(&with_ann(builder).await?);
    for name in [
        " t_PERSON ",
        " HOME__CITY ",
        " HOME__LINE__ID ",
        " t_PERSON__PHONES ",
        " FirstName ",
        " t_clubs ",
        " t_Halls ",
    ] {
        assert!(script.contains(name), "{name} is not in {script}");
    }
    Ok(())
}
