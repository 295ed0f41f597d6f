//! What is kept of a query between two runs, and after the last.

use std::sync::atomic::{AtomicUsize, Ordering};

use dormouse::types::{BoxError, Converter};

use super::*;

on_each_database!([Sqlite] => a_plan_is_kept_until_newer_ones_take_its_place);
#[cfg(target_os = "linux")]
on_each_database!([Sqlite] => the_file_of_a_cursor_goes_with_its_transaction);

static CONVERSIONS: AtomicUsize = AtomicUsize::new(0);

/// Counts its uses. A literal is converted when its query is planned.
enum Counted {}

impl Converter<i64> for Counted {
    type Stored = i64;

    fn to_stored(value: &i64) -> std::result::Result<i64, BoxError> {
        CONVERSIONS.fetch_add(1, Ordering::Relaxed);
        Ok(*value)
    }

    fn from_stored(stored: i64) -> std::result::Result<i64, BoxError> {
        Ok(stored)
    }
}

#[derive(Entity)]
struct Gauge {
    #[orm(id)]
    id: i64,
    #[orm(with = Counted)]
    level: i64,
}

async fn a_plan_is_kept_until_newer_ones_take_its_place(scratch: &Scratch) -> Result {
    let db = create::<Gauge>(scratch).await?;
    let is_planned = async |id: i64| {
        let query = hql("select id from Gauge where level = 1 and id = :id").bind("id", id);
        let before = CONVERSIONS.load(Ordering::Relaxed);
        query.all::<i64>(&mut db.session()).await.unwrap();
        CONVERSIONS.load(Ordering::Relaxed) > before
    };
    assert_eq!([is_planned(1).await, is_planned(2).await], [true, false]);
    for shape in 0..1024 {
        hql(format!("select {shape} from Gauge")).sql(&db)?;
    }
    assert!(is_planned(3).await);
    Ok(())
}

#[cfg(target_os = "linux")]
async fn the_file_of_a_cursor_goes_with_its_transaction(scratch: &Scratch) -> Result {
    let is_open = || {
        let files = std::fs::read_dir("/proc/self/fd").unwrap().flatten();
        files.flat_map(|it| it.path().metadata()).any(|it| it.len() / 100 == 12_345)
    };
    let s = &mut create::<Gauge>(scratch).await?.session();
    let long = hql("select repeat('x', 1234500)");
    let _kept = long.clone().stream::<String>(s).await?;
    assert!(is_open());
    s.commit().await?;
    assert!(!is_open());
    drop(long.stream::<String>(s).await?);
    assert!(!is_open());
    Ok(())
}
