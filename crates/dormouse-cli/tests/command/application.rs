//! The command within an application's own binary, for which this one stands in.

use std::env;
use std::process::{self, Command, ExitCode, Stdio};

use dormouse::schema::Action;
use dormouse::{Database, Entity, hql};

use crate::support::Ran;

/// Set in the process that is the application.
const IS_APPLICATION: &str = "DORMOUSE_TEST_APPLICATION";

#[derive(Entity)]
#[orm(table = "t_oar")]
struct Oar {
    #[orm(id)]
    id: i64,
    #[orm(column = "cm")]
    length: i32,
}

/// To the test harness, the command's arguments are filters. Of the tests that have `query` in
/// their names this is the first, and it ends the process before another starts.
#[test]
fn a_query_knows_the_structs_and_takes_no_schema_action() {
    if env::var_os(IS_APPLICATION).is_some() {
        let status = dormouse_cli::run_with(|it| it.entity::<Oar>().schema_action(Action::Create));
        process::exit((status != ExitCode::SUCCESS).into());
    }
    let directory = tempfile::tempdir().unwrap();
    let url = format!("sqlite:{}", directory.path().join("boats.db").display());
    let query = || -> Ran {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(["query", "select length * 2 from Oar"]).stdin(Stdio::null());
        command.env(IS_APPLICATION, "1").env("RUST_TEST_THREADS", "1").env("DATABASE_URL", &url);
        command.output().unwrap().into()
    };
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let db = runtime.block_on(Database::builder(&url).entity::<Oar>().connect()).unwrap();
    query().fails_with(1, "no such table");

    let filled = runtime.block_on(async {
        db.schema().create().await?;
        let mut s = db.session();
        hql("insert Oar (id, length) values (1, 210)").execute(&mut s).await?;
        s.commit().await
    });
    filled.unwrap();
    let ran = query();
    assert!(ran.status == Some(0) && ran.out.contains("420"), "{ran:#?}");
}
