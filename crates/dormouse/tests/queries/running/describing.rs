//! What a text tells of itself, and of its faults.

use dormouse::query::ParameterName;

use super::*;

on_each_database!(a_query_is_described_with_no_sql, a_fault_is_shown_in_its_text,);

async fn a_query_is_described_with_no_sql(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Item>(scratch).await?;
    let query = hql("select i.title as t, i.price + :more, i.seller from Item i \
                     where i.price > :floor and :more > 0");
    assert!(query.is_select()? && !hql("delete from Item").is_select()?);
    let names = ["more", "floor"].map(|name| ParameterName::Named(name.into()));
    assert_eq!(query.parameters()?, names);
    assert_eq!(query.columns(&db)?, ["t", "i.price + :more", "i.seller"]);
    assert_eq!(hql("from Item i, User u").columns(&db)?, ["i", "u"]);
    assert_eq!(hql("select new list(count(*), 1 as b) from Item").columns(&db)?, ["count(*)", "b"]);
    assert!(query.sql(&db)?[0].starts_with("SELECT"));
    let query = query.bind("more", 1).bind("floor", 1);
    let sql = query.sql(&db)?;
    assert_eq!(log.take(), [""; 0]);

    let s = &mut db.session();
    assert_eq!(query.clone().all::<Row>(s).await?, []);
    assert_eq!(log.take(), [sql[0].replace(['"', '`'], "")]);
    let plan = query.explain(s).await?;
    assert!(!plan[0].labels().is_empty() && log.verbs() == ["explain"]);
    Ok(())
}

async fn a_fault_is_shown_in_its_text(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Item>(scratch).await?;
    let s = &mut db.session();
    for (query, words) in [
        (
            hql("from Item i\nwhere i.prise > 1"),
            &["line 2", "where i.prise > 1", "^^^^^", "price"][..],
        ),
        (hql("from Item i where"), &["line 1", "^"]),
        (hql("from Item i where i.price = :p").bind_text("p", "x"), &["line 1", "^^"]),
        (hql("delete from Item"), &["`execute`"]),
    ] {
        assert_fails(query.all::<Row>(s).await, ErrorKind::Query, words);
    }
    assert_fails(hql("from Item").execute(s).await, ErrorKind::Query, &["select"]);
    assert_fails(hql("delete from Item").limit(1).execute(s).await, ErrorKind::Query, &["limit"]);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}
