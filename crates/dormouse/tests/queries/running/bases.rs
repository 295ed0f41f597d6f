//! Queries over all the entities that have one base, and over a collection of values.

use std::time::Duration;

use dormouse::{AnyRef, FlushMode};

use super::*;

on_each_database!(
    a_base_gives_entities_of_each_type,
    order_paging_and_aggregates_span_all_the_types,
    a_built_query_of_a_base_runs_as_a_text_does,
    a_filter_of_values_keeps_their_order_and_can_aggregate,
);

#[derive(Debug, Default, Embeddable)]
struct Pet {
    name: String,
    age: i32,
}

#[derive(Debug, Default, Entity)]
struct Cat {
    #[orm(id)]
    id: i64,
    #[orm(base)]
    pet: Pet,
    #[orm(order_column)]
    tricks: Vec<String>,
}

#[derive(Debug, Default, Entity)]
struct Dog {
    #[orm(id)]
    id: i64,
    #[orm(base)]
    pet: Pet,
    pedigree: Lazy<Option<String>>,
}

#[derive(Debug, Default, Entity)]
#[orm(explicit_only)]
struct Stray {
    #[orm(id)]
    id: i64,
    #[orm(base)]
    pet: Pet,
}

/// The cats Tom, of 3, and Kit, of 1; the dog Rex, of 2; and a stray.
async fn pets(scratch: &Scratch) -> Result<Database> {
    let db = builder(scratch).entity::<Cat>().entity::<Dog>().entity::<Stray>().connect().await?;
    db.schema().create().await?;
    let (mut s, pet) = (db.session(), |name: &str, age| Pet { name: name.into(), age });
    let tricks = ["sit", "beg", "spin"].map(String::from).into();
    s.persist(Cat { id: 1, pet: pet("tom", 3), tricks })?;
    s.persist(Cat { id: 2, pet: pet("kit", 1), tricks: Vec::new() })?;
    s.persist(Dog { id: 1, pet: pet("rex", 2), ..Dog::default() })?;
    s.persist(Stray { id: 1, pet: pet("anon", 9) })?;
    s.commit().await?;
    Ok(db)
}

async fn a_base_gives_entities_of_each_type(scratch: &Scratch) -> Result {
    let db = pets(scratch).await?;
    let (s, query) = (&mut db.session(), hql("from Pet p order by p.name"));
    let pets: Vec<AnyRef> = query.clone().all(s).await?;
    let rex = pets[1].downcast::<Dog>().unwrap();
    assert_eq!((&*s[rex].pet.name, s[rex].pedigree.is_loaded()), ("rex", false));
    assert_eq!(s[pets[2].downcast::<Cat>().unwrap()].tricks.len(), 3);
    let mut rows = query.clone().stream::<Value>(s).await?;
    assert_eq!(rows.last(s).await?, Some(pets[2].into()));
    assert_eq!((query.columns(&db)?, query.clone().count(s).await?), (vec!["p".to_owned()], 3));

    hql("select p from Pet p fetch all properties").all::<AnyRef>(s).await?;
    assert!(s[rex].pedigree.is_loaded());
    for (query, words) in [
        (query.lock(LockMode::Write), "cannot lock"),
        (hql("select treat(p as Dog) from Pet p"), "only an entity can be treated"),
        (hql("select p.name from Pet p fetch all properties"), "does not select"),
    ] {
        assert_fails(query.all::<Value>(s).await, ErrorKind::Query, &[words]);
    }
    Ok(())
}

async fn order_paging_and_aggregates_span_all_the_types(scratch: &Scratch) -> Result {
    let s = &mut pets(scratch).await?.session();
    for (query, names) in [
        ("select name from Pet order by age", "kit rex tom"),
        ("select p.name from Pet p where p.age > 1 order by p.age desc limit 1 offset 1", "rex"),
        ("select min(name) || count(*) || sum(age) from Pet", "kit36"),
        ("select max(name) from Pet group by mod(age, 2) order by 1", "rex tom"),
        ("select c.name from Cat c where c.age > (select avg(age) from Pet)", "tom"),
        ("select name from Stray", "anon"),
    ] {
        assert_eq!(texts(s, hql(query)).await, names, "{query}");
    }
    let middle: AnyRef = hql("from Pet order by age limit 1 offset 1").one(s).await?;
    assert_eq!(middle.entity_name(), "Dog");
    Ok(())
}

async fn a_built_query_of_a_base_runs_as_a_text_does(scratch: &Scratch) -> Result {
    let s = &mut pets(scratch).await?.session();
    let aged = |age: i32| Pet::query().filter(|p| p.age().eq(age));
    let rex = aged(2).read_only().one(s).await?.downcast::<Dog>().unwrap();
    assert!(s.is_read_only(rex));
    assert_fails(Pet::query().one(s).await, ErrorKind::TooManyRows, &[]);
    assert_fails(aged(2).timeout(Duration::ZERO).all(s).await, ErrorKind::Timeout, &[]);
    s.rollback().await?;

    let kit = s.get::<Cat>(2).await?;
    s[kit].pet.age = 4;
    assert_eq!(aged(4).flush_mode(FlushMode::Commit).optional(s).await?, None);
    let by_age = Pet::query().order_by(|p| p.age().desc());
    assert_eq!(by_age.clone().stream(s).await?.next(s).await?, Some(kit.into()));
    assert_eq!(by_age.limit(2).select(|p| p.name()).all(s).await?, ["kit", "tom"]);
    assert_eq!(Pet::query().select(|p| p.age().sum()).one(s).await?, Some(9));
    Ok(())
}

async fn a_filter_of_values_keeps_their_order_and_can_aggregate(scratch: &Scratch) -> Result {
    let db = pets(scratch).await?;
    let s = &mut db.session();
    let tom = s.get::<Cat>(1).await?;
    s[tom].tricks.rotate_left(1);
    let tricks = |text: &str| hql(text).within(tom, |c| c.tricks());
    assert_eq!(texts(s, tricks("select this where this like 's%'")).await, "spin sit");
    assert_eq!(texts(s, tricks("select upper(this)").offset(1)).await, "SPIN SIT");
    assert_eq!(tricks("select count(*)").one::<i64>(s).await?, 3);
    assert_eq!(tricks("select max(this)").one::<String>(s).await?, "spin");
    Ok(())
}
