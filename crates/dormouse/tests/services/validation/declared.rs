//! What a flush checks, and what it says.

use dormouse::prelude::*;
use rust_decimal::Decimal;

use super::{Card, Member, Officer, Rank, address, member, save, violations};
use crate::support::{
    Result, Scratch, assert_fails, builder, create, create_logged, execute, on_each_database,
    stored,
};

on_each_database!(
    every_violation_is_listed_and_nothing_is_sent,
    values_at_their_bounds_are_stored,
    an_update_is_checked_with_nothing_loaded,
    what_callbacks_leave_is_what_is_checked,
    missing_links_are_listed_too,
    stateless_writes_are_checked,
);

async fn every_violation_is_listed_and_nothing_is_sent(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Member>(scratch).await?;
    let mut s = db.session();
    s.persist(member(1))?;
    s.flush().await?;
    log.take();
    let wrong = s.persist(Member {
        name: "s3cret-name".into(),
        age: Some(-2),
        risk: 0.11,
        fee: Some(Decimal::new(249, 2)),
        address: Some(address("B", "12345")),
        tags: vec!["one".into(), "three".into()],
        homes: Lazy::from(std::collections::BTreeMap::from([(
            "summer".into(),
            address("Bern", "8000"),
        )])),
        motto: Some("!".to_owned()).into(),
        rank: Some(Rank::Officer(Officer { stripes: None })),
        ..member(2)
    })?;
    let other = s.persist(Member { name: "é".into(), age: None, risk: f32::NAN, ..member(3) })?;
    let words = ["`Member` 2 is not valid: name must have at most 6", "`Member` 3"];
    let error = assert_fails(s.flush().await, ErrorKind::Validation, &words);
    let of = |entity| {
        let own = error.violations().iter().filter(|it| it.concerns(entity));
        Vec::from_iter(own.map(|it| (it.path(), it.message())))
    };
    let expected = [
        ("name", "must have at most 6 characters"),
        ("name", "must match `[^0-9]+|007`"),
        ("age", "must be from -1 to 120"),
        ("risk", "must be at most 0.1"),
        ("fee", "must be at least 2.5"),
        ("address.city", "must have at least 2 characters"),
        ("address.code", "must be four digits"),
        ("tags[1]", "must have at most 3 characters"),
        ("homes[].code", "is not of that city"),
        ("homes[].key", "must have at most 5 characters"),
        ("motto", "must have at least 3 characters"),
        ("rank.stripes", "is required"),
        ("motto", "must not shout"),
        ("", "is too young for a rank"),
    ];
    assert_eq!(of(wrong), expected);
    assert_eq!(Vec::from_iter(of(other).iter().map(|it| it.0)), ["name", "age", "risk"]);
    assert_eq!(error.violations()[0].entity(), "Member");
    assert!(!format!("{error} {error:?}").contains("s3cret"));
    assert_eq!(log.take(), [""; 0]);

    s[wrong] = member(2);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert!(stored::<i64>(&db, "select id from member").await.is_empty());

    let mut s = db.session();
    (0..30).try_for_each(|id| s.persist(Member { age: None, ..member(id) }).map(drop))?;
    let error = assert_fails(s.commit().await, ErrorKind::Validation, &["and 10 more"]);
    assert_eq!(error.violations().len(), 30);
    Ok(())
}

async fn values_at_their_bounds_are_stored(scratch: &Scratch) -> Result {
    let db = create::<Member>(scratch).await?;
    let fee = Some(Decimal::new(25, 1));
    save(
        &db,
        Member {
            name: "🐭🐭🐭🐭🐭🐭".into(), age: Some(120), risk: 0.1, fee, ..member(1)
        },
    )
    .await?;
    // As a text, this would be less than its bound.
    let fee = Some(Decimal::TEN);
    save(&db, Member { name: "007".into(), age: Some(-1), fee, ..member(2) }).await?;
    let partly = save(&db, Member { name: "ab007".into(), ..member(3) }).await;
    assert_eq!(violations(partly), ["name must match `[^0-9]+|007`"]);
    Ok(())
}

async fn an_update_is_checked_with_nothing_loaded(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Member>(scratch).await?;
    save(&db, member(1)).await?;
    execute(&db, "update member set motto = '!'").await;
    let mut s = db.session();
    let ann = s.get::<Member>(1).await?;
    log.take();
    s[ann].age = Some(31);
    s.flush().await?;
    assert_eq!(log.verbs(), ["UPDATE"]);
    s[ann].tags.push("long".into());
    assert_eq!(violations(s.commit().await), ["tags[0] must have at most 3 characters"]);

    // What is stored need not be valid to be read, to be left as it is or to be removed.
    execute(&db, "update member set name = '1'").await;
    let mut s = db.session();
    let ann = s.get::<Member>(1).await?;
    s[ann].age = Some(30);
    s.commit().await?;
    s[ann].age = Some(40);
    assert_eq!(violations(s.commit().await).len(), 2);
    let mut s = db.session();
    let ann = s.get::<Member>(1).await?;
    s.remove(ann)?;
    s.commit().await
}

async fn what_callbacks_leave_is_what_is_checked(scratch: &Scratch) -> Result {
    let s = &mut create::<Member>(scratch).await?.session();
    let ann = s.persist(Member { name: "   ann   ".into(), ..member(1) })?;
    s.flush().await?;
    s[ann].name = "   bob   ".into();
    s.flush().await?;
    s[ann].name = " c ".into();
    assert_eq!(violations(s.flush().await), ["name must have at least 2 characters"]);
    Ok(())
}

async fn missing_links_are_listed_too(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Member>(scratch).await?;
    let cascaded = save(&db, Member { cards: [Card::default()].into(), ..member(1) }).await;
    assert_eq!(
        violations(cascaded),
        ["issuer is required", "witness is required", "photo is required"]
    );
    let (witness, photo) = (Maybe::with_id(1), Some(vec![1]).into());
    let unlinked = save(&db, Card { witness, photo, ..Default::default() }).await;
    let error = assert_fails(unlinked, ErrorKind::NotNullViolation, &["Card.member"]);
    assert_eq!(Vec::from_iter(error.violations().iter().map(|it| it.path())), ["member", "issuer"]);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn stateless_writes_are_checked(scratch: &Scratch) -> Result {
    let db = create::<Member>(scratch).await?;
    let refused = db.stateless_session().insert(&mut Member { age: None, ..member(1) }).await;
    assert_eq!(violations(refused), ["age is required"]);

    // It writes no collection, and so checks none.
    let (mut s, mut ann) = (db.stateless_session(), member(1));
    ann.tags.push("long".into());
    s.insert(&mut ann).await?;
    ann.name = "a".into();
    assert_eq!(violations(s.update(&mut ann).await), ["name must have at least 2 characters"]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);

    let lax = builder(scratch).entity::<Member>().validation(false).connect().await?;
    save(&lax, Member { name: "1".into(), ..member(1) }).await
}

#[tokio::test]
async fn a_mapping_file_keeps_the_constraints_of_its_struct() -> Result {
    #[derive(Entity)]
    struct Jar {
        #[orm(id)]
        id: i64,
        #[orm(range(min = 1))]
        size: i32,
    }

    let file = r#"<hibernate-mapping><class name="Jar" table="jars">
        <id name="id" type="long"/><property name="size" type="int" column="volume"/>
        </class></hibernate-mapping>"#;
    let db =
        Database::builder("sqlite::memory:").entity::<Jar>().mapping_xml(file).connect().await?;
    assert_eq!(violations(save(&db, Jar { id: 1, size: 0 }).await), ["size must be at least 1"]);
    let script = db.schema().create_statements().concat().replace(['"', '`'], "");
    assert!(script.contains("volume >= 1"), "{script}");
    Ok(())
}

#[tokio::test]
async fn a_constraint_that_cannot_hold_is_a_fault_of_the_mapping() {
    #[derive(Entity)]
    struct Unfit {
        #[orm(id, generated, range(min = 1))]
        id: i64,
        #[orm(required, range(min = 1), length = 1, min_length = 2)]
        text: String,
        #[orm(pattern = "a", min_length = 1, range(min = 2, max = 1))]
        number: i32,
    }

    #[derive(Entity)]
    struct Unbalanced {
        #[orm(id, pattern = "a)(b")]
        id: String,
    }

    let memory = || Database::builder("sqlite::memory:");
    let faults = [
        "`Unfit.id` has a constraint",
        "`Unfit.text` is `required`, but is not optional",
        "`Unfit.text` has a `range`, which only a number",
        "`Unfit.text` has a `min_length` that is more",
        "`Unfit.number` has a `pattern`",
        "`Unfit.number` has a `min_length`",
        "`Unfit.number` has a `range` that needs",
    ];
    assert_fails(memory().entity::<Unfit>().connect().await, ErrorKind::Mapping, &faults);
    let unbalanced = memory().entity::<Unbalanced>().connect().await;
    assert_fails(unbalanced, ErrorKind::Mapping, &["`Unbalanced.id` has a faulty `pattern`"]);
}
