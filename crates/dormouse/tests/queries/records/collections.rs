//! The collections and any-references of records.

use std::collections::BTreeMap;

use super::*;

on_each_database!(
    collections_of_values_are_edited_in_place,
    both_sides_of_a_link_stay_in_step,
    a_map_of_entities_and_an_any_reference_are_followed,
);

async fn collections_of_values_are_edited_in_place(scratch: &Scratch) -> Result {
    let db = library(scratch).await?;
    let prize = |title: &str| record(&db, "Author.prizes", [("title", title.into())]);
    let mut s = db.session();
    let mut ursula = author(&db, 1, "Ursula")?;
    ursula.set("aliases", ["c", "a", "c", "b"])?;
    ursula.set("phones", BTreeMap::from([("boat", "1"), ("shed", "2")]))?;
    let ursula = s.persist(ursula)?;
    s[ursula].push("prizes", prize("Gold")?)?;
    s[ursula].push("prizes", prize("Tin")?)?;
    s.commit().await?;

    let mut s = db.session();
    let ursula = get(&mut s, "Author", 1).await?;
    assert_fails(s[ursula].push("aliases", "d"), ErrorKind::NotLoaded, &["`Author.aliases`"]);
    assert_eq!(s.load_path::<Vec<String>>(ursula, "aliases").await?, ["a", "b", "c"]);
    assert_eq!(
        s.load_path::<Vec<Record>>(ursula, "prizes").await?,
        [prize("Gold")?, prize("Tin")?]
    );
    assert_eq!(s.load_path::<Value>(ursula, "phones").await?.to_string(), "{boat: 1, shed: 2}");
    s[ursula].remove("aliases", "a")?;
    s[ursula].push("aliases", "c")?;
    assert_fails(s[ursula].remove("aliases", "a"), ErrorKind::NotFound, &["`Author.aliases`"]);
    s[ursula].insert("phones", "boat", "3")?;
    s[ursula].remove("phones", "shed")?;
    s[ursula].push("prizes", prize("Gold")?)?;
    s[ursula].remove("prizes", prize("Gold")?)?;
    s.commit().await?;

    assert_eq!(
        stored::<String>(&db, "select spelling from author_alias order by 1").await,
        ["b", "c"]
    );
    assert_eq!(stored::<String>(&db, "select digits from phone").await, ["3"]);
    assert_eq!(
        stored::<String>(&db, "select title from prize order by place").await,
        ["Tin", "Gold"]
    );
    assert_eq!(s[ursula].get::<i32>("version")?, 1);
    Ok(())
}

async fn both_sides_of_a_link_stay_in_step(scratch: &Scratch) -> Result {
    let db = library(scratch).await?;
    let mut s = db.session();
    let (ursula, omar) =
        (s.persist(author(&db, 1, "Ursula")?)?, s.persist(author(&db, 2, "Omar")?)?);
    for title in ["A", "B", "C"] {
        s[ursula].push("books", book(&db, title)?)?;
    }
    let books: Vec<Ref<Record>> = s.load_path(ursula, "books").await?;
    s[omar].set("favourites", [books[2], books[0], books[2]])?;
    s.commit().await?;

    s[books[0]].set("author", omar)?;
    s[ursula].remove("books", books[1])?;
    assert_eq!(s.load_path::<Vec<Ref<Record>>>(omar, "books").await?, [books[0]]);
    assert_eq!(s.load_path::<Vec<Ref<Record>>>(ursula, "books").await?, [books[2]]);
    s.commit().await?;
    let rows = stored::<(String, i64)>(&db, "select title, author_id from book order by title");
    assert_eq!(rows.await, [("A".into(), 2), ("C".into(), 1)], "B is an orphan");

    let mut s = db.session();
    let mut lists = Vec::new();
    for author in s.as_entity("Author")?.all(Record::query()).await? {
        let favourites: Vec<_> = s.load_path(author, "favourites").await?;
        lists.push(each(&s, &favourites, "title").concat());
    }
    lists.sort();
    assert_eq!(lists, ["", "CAC"]);
    assert_eq!(s.statistics().statements, 2, "siblings are loaded together");
    Ok(())
}

async fn a_map_of_entities_and_an_any_reference_are_followed(scratch: &Scratch) -> Result {
    let db = library(scratch).await?;
    let mut s = db.session();
    let (ursula, tides) = (s.persist(author(&db, 1, "Ursula")?)?, s.persist(book(&db, "Tides")?)?);
    let mut shelf = record(&db, "Shelf", [("room", "hall".into()), ("tier", 2.into())])?;
    assert_fails(
        shelf.set("display", tides),
        ErrorKind::Misuse,
        &["`display.Author` or `display.Book`"],
    );
    shelf.set("display.Book", tides)?;
    shelf.set("display.Author", ursula)?;
    shelf.insert("spots", "left", tides)?;
    let shelf = s.persist(shelf)?;
    assert_eq!(s.id(shelf).await?, Value::List(vec!["hall".into(), 2.into()]));
    s.commit().await?;

    let mut s = db.session();
    let shelf = s.as_entity("Shelf")?.get::<Record>(("hall", 2)).await?;
    assert_eq!(s[shelf].get::<Value>("display")?.to_string(), "{Author: 1}");
    assert_eq!(s.load_path::<String>(shelf, "display.name").await?, "Ursula");
    let spots: BTreeMap<String, Ref<Record>> = s.load_path(shelf, "spots").await?;
    assert_eq!(s[spots["left"]].get::<String>("title")?, "Tides");
    s[shelf].set("display", Value::Null)?;
    s.commit().await?;
    assert_eq!(stored::<Option<String>>(&db, "select display_kind from shelf").await, [None]);
    Ok(())
}
