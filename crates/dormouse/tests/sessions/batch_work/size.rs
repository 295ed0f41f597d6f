//! Work that is larger than a statement, a session or a stack.

use std::thread;

use super::*;

on_each_database!(a_flush_of_more_values_than_a_statement_binds_is_whole);
on_each_database!([Sqlite, Postgres, MariaDb] =>
    a_long_job_that_flushes_and_clears_is_one_transaction,
    children_are_fetched_for_many_composite_keys,
);

async fn a_flush_of_more_values_than_a_statement_binds_is_whole(scratch: &Scratch) -> Result {
    const ROWS: i64 = 17_000;
    let db = create::<Tick>(scratch).await?;
    let mut s = db.session();
    (0..=ROWS).try_for_each(|number| s.persist(tick(number % ROWS)).map(drop))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &["Tick"]);
    assert_eq!(numbers(&db, "select count(*) from tick").await, [0]);

    let ticks = (0..ROWS).map(|it| s.persist(tick(it))).collect::<Result<Vec<_>>>()?;
    s.commit().await?;
    let ids = numbers(&db, "select id from tick order by number").await;
    assert!(ticks.iter().map(|&it| s[it].id).eq(ids));
    Ok(())
}

async fn a_long_job_that_flushes_and_clears_is_one_transaction(scratch: &Scratch) -> Result {
    let db = create::<Tick>(scratch).await?;
    let mut s = db.session();
    for number in 1..=10_000 {
        let last = s.persist(tick(number))?;
        if number % 25 == 0 {
            s.flush().await?;
            s.clear();
            assert!(!s.contains(last));
        }
    }
    assert_eq!(numbers(&db, "select count(*) from tick").await, [0]);
    s.commit().await?;
    assert_eq!(numbers(&db, "select count(distinct number) from tick").await, [10_000]);
    Ok(())
}

async fn children_are_fetched_for_many_composite_keys(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Room {
        #[orm(id)]
        wing: i64,
        #[orm(id)]
        door: i64,
        #[orm(mapped_by = room)]
        beds: Many<Bed>,
    }

    #[derive(Entity)]
    struct Bed {
        #[orm(id)]
        id: i64,
        #[orm(column = ["wing", "door"], index)]
        room: One<Room>,
    }

    let db = create::<Room>(scratch).await?;
    let mut s = db.session();
    (0..201)
        .try_for_each(|door| s.persist(Room { wing: 0, door, beds: Many::empty() }).map(drop))?;
    let wings = "insert into room (wing, door) \
        select a.door, b.door from room a, room b where a.door between 1 and 199";
    sql(wings).execute(&mut s).await?;
    let beds = "insert into bed (id, wing, door) select wing * 201 + door, wing, door from room";
    sql(beds).execute(&mut s).await?;
    s.clear();

    let page = Room::query().order_by(|r| (r.wing().desc(), r.door().desc())).limit(40_000);
    let rooms = page.fetch(|r| r.beds()).all(&mut s).await?;
    assert_eq!(rooms.len(), 40_000);
    for (room, id) in rooms.into_iter().zip((0..40_200).rev()) {
        assert!(s[room].beds.iter(&s)?.map(|bed| bed.id).eq([id]));
    }
    Ok(())
}

#[test]
fn a_long_eager_chain_is_loaded_on_a_small_stack() {
    #[derive(Entity)]
    struct Link {
        #[orm(id)]
        id: i64,
        #[orm(fetch = eager, cascade = all)]
        next: Maybe<Link>,
    }

    async fn load_and_drop() -> Result {
        let db = Database::builder("sqlite::memory:").entity::<Link>().connect().await?;
        db.schema().create().await?;
        let chain = "insert into link (id, next_id) with recursive n (id) as \
            (select 1 union all select id + 1 from n where id < 10000) \
            select id, nullif(id - 1, 0) from n";
        execute(&db, chain).await;

        let mut s = db.session();
        let head = s.get::<Link>(10_000).await?;
        let head = s.evict(head)?;
        let links = std::iter::successors(Some(&head), |link| link.next.value().unwrap());
        assert!(links.map(|link| link.id).eq((1..=10_000).rev()));
        Ok(())
    }

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let small = thread::Builder::new().stack_size(512 << 10);
    small.spawn(move || runtime.block_on(load_and_drop())).unwrap().join().unwrap().unwrap();
}
