//! Maps of entities that hide members, lose them, or work out their keys.

use super::*;

#[derive(Debug, Default, Entity)]
struct Port {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(join_column = "port_id", key_column = "berth")]
    berths: ManyMap<i32, Boat>,
    #[orm(mapped_by = home, key_column = "buoy", restriction = "name <> 'wreck'")]
    moored: ManyMap<i32, Boat>,
    #[orm(mapped_by = yard, key_column = "slip", narrow = Tug)]
    tugs: ManyMap<i32, Boat>,
    #[orm(key_column = formula("upper(name)"))]
    visitors: ManyMap<String, Boat>,
}

#[derive(Debug, Default, Entity)]
struct Boat {
    #[orm(id)]
    id: i64,
    name: String,
    home: Maybe<Port>,
    yard: Maybe<Port>,
    #[orm(subtype)]
    kind: Option<Kind>,
}

#[derive(Debug, Subtype)]
enum Kind {
    Tug,
}

on_each_database!(
    an_evicted_member_is_displaced_too,
    a_new_key_raises_the_version_and_the_same_key_does_not,
    only_a_member_that_the_map_shows_needs_a_key,
    a_formula_keys_a_table_of_links_and_cannot_be_assigned,
    a_formula_key_does_not_flush_in_manual_mode,
);

/// Port 1 has boat 1 at berth 7. Boat 2 is nowhere.
async fn port(scratch: &Scratch) -> Result<(Session, Ref<Port>, [Ref<Boat>; 2])> {
    let rows = [
        "insert into port (id, version) values (1, 0)",
        "insert into boat (id, dtype, name, port_id, berth) \
         values (1, 'Boat', 'ada', 1, 7), (2, 'Boat', 'bo', null, null)",
    ];
    let (mut s, _) = filled::<Port>(builder(scratch), &rows).await?;
    let (port, boats) = (s.get(1).await?, [s.get(1).await?, s.get(2).await?]);
    Ok((s, port, boats))
}

async fn an_evicted_member_is_displaced_too(scratch: &Scratch) -> Result {
    let (mut s, port, [ada, bo]) = port(scratch).await?;
    assert_eq!(port.berths(&mut s).await?, [(7, ada)].into());
    s.evict(ada)?;
    s[port].berths.insert(7, bo)?;
    s.commit().await?;
    assert_eq!(numbers(&s, "select id from boat where port_id = 1 or berth = 7").await, [2]);
    Ok(())
}

async fn a_new_key_raises_the_version_and_the_same_key_does_not(scratch: &Scratch) -> Result {
    let (mut s, port, [ada, _]) = port(scratch).await?;
    for (berth, version) in [(7, 0), (8, 1)] {
        s[port].berths.insert(berth, ada)?;
        s.commit().await?;
        assert_eq!(numbers(&s, "select version from port").await, [version]);
    }
    Ok(())
}

async fn only_a_member_that_the_map_shows_needs_a_key(scratch: &Scratch) -> Result {
    let (mut s, port, [ada, bo]) = port(scratch).await?;
    s[ada].name = "wreck".into();
    s[ada].home = port.into();
    s[bo].yard = port.into();
    s.commit().await?;
    assert!(port.moored(&mut s).await?.is_empty() && port.tugs(&mut s).await?.is_empty());

    s.persist(Boat { id: 3, yard: port.into(), kind: Some(Kind::Tug), ..Boat::default() })?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Port.tugs", "`insert`"]);
    Ok(())
}

async fn a_formula_keys_a_table_of_links_and_cannot_be_assigned(scratch: &Scratch) -> Result {
    let (mut s, port, [ada, bo]) = port(scratch).await?;
    s[port].visitors.push(ada);
    s[port].visitors.insert("BO".into(), bo)?;
    s.commit().await?;

    s.clear();
    let port = s.get::<Port>(1).await?;
    let visitors = port.visitors(&mut s).await?;
    assert_eq!([s[visitors["ADA"]].id, s[visitors["BO"]].id], [1, 2]);
    s[port].visitors.insert("ADA".into(), visitors["BO"])?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Port.visitors", "formula"]);
    assert_eq!(numbers(&s, "select count(*) from port_visitors").await, [2]);
    Ok(())
}

async fn a_formula_key_does_not_flush_in_manual_mode(scratch: &Scratch) -> Result {
    let (mut s, port, _) = port(scratch).await?;
    s.set_flush_mode(dormouse::FlushMode::Manual);
    let boat = s.persist(Boat { id: 3, name: "cy".into(), ..Boat::default() })?;
    s[port].visitors.push(boat);
    assert_fails(
        port.visitors(&mut s).await.map(drop),
        ErrorKind::Misuse,
        &["keys of new members"],
    );
    Ok(())
}
