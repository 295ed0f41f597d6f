//! `dormouse explain`.

use dormouse::{Result, hql};
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::{Shop, run};

on_each_database!([Sqlite, Postgres, MariaDb] => sql_and_plans_are_shown_and_nothing_is_run);

async fn sql_and_plans_are_shown_and_nothing_is_run(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let explain = |arguments: &[&str]| {
        let ran = run(shop.command("explain", arguments), b"");
        assert_eq!((ran.status, ran.err.as_str()), (Some(0), ""));
        ran.out.to_lowercase()
    };
    let query = "select i.seller.name from Item i where i.title = :title";

    let sql = explain(&[query]);
    assert!(sql.starts_with("select ") && sql.contains(" join ") && sql.ends_with(";\n"), "{sql}");
    let plan = explain(&["--plan", r#"--param=title="Lamp""#, query]);
    let heading = match scratch.target() {
        Target::Sqlite => "| detail",
        Target::Postgres => "query plan",
        Target::MariaDb | Target::MySql => "| possible_keys",
    };
    assert!(plan.starts_with("select ") && plan.contains(heading), "{plan}");

    let bulk = explain(&["--plan", "update Seller set name = null"]);
    assert!(bulk.starts_with("update ") && bulk.contains(heading), "{bulk}");
    assert_eq!(hql("from Seller where name is null").count(&mut shop.database.session()).await?, 0);
    Ok(())
}
