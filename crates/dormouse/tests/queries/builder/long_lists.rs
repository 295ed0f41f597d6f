//! Lists with more values than a statement can bind.

use dormouse::types::AsText;

use super::*;

#[derive(Entity)]
struct Shelf {
    #[orm(id)]
    aisle: String,
    #[orm(id)]
    number: i32,
    label: String,
    code: u32,
}

on_each_database!(a_list_may_exceed_the_bind_limit, short_lists_may_exceed_it_together);

/// Shelves 1 to 6 of the aisle `a`, each with its number in its label and as its code, which is
/// stored as text.
async fn shelves(scratch: &Scratch) -> Result<Session> {
    let db = builder(scratch).converter::<u32, AsText>().entity::<Shelf>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    for (number, code) in (1..=6).zip(1..) {
        s.persist(Shelf { aisle: "a".into(), number, label: format!("s{number}"), code })?;
    }
    s.commit().await?;
    Ok(db.session())
}

/// The numbers of the second and third shelves that meet `condition`, from the last one back.
async fn page(s: &mut Session, condition: impl FnOnce(Path<Shelf>) -> Predicate) -> Vec<i32> {
    let query = Shelf::query().filter(condition).order_by(|it| it.number().desc());
    query.offset(1).limit(2).select(|it| it.number()).all(s).await.unwrap()
}

async fn a_list_may_exceed_the_bind_limit(scratch: &Scratch) -> Result {
    let s = &mut shelves(scratch).await?;
    let labels = (1..=100_000).map(|n| format!("{}{n}", if n % 2 == 0 { 's' } else { 'S' }));
    assert_eq!(page(s, |it| it.label().is_in(labels)).await, [4, 2]);

    let ids = || (1..=70_000).map(|n| One::with_id((["a", "b"][n % 2].to_owned(), n as i32)));
    assert_eq!(page(s, |it| it.is_in(ids())).await, [4, 2]);
    assert_eq!(page(s, |it| !it.is_in(ids().take(5_000))).await, [3, 1]);

    assert_eq!(page(s, |it| !it.code().is_in(5..70_005_u32)).await, [3, 2]);

    // These are converted twice: to the field's type, and then to its column's.
    let codes = (3..5_003).map(|code| dormouse::Value::from(code.to_string()));
    let query = hql("select s.number from Shelf s where s.code not in (:codes) order by 1");
    let numbers: Vec<i32> = query.bind_list("codes", codes).all(s).await?;
    assert_eq!((numbers, s.statistics().statements), (vec![1, 2], 5));
    Ok(())
}

async fn short_lists_may_exceed_it_together(scratch: &Scratch) -> Result {
    let s = &mut shelves(scratch).await?;
    let lists = |it: Path<Shelf>| (0..17).map(move |n| it.number().is_in(n % 4..4_000));
    assert_eq!(page(s, |it| Predicate::all(lists(it))).await, [5, 4]);
    Ok(())
}
