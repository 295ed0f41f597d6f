//! What `tracing` is given.

use std::time::Duration;

use dormouse::prelude::*;
use dormouse::{Builder, Product};
use tracing::Instrument;

use super::trace::{Note, Trace};
use super::{Album, Band, band, bands, stocked};
use crate::support::{Log, Result, Scratch, Target, assert_fails, on_each_database};

on_each_database!(
    statements_and_transactions_have_spans,
    spans_are_children_of_their_callers,
    a_span_tells_of_a_failure,
    each_subject_has_a_target_and_values_are_under_no_other,
    a_statement_is_slow_only_past_its_limit,
    a_statement_that_is_stopped_is_slow_and_cancelled,
);
on_each_database!([Postgres, MariaDb, MySql] =>
    warnings_are_logged_on_request,
    a_span_names_the_tenants_schema,
    no_password_is_logged,
);
on_each_database!([Sqlite] => sessions_and_summaries_are_logged);

const STATEMENT: &str = "dormouse::statement";
const TRANSACTION: &str = "dormouse::transaction";

fn fields<'a>(notes: &'a [Note], field: &str) -> Vec<&'a str> {
    notes.iter().map(|it| it.get(field).unwrap_or("-")).collect()
}

async fn statements_and_transactions_have_spans(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = stocked(log.attach(bands(scratch))).await?;
    log.take();
    let trace = Trace::of(async {
        let mut s = db.session();
        let band = s.get::<Band>(1).await?;
        for _ in 0..65 {
            s.persist(Album { band: band.into(), ..Album::default() })?;
        }
        s.commit().await?;
        sql("/* mine */ update band set fans = 12 where name = 'Secret'").execute(&mut s).await?;
        s.rollback().await?;
        s.begin().await
    });
    let trace = trace.await?;
    let (statements, transactions) = (trace.spans(STATEMENT), trace.spans(TRANSACTION));
    assert_eq!(
        fields(&transactions, "dormouse.outcome"),
        ["committed", "rolled back", "rolled back"]
    );
    assert!(trace.notes().iter().all(|it| it.handles == 0), "each has been closed");

    let sent = log.take();
    let [select, inserts @ .., update] = &*statements else { panic!("{statements:?}") };
    assert_eq!(statements.len(), sent.len());
    assert_eq!((select.parent, update.parent), (None, Some(transactions[1].id)));
    assert_eq!(select.fields["db.query.text"].replace(['"', '`'], ""), sent[0]);
    assert_eq!(update.fields["db.query.text"], "update band set fans = ? where name = ?");
    for (span, verb, summary) in
        [(select, "SELECT", "SELECT band"), (update, "UPDATE", "UPDATE band")]
    {
        let names = ["db.operation.name", "db.query.summary", "otel.name", "otel.kind"];
        assert_eq!(names.map(|it| span.get(it)), [verb, summary, summary, "client"].map(Some));
        assert_eq!(["error.type", "db.operation.batch.size"].map(|it| span.get(it)), [None; 2]);
    }
    let size = |it: &Note| it.get("db.operation.batch.size").map_or(1, |it| it.parse().unwrap());
    assert_eq!(inserts.iter().map(size).sum::<u32>(), 65);
    assert!(inserts.iter().all(|it| it.parent == Some(transactions[0].id)));
    assert!(inserts.iter().all(|it| it.fields["otel.name"].starts_with("INSERT album")));

    let system = match scratch.target() {
        Target::Sqlite => "sqlite",
        Target::Postgres => "postgresql",
        Target::MariaDb | Target::MySql => "mariadb",
    };
    for span in [select, &transactions[0]] {
        assert_eq!(span.get("db.system.name"), Some(system));
        assert!(scratch.url().contains(&span.fields["db.namespace"]), "{span:?}");
        let server = span.get("server.address").zip(span.get("server.port"));
        let is_named =
            server.is_some_and(|(host, port)| scratch.url().contains(&format!("{host}:{port}")));
        assert_eq!(is_named, db.product() != Product::Sqlite, "{span:?}");
    }
    Ok(())
}

async fn spans_are_children_of_their_callers(scratch: &Scratch) -> Result {
    let db = stocked(bands(scratch)).await?;
    let work = async {
        let mut s = db.session();
        let band = s.get::<Band>(1).await?;
        s[band].fans += 1;
        s.commit().await
    };
    let trace =
        Trace::of(async { work.instrument(tracing::info_span!(target: "shop", "buy")).await });
    let trace = trace.await?;
    let (caller, transaction) = (&trace.spans("shop")[0], &trace.spans(TRANSACTION)[0]);
    let parents = Vec::from_iter(trace.spans(STATEMENT).iter().map(|it| it.parent));
    assert_eq!(parents, [Some(caller.id), Some(transaction.id)]);
    Ok(())
}

async fn a_span_names_the_tenants_schema(scratch: &Scratch) -> Result {
    let apart = bands(scratch).max_connections(1).tenant_schemas(async |it| Ok(Some(it)));
    let db = apart.connect().await?;
    let trace = Trace::of(async {
        let mut s = db.for_tenant("information_schema").session();
        sql("select 1").all::<i64>(&mut s).await.map(drop)
    });
    let namespace = &trace.await?.spans(STATEMENT)[0].fields["db.namespace"];
    let database = namespace.strip_suffix("information_schema").unwrap();
    match database.strip_suffix('|') {
        Some(database) => assert!(scratch.url().contains(database), "{namespace}"),
        None => assert!(database.is_empty() && db.product() != Product::Postgres, "{namespace}"),
    }
    Ok(())
}

async fn a_span_tells_of_a_failure(scratch: &Scratch) -> Result {
    let (db, mut code) = (stocked(bands(scratch)).await?, None);
    let trace = Trace::of(async {
        let mut s = db.session();
        s.persist(Band { id: 3, ..band(1) })?;
        let error = assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
        code = error.code().map(str::to_owned);
        Ok(())
    });
    let trace = trace.await?;
    assert!(code.is_some());
    for span in [STATEMENT, TRANSACTION].map(|it| trace.spans(it).pop().unwrap()) {
        let noted =
            ["otel.status_code", "db.response.status_code", "error.type"].map(|it| span.get(it));
        assert_eq!(noted, [Some("ERROR"), code.as_deref(), code.as_deref()], "{span:?}");
    }
    assert_eq!(fields(&trace.spans(TRANSACTION), "dormouse.outcome"), ["rolled back"]);
    Ok(())
}

async fn each_subject_has_a_target_and_values_are_under_no_other(scratch: &Scratch) -> Result {
    // A text is parsed once in a process, so each database has its own.
    let text = format!("from Band on_{:?} where name = :name", scratch.target());
    let trace = Trace::of(async {
        let loud = bands(scratch).second_level_cache(true).statistics().log_warnings();
        let db = stocked(loud.log_slow_statements(Duration::ZERO)).await?;
        let mut s = db.session();
        s.get::<Band>(1).await?;
        hql(&text).bind("name", "Quartet 2").count(&mut s).await?;
        s.persist(Band { id: 3, ..band(1) })?;
        assert!(s.commit().await.is_err());
        db.statistics().log();
        db.close().await
    });
    let trace = trace.await?;
    for (subject, words) in [
        ("sql", "INSERT INTO"),
        ("bind", "Quartet 2"),
        ("ddl", "CREATE TABLE"),
        ("flush", "flushing"),
        ("cache", "found in `Band`"),
        ("transaction", "begun\nended: committed"),
        ("connection", "connected to"),
        ("query", "where name = :name\ntranslated to SELECT"),
        ("slow", "a statement took"),
    ] {
        let said = trace.said(&format!("dormouse::{subject}"));
        assert!(said.contains(words), "{words} is not under {subject}: {said}");
    }
    assert_eq!(fields(&trace.events("dormouse::flush"), "rows"), ["12", "6"]);
    for note in trace.notes().iter().filter(|it| !it.target.starts_with("dormouse::bind")) {
        assert!(note.fields.values().all(|it| !it.contains("Quartet")), "{note:?}");
    }
    Ok(())
}

async fn a_statement_is_slow_only_past_its_limit(scratch: &Scratch) -> Result {
    let slow = async |builder: Builder| {
        let db = builder.connect().await?;
        let mut s = db.session();
        let run = async { sql("select 1 where 'Secret' <> ''").all::<i64>(&mut s).await.map(drop) };
        Trace::of(run).await.map(|trace| trace.events("dormouse::slow"))
    };
    assert!(slow(bands(scratch)).await?.is_empty());
    assert!(slow(bands(scratch).setting("log_slow_query", 3_600_000)).await?.is_empty());
    let warnings = slow(bands(scratch).log_slow_statements(Duration::ZERO)).await?;
    assert_eq!(fields(&warnings, "db.query.text"), ["select ? where ? <> ?"]);
    assert!(warnings[0].fields["seconds"].parse::<f64>().unwrap() > 0.0);
    Ok(())
}

async fn a_statement_that_is_stopped_is_slow_and_cancelled(scratch: &Scratch) -> Result {
    let db = bands(scratch).setting("log_slow_query", 1).connect().await?;
    let (endless, error) = match db.product() {
        Product::Postgres => ("select pg_sleep(30)", "Cancelled"),
        Product::Sqlite => (
            "with recursive n(i) as (select 1 union all select i from n) select count(*) from n",
            "9",
        ),
        _ => ("select sleep(30)", "Cancelled"),
    };
    let trace = Trace::of(async {
        let mut s = db.session();
        s.begin().await?;
        let query = sql(endless).timeout(Duration::from_millis(300));
        assert_fails(query.execute(&mut s).await, ErrorKind::Timeout, &[]);
        // This waits for SQLite's thread.
        s.rollback().await
    });
    let trace = trace.await?;
    assert_eq!(fields(&trace.spans(STATEMENT), "error.type"), [error]);
    assert_eq!(trace.events("dormouse::slow").len(), 1);
    Ok(())
}

async fn no_password_is_logged(scratch: &Scratch) -> Result {
    let url = scratch.url().split_once("://").and_then(|(scheme, rest)| {
        let (login, server) = rest.split_once('@')?;
        Some(format!("{scheme}://{}:s3cret@{server}", login.split(':').next()?))
    });
    let trace = Trace::of(async {
        // A server that trusts its user takes any password, and another refuses this one.
        match Database::builder(url.unwrap()).connect().await {
            Ok(db) => db.close().await?,
            Err(error) => assert!(!format!("{error} {error:?}").contains("s3cret")),
        }
        bands(scratch).connect().await?.close().await
    });
    let trace = trace.await?;
    let said = trace.said("dormouse::connection");
    assert!(said.contains("connected to") && !said.contains('@'), "{said}");
    assert!(!format!("{:?}", trace.notes()).contains("s3cret"));
    Ok(())
}

async fn warnings_are_logged_on_request(scratch: &Scratch) -> Result {
    let quiet = stocked(bands(scratch)).await?;
    let loud = bands(scratch).setting("jdbc.log.warnings", true).connect().await?;
    for (db, count) in [(&quiet, 0), (&loud, 2)] {
        let trace = Trace::of(async {
            db.connection().await?.execute("drop table if exists phantom").await?;
            sql("drop table if exists phantom").execute(&mut db.session()).await.map(drop)
        });
        let trace = trace.await?;
        let warnings = trace.events("dormouse::warning");
        assert_eq!(warnings.len(), count);
        assert!(warnings.iter().all(|it| it.get("code").and(it.get("severity")).is_some()));
        assert!(!format!("{warnings:?}").contains("phantom"));
        assert_eq!(trace.said("dormouse::bind::warning").matches("phantom").count(), count);
    }
    if loud.product() == Product::Postgres {
        return Ok(());
    }

    // Reading the warnings of an insert must not lose its id.
    let mut connection = loud.connection().await?;
    connection.execute("alter table album modify title varchar(6)").await?;
    let trace = Trace::of(async {
        let mut s = loud.session();
        let padded = Album { title: "Encore  ".into(), band: One::with_id(1), ..Album::default() };
        let album = s.persist(padded)?;
        assert_eq!(s.id(album).await?, 7);
        Ok(())
    });
    assert!(trace.await?.said("dormouse::bind::warning").contains("truncated"));
    Ok(())
}

async fn sessions_and_summaries_are_logged(scratch: &Scratch) -> Result {
    stocked(bands(scratch)).await?;
    let said = async |builder: Builder| {
        let trace = Trace::of(async {
            let db = builder.connect().await?;
            hql("from Band").all::<Ref<Band>>(&mut db.session()).await?;
            db.statistics().log();
            Ok(())
        });
        trace.await.map(|it| [it.said("dormouse::session"), it.said("dormouse::statistics")])
    };
    let [session, summary] = said(bands(scratch).statistics()).await?;
    assert!(session.contains("statements: 1 in") && session.contains("loads 2"), "{session}");
    for words in ["1 opened, 1 closed", "entity \"Band\": loads 2", "query \"from Band\": 1 in"] {
        assert!(summary.contains(words), "{words} is not in {summary}");
    }
    assert_eq!(said(bands(scratch)).await?[0], "");
    assert_eq!(
        said(bands(scratch).statistics().setting("session.events.log", false)).await?[0],
        ""
    );
    assert!(said(bands(scratch).log_sessions(true)).await?[0].contains("loads 2"));
    Ok(())
}
