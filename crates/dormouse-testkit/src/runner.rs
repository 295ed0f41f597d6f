//! Turns an async function of a scratch database into a test for each target.

use std::panic;
use std::pin::Pin;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use tokio::runtime;

use crate::{Scratch, Target};

/// Far more than any test needs: it only turns a hang into a failure.
const WATCHDOG: Duration = Duration::from_secs(300);
/// How long blocking work that a test left behind may delay its end.
const SHUTDOWN: Duration = Duration::from_secs(10);

/// Makes the tests `name::sqlite`, `name::postgres`, `name::mariadb` and `name::mysql` for each
/// function named, or for just the [`Target`]s listed first.
///
/// A function takes a [`&Scratch`](Scratch), and returns `()` or a `Result` whose error is `Debug`.
/// It runs inside `tokio::spawn` on a multi-thread runtime, and fails if it hangs.
///
/// ```
/// use dormouse_testkit::{Scratch, Target, on_each_database};
///
/// on_each_database!(has_a_url);
/// on_each_database!([MariaDb, MySql] => speaks_mysql);
///
/// async fn has_a_url(scratch: &Scratch) {
///     assert!(scratch.url().contains(':'));
/// }
///
/// async fn speaks_mysql(scratch: &Scratch) {
///     assert!(scratch.url().starts_with("mysql://"));
/// }
/// # fn main() {}
/// ```
#[macro_export]
macro_rules! on_each_database {
    ($($test:ident),+ $(,)?) => {
        $crate::on_each_database!([Sqlite, Postgres, MariaDb, MySql] => $($test),+);
    };
    ($targets:tt => $($test:ident),+ $(,)?) => {
        $($crate::on_each_database!(@module $test $targets);)+
    };
    (@module $test:ident [$($target:ident),+ $(,)?]) => {
        mod $test {
            fn start(scratch: ::std::sync::Arc<$crate::Scratch>) -> $crate::Running {
                Box::pin(async move {
                    ::std::process::Termination::report(super::$test(&scratch).await)
                })
            }
            $($crate::on_each_database!(@name $test $target);)+
        }
    };
    (@name $test:ident Sqlite) => { $crate::on_each_database!(@test $test Sqlite sqlite); };
    (@name $test:ident Postgres) => { $crate::on_each_database!(@test $test Postgres postgres); };
    (@name $test:ident MariaDb) => { $crate::on_each_database!(@test $test MariaDb mariadb); };
    (@name $test:ident MySql) => { $crate::on_each_database!(@test $test MySql mysql); };
    (@test $test:ident $target:ident $name:ident) => {
        #[test]
        fn $name() -> ::std::process::ExitCode {
            $crate::run($crate::Target::$target, start)
        }
    };
}

/// A test's future. Boxing it spares the compiler a copy of Tokio's task code for each test.
pub type Running = Pin<Box<dyn Future<Output = ExitCode> + Send>>;

/// Runs one test on one target, for [`on_each_database!`].
pub fn run(target: Target, test: fn(Arc<Scratch>) -> Running) -> ExitCode {
    // Declared first, so that it is removed after the runtime has closed the test's connections.
    let scratch = Arc::new(Scratch::new(target));
    let runtime = runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build();
    let runtime = runtime.expect("a runtime starts");

    // The watchdog waits outside the runtime, whose timers stop if a test blocks every worker.
    let (running, finished) = mpsc::channel::<()>();
    let test = test(Arc::clone(&scratch));
    let task = runtime.spawn(async move {
        let _running = running;
        test.await
    });
    let hung = finished.recv_timeout(WATCHDOG) == Err(RecvTimeoutError::Timeout);
    let outcome = (!hung).then(|| runtime.block_on(task));
    runtime.shutdown_timeout(SHUTDOWN);

    match outcome {
        Some(Ok(code)) => code,
        Some(Err(error)) => panic::resume_unwind(error.into_panic()),
        None => panic!("the test was still running after {WATCHDOG:?}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    on_each_database!(gets_a_url_of_its_target);
    on_each_database!([Sqlite] => runs_only_where_listed);

    async fn gets_a_url_of_its_target(scratch: &Scratch) {
        let scheme = match scratch.target() {
            Target::Sqlite => "sqlite:",
            Target::Postgres => "postgres",
            Target::MariaDb | Target::MySql => "mysql://",
        };
        assert!(scratch.url().starts_with(scheme), "{}", scratch.url());
    }

    async fn runs_only_where_listed(scratch: &Scratch) -> Result<(), Target> {
        if scratch.target() == Target::Sqlite { Ok(()) } else { Err(scratch.target()) }
    }

    #[test]
    fn an_error_fails_the_test() {
        assert_eq!(
            run(Target::Sqlite, |_| Box::pin(async { ExitCode::FAILURE })),
            ExitCode::FAILURE
        );
    }

    #[test]
    #[should_panic(expected = "the test's own message")]
    fn a_panic_fails_the_test() {
        run(Target::Sqlite, |_| Box::pin(async { panic!("the test's own message") }));
    }
}
