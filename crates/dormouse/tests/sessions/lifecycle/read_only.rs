//! Entities that a session will not update.

use super::fixtures::*;

type Edit = fn(&mut Shop);

on_each_database!(
    read_only_is_set_on_an_entity_a_query_or_later_loads,
    edit_to_a_read_only_entity_fails_until_it_is_made_writable,
    cursor_gives_read_only_entities_if_its_query_or_session_says_so,
);

async fn read_only_is_set_on_an_entity_a_query_or_later_loads(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let mut s = db.session();
    let north = s.get::<Shop>(NORTH).await?;
    let query = Shop::query().order_by(|it| it.id()).fetch(|it| it.shelves());
    let south = query.read_only().all(&mut s).await?[1];
    let (top, ann) = (s.get::<Shelf>(1).await?, s.get::<Clerk>(1).await?);
    assert!(s.is_read_only(south) && s.is_read_only(top));
    assert!(!s.is_read_only(north) && !s.is_read_only(ann));

    s.set_default_read_only(true);
    let (first, core) = (top.goods(&mut s).await?[0], s.persist(brand(3, "core"))?);
    assert!(s.is_read_only(first) && !s.is_read_only(core) && !s.is_read_only(north));
    s.clear();
    let north = s.get::<Shop>(NORTH).await?;
    s.set_default_read_only(false);
    let ann = s.get::<Clerk>(1).await?;
    assert!(s.is_read_only(north) && !s.is_read_only(ann));

    // A value that is set to itself is no edit, and others may still link to it.
    s[north].staff = 0;
    assert_clean(&mut s, &log).await?;
    s.persist(Shelf { shop: north.into(), ..shelf("d") })?;
    s.set_read_only(ann, true)?;
    s.remove(ann)?;
    s.commit().await?;
    assert_eq!((log.verbs(), s[north].version), (vec!["INSERT".into(), "DELETE".into()], 0));
    Ok(())
}

async fn edit_to_a_read_only_entity_fails_until_it_is_made_writable(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let edits: [(&str, Edit); 4] = [
        ("`Shop.staff`", |it| it.staff = 9),
        ("`Shop.tags`", |it| it.tags.push("new".into())),
        ("`Shop.shelves`", |it| it.shelves.push(shelf("d"))),
        ("`Shop.brands`", |it| it.brands.clear()),
    ];
    let mut s = db.session();
    for (field, edit) in edits {
        let north = s.get::<Shop>(NORTH).await?;
        s.set_read_only(north, true)?;
        edit(&mut s[north]);
        assert_fails(s.commit().await, ErrorKind::Misuse, &[field, "read-only"]);
    }
    assert!(log.verbs().iter().all(|verb| verb == "SELECT"));

    let north = s.get::<Shop>(NORTH).await?;
    s.set_read_only(north, true)?;
    edits.iter().for_each(|(_, edit)| edit(&mut s[north]));
    s.set_read_only(north, false)?;
    s.commit().await?;
    let copy = copy_of(&db, NORTH).await?;
    assert_eq!((copy.version, copy.staff, copy.tags.len()), (1, 9, 2));
    assert_eq!(copy.shelves.values()?.len(), 3);
    Ok(())
}

async fn cursor_gives_read_only_entities_if_its_query_or_session_says_so(
    scratch: &Scratch,
) -> Result {
    let (db, _) = shops(scratch).await?;
    for by_default in [false, true] {
        let mut s = db.session();
        let north = s.get::<Shop>(NORTH).await?;
        s.set_default_read_only(by_default);
        let query = Shop::query().order_by(|it| it.id()).fetch(|it| it.shelves());
        let mut cursor = if by_default { query } else { query.read_only() }.stream(&mut s).await?;
        assert_eq!(cursor.next(&mut s).await?, Some(north));
        let south = cursor.next(&mut s).await?.unwrap();
        let shelf = south.shelves(&mut s).await?[0];
        assert!(!s.is_read_only(north) && s.is_read_only(south) && s.is_read_only(shelf));
        let ann = s.get::<Clerk>(1).await?;
        assert_eq!(s.is_read_only(ann), by_default);
        s[south].staff = 9;
        assert_fails(s.commit().await, ErrorKind::Misuse, &["`Shop.staff`", "read-only"]);
    }
    Ok(())
}
