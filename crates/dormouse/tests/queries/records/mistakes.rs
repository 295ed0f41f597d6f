//! What a struct's types would have ruled out is an error that names the attribute.

use super::*;

on_each_database!(
    a_wrong_name_or_value_changes_nothing,
    a_record_or_handle_of_another_entity_fails_the_flush,
);

async fn a_wrong_name_or_value_changes_nothing(scratch: &Scratch) -> Result {
    use ErrorKind::{Data, Mapping, Misuse, NotNullViolation};
    let db = library(scratch).await?;
    let mut ursula = author(&db, 1, "Ursula")?;
    ursula.set("aliases", ["a"])?;
    let before = ursula.clone();
    let cases: [(&str, Value, _, &str); 14] = [
        ("nmae", "x".into(), Misuse, "`Author` has no attribute `nmae`; it has `id`"),
        ("home.town", "x".into(), Misuse, "`Author.home` has no attribute `town`"),
        ("name.first", "x".into(), Misuse, "`Author.name` is not an embeddable"),
        ("name", Value::Null, NotNullViolation, "`Author.name`"),
        ("name", 7.into(), Data, "`Author.name` is of type text, so it cannot take an integer"),
        ("fans", true.into(), Data, "`Author.fans`"),
        ("fans", 1.5.into(), Data, "a fraction"),
        ("fans", i64::MAX.into(), Data, "out of range"),
        ("born", "secret".into(), Data, "`Author.born`"),
        ("home", "secret".into(), Data, "`Author.home` is an embeddable"),
        ("home.landlord", book(&db, "secret")?.into(), Data, "a record of `Book`"),
        ("home.landlord", [1, 2].into(), Data, "number of columns"),
        ("aliases", [Value::from("b"), 3.into()].into(), Data, "`Author.aliases`"),
        ("phones", ["secret"].into(), Data, "`Author.phones` is a map"),
    ];
    for (name, value, kind, words) in cases {
        let error = assert_fails(ursula.set(name, value), kind, &[words]);
        assert!(!error.to_string().contains("secret"), "{error}");
    }
    assert_fails(ursula.push("name", "x"), Misuse, &["`Author.name` is not a collection"]);
    assert_fails(ursula.insert("books", 1, 2), Data, &["`Author.books` is not a map"]);
    assert_eq!(ursula, before);

    assert_fails(ursula.get::<i64>("name"), Data, &["`Author.name` holds text", "`i64`"]);
    assert_fails(ursula.get::<i64>("fans"), Data, &["`Author.fans` holds NULL", "`Option`"]);
    assert_fails(ursula.get::<Value>("office.town"), Misuse, &["`town`"]);
    assert_fails(
        book(&db, "x")?.set("tongue", "ar"),
        Misuse,
        &["`Book` has no attribute `tongue`"],
    );
    assert_fails(db.record("Autor"), Mapping, &["`Autor`"]);
    assert_fails(db.record("Author.name"), Mapping, &["no embeddable `name`"]);

    let mut s = db.session();
    assert_fails(s.get::<Record>(1).await, Mapping, &["`as_entity`"]);
    assert_fails(s.as_entity("Translation"), Misuse, &["`Book`"]);
    assert_fails(get(&mut s, "Author", "one").await, Data, &["the key of `Author`"]);
    assert_fails(get(&mut s, "Shelf", "hall").await, Data, &["number of columns"]);
    assert_fails(
        s.as_entity("Book")?.run(async |s| s.find_by_natural_id::<Record>(1).await).await,
        Misuse,
        &["natural id"],
    );
    assert_fails(s.persist(Record::default()), Mapping, &["a default record"]);
    assert_fails(s.persist(db.record("Author.home")?), Mapping, &["`Author.home`"]);
    assert_fails(s.persist(db.record("Author")?), Misuse, &["no id"]);
    assert_fails(
        s.as_entity("Book")?.persist(ursula.clone()),
        Misuse,
        &["cannot stand for `Book`"],
    );
    let ursula = s.persist(ursula)?;
    for path in ["bokos", "books.title", "name.first"] {
        assert_fails(s.load_path::<Value>(ursula, path).await, Misuse, &["has no attribute"]);
    }
    assert_fails(
        s.detach_paths(ursula, &["books.autor"]).await,
        ErrorKind::Query,
        &["`books.autor`"],
    );
    s.commit().await
}

async fn a_record_or_handle_of_another_entity_fails_the_flush(scratch: &Scratch) -> Result {
    let db = library(scratch).await?;
    let mut s = db.session();
    let (ursula, tides) = (s.persist(author(&db, 1, "Ursula")?)?, s.persist(book(&db, "Tides")?)?);
    s[ursula].push("favourites", tides)?;
    s.commit().await?;

    type Edit = fn(&mut Session, Ref<Record>, Ref<Record>) -> Result;
    let cases: [(Edit, &str); 5] = [
        (
            |s, _, book| s[book].set("author", book),
            "`Book.author` links to `Author`, but was given `Book` 1",
        ),
        (|s, author, _| s[author].push("books", author), "`Author.books` links to `Book`"),
        (
            |s, author, _| s[author].remove("favourites", author),
            "`Author.favourites` links to `Book`",
        ),
        (
            |s, author, _| s.database().record("Book").map(|it| s[author] = it),
            "cannot stand for `Author`",
        ),
        (
            |s, _, book| std::mem::take(&mut s[book]).get::<Value>("id").map(drop),
            "a default record",
        ),
    ];
    for (edit, words) in cases {
        let mut s = db.session();
        let (ursula, tides) = (get(&mut s, "Author", 1).await?, get(&mut s, "Book", 1).await?);
        edit(&mut s, ursula, tides)?;
        assert_fails(s.commit().await, ErrorKind::Misuse, &[words]);
    }
    assert_eq!(stored::<i64>(&db, "select book_id from favourite").await, [1]);

    let other = include_str!("library.hbm.xml").replace("fans", "readers");
    let other = builder(scratch).mapping_xml(other).connect().await?;
    let foreign = author(&other, 2, "Omar")?;
    assert_fails(db.session().merge(foreign).await, ErrorKind::Misuse, &["maps it in another way"]);
    Ok(())
}
