//! Collections whose members have one owner.

use super::*;

#[derive(Debug, Default, Entity)]
struct Person {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(unique)]
    phones: Many<Phone>,
    #[orm(unique, cascade = all, orphan_removal)]
    badges: Many<Tag>,
    #[orm(join_column(name = "keeper_id"))]
    spares: Many<Phone>,
    #[orm(join_column(name = "author_id", required), cascade = persist)]
    notes: Many<Note>,
    #[orm(mapped_by = person, cascade = all)]
    calls: Many<Call>,
    #[orm(join_table = "person_desk", unique)]
    desk: Maybe<Desk>,
}

#[derive(Debug, Default, Entity)]
struct Phone {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = phones)]
    person: Maybe<Person>,
}

#[derive(Debug, Default, Entity)]
struct Note {
    #[orm(id)]
    id: i64,
}

#[derive(Debug, Default, Entity)]
#[orm(table = "phone_call")]
struct Call {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(on_delete = cascade)]
    person: One<Person>,
}

#[derive(Debug, Default, Entity)]
struct Desk {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = desk)]
    person: Maybe<Person>,
}

#[derive(Debug, Default, Entity)]
struct Reply {
    #[orm(id)]
    id: i64,
    #[orm(on_delete = cascade)]
    to: Maybe<Reply>,
}

on_each_database!(
    a_chain_that_cascades_in_the_database_is_one_delete,
    the_table_of_links_gives_a_member_one_owner,
    a_new_child_is_one_insert_that_carries_its_owner,
    a_child_that_is_taken_out_stays,
    a_required_child_cannot_be_taken_out,
    an_orphan_is_deleted_after_its_link,
    a_moved_child_is_not_an_orphan,
    adding_a_child_takes_it_from_an_unloaded_owner,
    the_child_of_a_table_of_links_can_change_its_owner,
    contradictory_edits_to_both_ends_fail,
    a_one_to_one_through_a_table_is_followed_from_both_ends,
    the_database_deletes_children_that_cascade_there,
    deleting_an_owner_lets_go_of_its_children,
);

/// Person 1 has phone 1, spare phone 2, badge 1, note 1 and call 1. Person 2 has nothing.
async fn office(scratch: &Scratch) -> Result<(Session, Log, Ref<Person>, Ref<Person>)> {
    let (db, log) = create_logged::<Person>(scratch).await?;
    let mut s = db.session();
    let [first, second] = [1, 2].map(|id| s.persist(Phone { id, ..Default::default() }).unwrap());
    s.persist(Person {
        id: 1,
        phones: [first].into(),
        spares: [second].into(),
        badges: [Tag { id: 1, ..Default::default() }].into(),
        notes: [Note { id: 1 }].into(),
        calls: [Call { id: 1, ..Default::default() }].into(),
        ..Default::default()
    })?;
    s.persist(Person { id: 2, ..Default::default() })?;
    s.commit().await?;
    let mut s = db.session();
    let (ann, bob) = (s.get(1).await?, s.get(2).await?);
    log.take();
    Ok((s, log, ann, bob))
}

async fn the_table_of_links_gives_a_member_one_owner(scratch: &Scratch) -> Result {
    let (s, ..) = office(scratch).await?;
    let insert = |row| format!("insert into person_phones (person_id, phones_id) values {row}");
    assert_refused(s.database(), &insert("(2, 1)"), ErrorKind::UniqueViolation).await;
    assert_refused(s.database(), &insert("(2, 9)"), ErrorKind::ForeignKeyViolation).await;
    assert_refused(s.database(), &insert("(9, 2)"), ErrorKind::ForeignKeyViolation).await;
    Ok(())
}

async fn a_new_child_is_one_insert_that_carries_its_owner(scratch: &Scratch) -> Result {
    let (mut s, log, _, bob) = office(scratch).await?;
    let version = s[bob].version;
    s[bob].calls.push(Call { id: 2, ..Default::default() });
    assert_eq!(commit(&mut s, &log).await?, ["INSERT phone_call"]);
    assert_eq!(s[bob].version, version);

    s[bob].notes.push(Note { id: 2 });
    let mut sent = commit(&mut s, &log).await?;
    sent.sort();
    assert_eq!(sent, ["INSERT note", "UPDATE person"]);
    assert_eq!(s[bob].version, version + 1);
    assert_eq!(numbers(&s, &log, "select author_id from note order by id").await, [1, 2]);
    Ok(())
}

async fn a_child_that_is_taken_out_stays(scratch: &Scratch) -> Result {
    let (mut s, log, ann, _) = office(scratch).await?;
    let (first, second) = (s.get::<Phone>(1).await?, s.get::<Phone>(2).await?);
    let version = s[ann].version;
    s[ann].phones.remove(first);
    s[ann].spares.remove(second);
    commit(&mut s, &log).await?;
    assert_eq!(s[ann].version, version + 1);
    assert_eq!(numbers(&s, &log, "select count(*) from person_phones").await, [0]);
    assert_eq!(numbers(&s, &log, "select count(*) from phone where keeper_id is null").await, [2]);
    Ok(())
}

async fn a_required_child_cannot_be_taken_out(scratch: &Scratch) -> Result {
    let (mut s, _, ann, _) = office(scratch).await?;
    s[ann].notes.clear();
    let error = s.flush().await.unwrap_err();
    assert!(error.to_string().contains("Person.notes"), "{error}");
    Ok(())
}

async fn an_orphan_is_deleted_after_its_link(scratch: &Scratch) -> Result {
    let (mut s, log, ann, _) = office(scratch).await?;
    s[ann].badges.clear();
    let mut sent = commit(&mut s, &log).await?;
    sent.retain(|it| !it.starts_with("SELECT") && it != "UPDATE person");
    assert_eq!(sent, ["DELETE person_badges", "DELETE tag"]);
    Ok(())
}

async fn a_moved_child_is_not_an_orphan(scratch: &Scratch) -> Result {
    let (mut s, log, ann, bob) = office(scratch).await?;
    let (badge, note) = (ann.badges(&mut s).await?[0], ann.notes(&mut s).await?[0]);
    s[bob].badges.push(badge);
    s[ann].badges.remove(badge);
    s[ann].notes.remove(note);
    s[bob].notes.push(note);
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select person_id from person_badges").await, [2]);
    assert_eq!(numbers(&s, &log, "select author_id from note").await, [2]);
    Ok(())
}

async fn adding_a_child_takes_it_from_an_unloaded_owner(scratch: &Scratch) -> Result {
    let (mut s, log, ann, bob) = office(scratch).await?;
    let (phone, badge) = (s.get::<Phone>(1).await?, s.get::<Tag>(1).await?);
    s[bob].phones.push(phone);
    s[bob].phones.push(phone);
    s[bob].badges.push(badge);
    assert_eq!(ann.phones(&mut s).await?, []);
    commit(&mut s, &log).await?;
    assert_eq!(bob.phones(&mut s).await?, [phone]);
    assert_eq!(ann.badges(&mut s).await?, []);
    assert_eq!(numbers(&s, &log, "select person_id from person_phones").await, [2]);
    Ok(())
}

async fn the_child_of_a_table_of_links_can_change_its_owner(scratch: &Scratch) -> Result {
    let (mut s, log, ann, bob) = office(scratch).await?;
    let phone = ann.phones(&mut s).await?[0];
    assert_eq!(phone.person(&mut s).await?, Some(ann));
    s[phone].person = bob.into();
    commit(&mut s, &log).await?;
    assert_eq!(ann.phones(&mut s).await?, []);
    assert_eq!(bob.phones(&mut s).await?, [phone]);
    let query = Phone::query().filter(|p| p.person().id().eq(2));
    assert_eq!(query.all(&mut s).await?, [phone]);
    Ok(())
}

async fn contradictory_edits_to_both_ends_fail(scratch: &Scratch) -> Result {
    let (mut s, _, ann, bob) = office(scratch).await?;
    let phone = s.get::<Phone>(2).await?;
    s[ann].phones.push(phone);
    s[phone].person = bob.into();
    let error = s.flush().await.unwrap_err().to_string();
    assert!(error.contains("Person.phones") && error.contains("Phone.person"), "{error}");
    Ok(())
}

async fn a_one_to_one_through_a_table_is_followed_from_both_ends(scratch: &Scratch) -> Result {
    let (mut s, log, ann, _) = office(scratch).await?;
    s[ann].desk = s.persist(Desk { id: 7, ..Default::default() })?.into();
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select desk_id from person_desk").await, [7]);
    s.clear();
    let person = s.get::<Desk>(7).await?.person(&mut s).await?.unwrap();
    assert_eq!(s[person].id, 1);
    assert!(person.desk(&mut s).await?.is_some());
    Ok(())
}

async fn the_database_deletes_children_that_cascade_there(scratch: &Scratch) -> Result {
    let (mut s, log, _, bob) = office(scratch).await?;
    s[bob].calls.push(Call { id: 2, ..Default::default() });
    s.commit().await?;
    let call = bob.calls(&mut s).await?[0];
    s.remove(bob)?;
    assert!(!commit(&mut s, &log).await?.contains(&"DELETE phone_call".to_owned()));
    assert!(!s.contains(call));
    assert_eq!(Call::query().select(|c| c.id()).all(&mut s).await?, [1]);
    Ok(())
}

async fn a_chain_that_cascades_in_the_database_is_one_delete(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Reply>(scratch).await?;
    let mut s = db.session();
    // MySQL follows a cascade through at most 15 rows.
    let chain: Vec<_> =
        (0..12).map(|id| s.persist(Reply { id, ..Default::default() })).collect::<Result<_>>()?;
    chain.windows(2).for_each(|pair| s[pair[0]].to = pair[1].into());
    s.commit().await?;
    log.take();
    s.remove(chain[10])?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["DELETE"]);
    assert!(chain[..11].iter().all(|&reply| !s.contains(reply)));
    assert_eq!(Reply::query().select(|r| r.id()).all(&mut s).await?, [11]);
    Ok(())
}

async fn deleting_an_owner_lets_go_of_its_children(scratch: &Scratch) -> Result {
    let (mut s, log, ann, bob) = office(scratch).await?;
    let note = ann.notes(&mut s).await?[0];
    s[bob].notes.push(note);
    s.remove(ann)?;
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select count(*) from phone where keeper_id is null").await, [2]);
    assert_eq!(numbers(&s, &log, "select count(*) from tag").await, [0]);
    Ok(())
}
