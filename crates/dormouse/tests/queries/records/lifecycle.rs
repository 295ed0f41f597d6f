//! A record's way through a session.

use super::*;

on_each_database!(
    a_tree_of_records_is_stored_and_read_back,
    only_what_changed_is_written,
    a_copy_is_merged_under_its_version,
    a_record_goes_back_to_its_row,
    a_stateless_session_writes_records,
);

/// Ursula, who is 1, with a book and a translation by Omar, who is 2.
async fn stocked(scratch: &Scratch) -> Result<Database> {
    let db = library(scratch).await?;
    let mut s = db.session();
    let omar = s.persist(author(&db, 2, "Omar")?)?;
    let translation =
        [("title", "Tides".into()), ("tongue", "ar".into()), ("translator", omar.into())];
    let mut ursula = author(&db, 1, "Ursula")?;
    ursula.set("born", "1929-10-21")?;
    ursula.set("story", "Long")?;
    ursula.set("home.city", "Portland")?;
    ursula.set("home.landlord", 2)?;
    ursula.set("books", [book(&db, "Harbours")?, record(&db, "Translation", translation)?])?;
    s.persist(ursula)?;
    s.commit().await.map(|()| db)
}

async fn a_tree_of_records_is_stored_and_read_back(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    let mut s = db.session();
    let ursula = s.as_entity("Author")?.get::<Record>(1).await?;
    assert_eq!(s[ursula].get::<jiff::civil::Date>("born")?, jiff::civil::date(1929, 10, 21));
    assert_eq!(s[ursula].get::<Value>("home")?.to_string(), "{city: Portland, landlord: 2}");
    assert_eq!(s[ursula].get::<Option<String>>("office.city")?, None);
    assert_fails(s[ursula].get::<Value>("story"), ErrorKind::NotLoaded, &["`Author.story`"]);
    assert_fails(s[ursula].get::<Value>("books"), ErrorKind::NotLoaded, &["`Author.books`"]);
    assert_eq!(s.load_path::<String>(ursula, "story").await?, "Long");

    let books: Vec<Ref<Record>> = s.load_path(ursula, "books").await?;
    assert_eq!(s[ursula].get::<Vec<Ref<Record>>>("books")?, books);
    let [harbours, tides] = books[..] else { panic!("{books:?}") };
    assert_eq!((s[harbours].entity_name(), s[tides].entity_name()), ("Book", "Translation"));
    assert_eq!(s.entity_name(tides)?, "Book");
    assert_eq!(Vec::from_iter(s[harbours].names()), ["id", "title", "author"]);
    assert_eq!(s.load_path::<String>(tides, "translator.name").await?, "Omar");
    assert_eq!(s.load_path::<Value>(tides, "translator.home.landlord.name").await?, Value::Null);

    let sent = s.statistics().statements;
    assert_eq!(s.load_path::<Ref<Record>>(tides, "author").await?, ursula);
    let id = s.id(tides).await?;
    assert_eq!(get(&mut s, "Book", id).await?, tides);
    assert_eq!(
        s.as_entity("Author")?
            .run(async |s| s.find_by_natural_id::<Record>("Ursula").await)
            .await?,
        Some(ursula)
    );
    assert_eq!(s.statistics().statements, sent, "the session has them all");
    assert_eq!(s.as_entity("Author")?.find::<Record>(9).await?, None);
    assert_fails(get(&mut s, "Author", 9).await, ErrorKind::NotFound, &["`Author` 9"]);

    s.remove(ursula)?;
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select name from author").await, ["Omar"]);
    assert_eq!(stored::<i64>(&db, "select count(*) from book").await, [0]);
    Ok(())
}

async fn only_what_changed_is_written(scratch: &Scratch) -> Result {
    stocked(scratch).await?;
    let log = Log::default();
    let db = log.attach(builder(scratch)).mapping_xml(include_str!("library.hbm.xml"));
    let db = db.connect().await?;
    let mut s = db.session();
    let ursula = get(&mut s, "Author", 1).await?;
    log.take();
    s[ursula].set("born", "1929-10-21")?;
    s[ursula].set("home.landlord", 2)?;
    s.commit().await?;
    assert_eq!(log.take(), [""; 0]);

    let home: Record = s[ursula].get("home")?;
    assert_fails(s[ursula].set("office", home), ErrorKind::Misuse, &["`landlord`"]);
    s[ursula].set("home", record(&db, "Author.office", [("city", "Berkeley".into())])?)?;
    s[ursula].set("home.landlord", Value::Null)?;
    s.commit().await?;
    assert_eq!(log.verbs().iter().filter(|verb| *verb == "UPDATE").count(), 1);
    assert_eq!(s[ursula].get::<i32>("version")?, 1);
    let row = "select home_city, landlord_id, story from author where id = 1";
    assert_eq!(
        stored::<(String, Option<i64>, String)>(&db, row).await,
        [("Berkeley".into(), None, "Long".into())]
    );
    Ok(())
}

async fn a_copy_is_merged_under_its_version(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    let mut s = db.session();
    let ursula = get(&mut s, "Author", 1).await?;
    let mut copy = s.detach_paths(ursula, &["books.translator", "aliases"]).await?;
    let outdated = copy.clone();
    assert_eq!(copy, outdated);

    let mut books: Vec<Record> = copy.get("books")?;
    assert_eq!(books[1].get::<Record>("translator")?.get::<String>("name")?, "Omar");
    books[0] = book(&db, "Lathes")?;
    books[1].set("tongue", "fa")?;
    copy.set("books", books)?;
    copy.push("aliases", "U. K.")?;
    copy.set("fans", 3)?;
    assert_ne!(copy, outdated);
    let mut s = db.session();
    s.merge(copy).await?;
    s.commit().await?;
    let books =
        stored::<(String, Option<String>)>(&db, "select title, tongue from book order by title");
    assert_eq!(books.await, [("Lathes".into(), None), ("Tides".into(), Some("fa".into()))]);
    assert_eq!(stored::<String>(&db, "select spelling from author_alias").await, ["U. K."]);
    assert_eq!(stored::<String>(&db, "select story from author where fans = 3").await, ["Long"]);

    let mut s = db.session();
    s.merge(outdated).await?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Author` 1"]);
    Ok(())
}

async fn a_record_goes_back_to_its_row(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    let mut s = db.session();
    let omar = s
        .as_entity("Author")?
        .run(async |s| s.get_locked::<Record>(2, LockMode::Write).await)
        .await?;
    let failed = s.savepoint(async |s| {
        s[omar].set("fans", 1)?;
        s.flush().await?;
        s[omar].set("fans", "many")
    });
    assert_fails(failed.await, ErrorKind::Data, &["`Author.fans`"]);
    assert_eq!(s[omar].get::<Option<i32>>("fans")?, None);

    s[omar].set("fans", 2)?;
    s.refresh(omar).await?;
    assert_eq!(s[omar].get::<Option<i32>>("fans")?, None);
    s[omar].set("fans", 3)?;
    let evicted = s.evict(omar)?;
    s.commit().await?;
    assert_eq!(stored::<Option<i32>>(&db, "select fans from author").await, [None, None]);

    s.update(evicted).await?;
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select fans from author where id = 2").await, [3]);
    Ok(())
}

async fn a_stateless_session_writes_records(scratch: &Scratch) -> Result {
    let db = library(scratch).await?;
    let mut s = db.stateless_session();
    let mut records = [author(&db, 1, "Ursula")?, book(&db, "Tides")?];
    records[1].set("author", 1)?;
    s.insert_all(&mut records).await?;
    let id: i64 = records[1].get("id")?;

    let mut tides = s.as_entity("Book")?.run(async |s| s.get::<Record>(id).await).await?;
    tides.set("title", "Ebbs")?;
    s.update(&mut tides).await?;
    assert_eq!(s.as_entity("Book")?.run(async |s| s.all(Record::query()).await).await?, [tides]);
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select title from book where author_id = 1").await, ["Ebbs"]);
    Ok(())
}
