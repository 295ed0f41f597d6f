//! Custom SQL over secondary tables and tables of links, and the markers in it.

use dormouse::NameKind;

use super::*;

#[derive(Debug, Default, Entity)]
#[orm(secondary_table(name = "flap", key = "book_id"), unique(columns = ["blurb"]))]
#[orm(sql_load(
    sql = "select {b.*}, upper(b.title) as {b.title}, f.blurb as {b.praise}, {r.*} \
           from book b join flap f on f.book_id = b.id left join loan l on l.book = b.id \
           left join reader r on r.id = l.reader where b.id = ? order by r.id desc",
    fetch(field = borrowers, alias = "r")
))]
#[orm(sql_update(
    table = "flap",
    sql = "update flap set blurb = lower(:praise) where book_id = :book_id"
))]
#[orm(sql_delete(table = "flap", sql = "delete from flap where book_id in (?)"))]
struct Book {
    #[orm(id)]
    id: i64,
    #[orm(read = "upper(title)")]
    title: String,
    #[orm(table = "flap", column = "blurb")]
    praise: String,
    #[orm(join_table(name = "loan", key = "book"), column = "reader")]
    borrowers: Many<Reader>,
    #[orm(join_table(name = "wish", key = "book"), column = "reader")]
    #[orm(sql_load = "select {r.*} from reader r join wish w on w.reader = r.id \
                      where w.book = ? and r.id > 1")]
    wishers: Many<Reader>,
}

#[derive(Debug, Default, Entity)]
#[orm(sql_insert = "insert into {h-domain}reader (id) values (?)")]
struct Reader {
    #[orm(id)]
    id: i64,
}

#[derive(Debug, Entity)]
#[orm(sql_load = "select {t.*} from tome t where t.id = ?")]
struct Tome {
    #[orm(id)]
    id: i64,
    #[orm(large_object)]
    body: Option<String>,
}

on_each_database!(
    loaders_read_secondary_tables_and_tables_of_links,
    a_secondary_table_has_its_own_statements_and_keys,
);
on_each_database!([Postgres] =>
    markers_are_spelt_as_the_names_of_tables_are,
    a_star_reads_a_large_object,
);

const LIBRARY: [&str; 5] = [
    "insert into book (id, title) values (1, 'emma')",
    "insert into flap (book_id, blurb) values (1, 'witty')",
    "insert into reader (id) values (1), (2)",
    "insert into loan (book, reader) values (1, 1), (1, 2)",
    "insert into wish (book, reader) values (1, 1), (1, 2)",
];

async fn loaders_read_secondary_tables_and_tables_of_links(scratch: &Scratch) -> Result {
    let (mut s, log) = filled::<Book>(builder(scratch), &LIBRARY).await?;
    let book = s.get::<Book>(1).await?;
    assert_eq!((&*s[book].title, &*s[book].praise), ("EMMA", "witty"));
    let borrowers = book.borrowers(&mut s).await?;
    assert_eq!(Vec::from_iter(borrowers.iter().map(|&it| s[it].id)), [2, 1]);
    assert_eq!(log.take().len(), 1);
    assert_eq!(book.wishers(&mut s).await?, [borrowers[0]]);

    s[book].borrowers.remove(borrowers[0]);
    s.commit().await?;
    assert_eq!(numbers(&s, "select reader from loan").await, [1]);
    Ok(())
}

async fn a_secondary_table_has_its_own_statements_and_keys(scratch: &Scratch) -> Result {
    let (mut s, log) = filled::<Book>(builder(scratch), &LIBRARY).await?;
    s.persist(Book { id: 2, praise: "witty".into(), ..Book::default() })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);

    let book = s.get::<Book>(1).await?;
    s[book].praise = "WISE".into();
    s.commit().await?;
    assert_eq!(stored::<String>(s.database(), "select blurb from flap").await, ["wise"]);
    s.remove(book)?;
    s.commit().await?;
    let sent = log.take();
    assert!(sent.iter().any(|it| it.starts_with("delete from flap where book_id in")), "{sent:?}");
    assert_eq!(numbers(&s, "select count(*) from book").await, [0]);
    Ok(())
}

async fn markers_are_spelt_as_the_names_of_tables_are(scratch: &Scratch) -> Result {
    let (s, _) = filled::<Reader>(builder(scratch), &[]).await?;
    let query = "select current_database()::text, current_schema()::text";
    let (catalog, schema) = stored::<(String, String)>(s.database(), query).await.remove(0);
    let folded = builder(scratch).hibernate_conventions().default_schema(schema.to_uppercase());
    let renamed = builder(scratch).default_catalog("c").default_schema("s").physical_naming(
        move |kind, name| match kind {
            NameKind::Catalog => catalog.clone(),
            NameKind::Schema => schema.clone(),
            _ => name.to_owned(),
        },
    );
    for (id, builder) in [(1, folded), (2, renamed)] {
        let s = &mut builder.entity::<Reader>().connect().await?.session();
        s.persist(Reader { id })?;
        s.commit().await?;
        assert_eq!(numbers(s, "select max(id) from {h-schema}reader").await, [id]);
        assert_eq!(Reader::query().filter(|r| r.id().eq(id)).count(s).await?, 1);
    }
    Ok(())
}

async fn a_star_reads_a_large_object(scratch: &Scratch) -> Result {
    let (mut s, _) = filled::<Tome>(builder(scratch), &[]).await?;
    s.persist(Tome { id: 1, body: Some("long".into()) })?;
    s.commit().await?;
    s.clear();
    let tome = s.get::<Tome>(1).await?;
    assert_eq!(s[tome].body.as_deref(), Some("long"));
    Ok(())
}
