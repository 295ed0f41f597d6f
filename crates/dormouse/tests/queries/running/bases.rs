//! Queries over all the entities that have one base, and over a collection of values.

use std::time::Duration;

use dormouse::query::{Graph, Param};
use dormouse::{AnyRef, FlushMode, Lock};

use super::*;

on_each_database!(
    a_base_gives_entities_of_each_type,
    order_paging_and_aggregates_span_all_the_types,
    a_built_query_of_a_base_runs_as_a_text_does,
    a_base_is_treated_as_an_entity_that_has_it,
    a_query_of_a_base_is_bound_paged_fetched_and_locked,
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
    #[orm(version)]
    version: i32,
}

#[derive(Debug, Default, Entity)]
struct Dog {
    #[orm(id)]
    id: i64,
    #[orm(base)]
    pet: Pet,
    pedigree: Lazy<Option<String>>,
    #[orm(version)]
    version: i32,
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
    s.persist(Cat { id: 1, pet: pet("tom", 3), tricks, ..Cat::default() })?;
    s.persist(Cat { id: 2, pet: pet("kit", 1), ..Cat::default() })?;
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
        (query.lock(Lock::new(LockMode::Write).skip_locked()), "cannot skip"),
        (hql("select treat(p as Stray) from Pet p"), "no entity with this base"),
        (hql("from Pet p where treat(p as Dgo) is null"), "did you mean \"Dog\""),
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

async fn a_base_is_treated_as_an_entity_that_has_it(scratch: &Scratch) -> Result {
    let s = &mut pets(scratch).await?.session();
    hql("update Dog set pedigree = 'long'").execute(s).await?;
    for (clauses, expected) in [
        ("where treat(p as Dog).pedigree = 'long'", &["rex"][..]),
        ("where treat(p as Dog).id = 1 or treat(p as Cat).id = 2 order by p.name", &["kit", "rex"]),
        ("where treat(p as Dog) is not null", &["rex"]),
        ("where treat(p as Cat).age < 3", &["kit"]),
        ("where treat(p as Cat).tricks is empty", &["kit"]),
        ("where treat(p as Dog).pedigree is null", &[]),
        ("where exists (from treat(p as Cat).tricks t where t = 'beg')", &["tom"]),
        ("order by treat(p as Cat).id desc nulls last", &["kit", "tom", "rex"]),
    ] {
        let names: Vec<String> = hql(format!("select p.name from Pet p {clauses}")).all(s).await?;
        assert_eq!(names, expected, "{clauses}");
        let pets: Vec<AnyRef> = hql(format!("from Pet p {clauses}")).all(s).await?;
        assert_eq!(Vec::from_iter(pets.into_iter().map(|it| name(s, it))), expected, "{clauses}");
    }
    let dogs = hql("select treat(p as Dog) from Pet p order by p.name");
    let rex = s.get::<Dog>(1).await?;
    assert_eq!(dogs.all::<Option<Ref<Dog>>>(s).await?, [None, Some(rex), None]);
    for (query, rows) in [
        ("select t from Pet p join treat(p as Cat).tricks t order by t", "beg sit spin"),
        ("select p.name from Dog d join Pet p on treat(p as Cat).id = d.id", "tom"),
        ("select p.name from Dog d left join Pet p on treat(p as Cat).id = d.id", "tom"),
    ] {
        assert_eq!(texts(s, hql(query)).await, rows, "{query}");
    }
    Ok(())
}

fn name(s: &Session, pet: AnyRef) -> String {
    let cat = pet.downcast::<Cat>().map(|cat| &s[cat].pet);
    cat.or_else(|| pet.downcast::<Dog>().map(|dog| &s[dog].pet)).unwrap().name.clone()
}

async fn a_query_of_a_base_is_bound_paged_fetched_and_locked(scratch: &Scratch) -> Result {
    const AGE: Param<i32> = Param::new("age");

    let db = pets(scratch).await?;
    let s = &mut db.session();
    let older = Pet::query().filter(|p| p.age().gt(AGE)).order_by(|p| p.age().desc());
    assert_eq!(older.clone().bind(AGE, 1).count(s).await?, 2);
    assert_fails(older.clone().count(s).await, ErrorKind::Query, &["age"]);

    let all = older.bind(AGE, 0);
    let first = all.clone().page(s, 2, None).await?;
    let second = all.clone().page(s, 2, first.next.as_ref()).await?;
    let names = Vec::from_iter(first.rows.iter().chain(&second).map(|&it| name(s, it)));
    assert_eq!((names.join(" "), second.next.is_none()), ("tom rex kit".to_owned(), true));
    assert_eq!(all.clone().page(s, 2, second.previous.as_ref()).await?.rows, first.rows);
    let text = hql("from Pet p order by p.age desc").page::<AnyRef>(s, 2, first.next.as_ref());
    assert_eq!(Vec::from_iter(text.await?), second.rows);

    let (rex, graph) = (s.get::<Dog>(1).await?, Graph::<Dog>::new().with(|d| d.pedigree()));
    assert!(!s[rex].pedigree.is_loaded());
    all.clone().graph(&graph).all(s).await?;
    assert!(s[rex].pedigree.is_loaded());
    let items = all.clone().graph(&graph).select(|p| p.name()).all(s).await;
    assert_fails(items, ErrorKind::Query, &["no graph"]);

    for is_streamed in [false, true] {
        let (s, other) = (&mut db.session(), &mut db.session());
        let locked = all.clone().lock(LockMode::Write).offset(1).limit(1);
        let rex = match is_streamed {
            true => locked.stream(s).await?.next(s).await?,
            false => locked.optional(s).await?,
        };
        assert_eq!(s.lock_mode(rex.unwrap().downcast::<Dog>().unwrap()), LockMode::Write);
        assert!(other.get_locked::<Dog>(1, Lock::new(LockMode::Write).no_wait()).await.is_err());
        other.rollback().await?;
        s.rollback().await?;
    }

    let versions = "select version from (select name, version from cat \
        union all select name, version from dog) pets order by name";
    let (s, before) = (&mut db.session(), stored::<i32>(&db, versions).await);
    let oldest = all.lock(LockMode::WriteIncrement).limit(2).all(s).await?;
    assert_eq!(s.lock_mode(oldest[0].downcast::<Cat>().unwrap()), LockMode::WriteIncrement);
    assert_eq!(s.lock_mode(oldest[1].downcast::<Dog>().unwrap()), LockMode::WriteIncrement);
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, versions).await, [before[0], before[1] + 1, before[2] + 1]);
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
