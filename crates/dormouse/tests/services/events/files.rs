//! Listeners that mapping files and settings name.

use dormouse::events::Moment::{After, Before, Committed};
use dormouse::events::Operation::{Find, Insert, Load, Persist, Update};
use dormouse::prelude::*;
use dormouse::{Builder, Record};

use super::{Reply, Shelf, around, created, heard, noting, reply, saying, shelf, store};
use crate::support::{Result, assert_fails, stored};

const ZOO: &str = "<entity-mappings>
  <persistence-unit-metadata><persistence-unit-defaults><entity-listeners>
    <entity-listener class='com.zoo.Audit'><pre-persist method-name='stamp'/></entity-listener>
  </entity-listeners></persistence-unit-defaults></persistence-unit-metadata>
  <entity class='Animal'>
    <inheritance strategy='SINGLE_TABLE'/>
    <entity-listeners><entity-listener class='com.zoo.Keeper'/></entity-listeners>
    <pre-persist method-name='feed'/>
    <pre-update method-name='rename'/>
    <post-load method-name='wake'/>
    <attributes>
      <id name='id'><target>long</target></id>
      <basic name='name'><target>java.lang.String</target></basic>
    </attributes>
  </entity>
  <entity class='Owl'>
    <extends>Animal</extends>
    <exclude-default-listeners/>
    <pre-persist method-name='feed'/>
  </entity>
  <entity class='Newt'>
    <extends>Animal</extends>
    <exclude-superclass-listeners/>
    <pre-persist method-name='soak'/>
  </entity>
</entity-mappings>";

fn in_memory() -> Builder {
    Database::builder("sqlite::memory:")
}

fn warnings(db: &Database) -> Vec<String> {
    db.settings().warnings().iter().map(ToString::to_string).collect()
}

#[tokio::test]
async fn an_orm_file_gives_records_their_listeners_and_callbacks() -> Result {
    let names = ["com.zoo.Keeper", "Animal.feed", "Owl.feed", "soak"];
    let builder = names
        .into_iter()
        .fold(in_memory(), |it, name| it.named_listener(name, [Before(Persist)], saying(name)))
        .named_listener("Audit", around(&[Persist]), saying("Audit"))
        .named_listener("rename", [Before(Update)], |event| {
            let old: String = event.old_entity::<Record>().unwrap().get("name")?;
            let new: String = event.entity::<Record>().unwrap().get("name")?;
            Ok(event.set("name", format!("{new}, once {old}"))?)
        });
    let db = created(builder.mapping_xml(ZOO)).await?;
    assert!(
        matches!(&warnings(&db)[..], [only] if only.contains("`Animal.wake`, which is not run"))
    );
    let (mut s, mut last) = (db.session(), None);
    let expected = [
        ("Animal", "Audit, com.zoo.Keeper, Animal.feed"),
        ("Owl", "com.zoo.Keeper, Owl.feed"),
        ("Newt", "Audit, Animal.feed, soak"),
    ];
    for (id, (name, order)) in (1..).zip(expected) {
        let mut animal = db.record(name)?;
        animal.set("id", id)?;
        animal.set("name", name)?;
        last = Some(s.persist(animal)?);
        assert_eq!(heard().join(", "), order);
    }
    s.flush().await?;
    s[last.unwrap()].set("name", "Eft")?;
    s.commit().await?;
    assert_eq!(
        stored::<String>(&db, "select name from Animal where id = 3").await,
        ["Eft, once Newt"]
    );

    let deaf = in_memory().mapping_xml(ZOO).named_listener("Audit", [After(Load)], noting);
    assert_fails(
        deaf.connect().await,
        ErrorKind::Mapping,
        &["`com.zoo.Audit`", "not registered to"],
    );
    Ok(())
}

#[tokio::test]
async fn a_structs_callback_stands_for_a_files_unless_that_is_registered() -> Result {
    let file = "<entity-mappings>
      <entity class='Reply'><pre-persist method-name='check'/></entity></entity-mappings>";
    let builder = || in_memory().entity::<Reply>().mapping_xml(file);
    let db = created(builder()).await?;
    db.session().persist(reply("own"))?;
    assert_eq!((heard(), warnings(&db)), (vec!["adding own".into()], vec![]));
    let db = created(builder().named_listener("check", [Before(Persist)], saying("check"))).await?;
    db.session().persist(Reply { id: Some(1), ..reply("own") })?;
    assert_eq!(heard(), ["check"]);
    Ok(())
}

#[tokio::test]
async fn keys_name_listeners_and_the_interceptor() -> Result {
    let mut moments = around(&[Find, Persist]);
    moments.push(Committed(Insert));
    let builder = in_memory()
        .entity::<Shelf>()
        .named_listener("Spy", moments, noting)
        .named_listener("Guard", [Before(Find)], saying("guard"))
        .named_listener("Last", [After(Find)], saying("last"))
        .setting("hibernate.ejb.event.load", "com.shop.Guard, com.shop.Spy, com.shop.Lost")
        .setting("hibernate.event.listener.post-commit-insert", "Spy")
        .setting("hibernate.ejb.event.dirty-check", "Spy")
        .setting("hibernate.ejb.interceptor", "com.shop.Last");
    let db = created(builder).await?;
    let found = warnings(&db);
    assert!(
        found.len() == 2 && found[0].contains("no event") && found[1].contains("com.shop.Lost")
    );
    store(&db, shelf(1)).await?;
    let mut s = db.session();
    s.get::<Shelf>(1).await?;
    s.persist(shelf(2))?;
    s.commit().await?;
    let expected = [
        "guard",
        "Before(Find) of Shelf 1",
        "After(Find) of Shelf 1",
        "last",
        "Committed(Insert) of Shelf 2",
    ];
    assert_eq!(heard(), expected);
    Ok(())
}
