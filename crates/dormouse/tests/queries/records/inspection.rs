//! What a tool can learn of structs that it does not know.

use std::collections::BTreeMap;

use dormouse::metamodel::AttributeInfo;
use dormouse::prelude::*;

use crate::support::*;

on_each_database!([Sqlite] => structs_are_listed_and_read_by_name);

#[derive(Entity)]
struct Crate {
    #[orm(id)]
    id: i64,
    marks: BTreeMap<String, i32>,
    #[orm(mapped_by = holder, cascade = all)]
    jars: Many<Jar>,
}

#[derive(Entity)]
struct Jar {
    #[orm(id)]
    id: i64,
    holder: One<Crate>,
    #[orm(subtype)]
    filling: Filling,
}

#[derive(Subtype)]
enum Filling {
    Jam(Jam),
    Air,
}

#[derive(Embeddable)]
struct Jam {
    fruit: Option<String>,
}

async fn structs_are_listed_and_read_by_name(scratch: &Scratch) -> Result {
    let db = create::<Crate>(scratch).await?;
    let listed = db.entities().map(|entity| {
        let names: Vec<_> = entity.attributes().map(AttributeInfo::name).collect();
        format!("{}: {}", entity.name(), names.join(" "))
    });
    assert_eq!(
        listed.collect::<Vec<_>>(),
        ["Crate: id marks jars", "Jar: id holder", "Jam: id holder fruit", "Air: id holder"]
    );

    let mut s = db.session();
    let filling = Filling::Jam(Jam { fruit: Some("fig".into()) });
    let jars = [Jar { id: 7, holder: One::default(), filling }].into();
    s.persist(Crate { id: 1, marks: [("a".into(), 2)].into(), jars })?;
    s.commit().await?;

    let mut s = db.session();
    let holder = s.get::<Crate>(1).await?;
    assert_eq!(s.to_record(holder)?.to_string(), "Crate {id: 1, marks: {a: 2}}");
    let jar = holder.jars(&mut s).await?[0];
    assert_eq!(s.to_record(holder)?.to_string(), "Crate {id: 1, marks: {a: 2}, jars: [7]}");
    s[jar].holder = holder.into();
    let copy = s.to_record(jar)?;
    assert_eq!(copy.to_string(), "Jam {id: 7, holder: 1, fruit: fig}");
    assert_fails(s.persist(copy), ErrorKind::Mapping, &["Jam"]);
    assert_fails(db.session().to_record(jar), ErrorKind::Misuse, &[]);
    Ok(())
}
