//! The response that each error gives.

use std::time::Duration;

use axum::extract::Path;
use axum::routing::post;
use dormouse::axum::{RequestSession, SessionLayer};
use dormouse_testkit::{Fault, Proxy};

use super::*;
use crate::support::{Scratch, builder, create, on_each_database};

on_each_database!(an_error_gives_its_status_and_no_sql);
on_each_database!([Postgres, MariaDb] => a_lost_connection_invites_a_retry_unless_it_may_have_committed);

async fn act(mut s: RequestSession, Path(action): Path<String>) -> Result {
    let first = s.get::<Note>(1).await?;
    match action.as_str() {
        "missing" => _ = s.get::<Note>(9).await?,
        "stale" => s[first].version = 7,
        "empty" => s[first].text.clear(),
        "broken" => _ = sql("delete from secret_table").execute(&mut s).await?,
        _ => write(&mut s, 2).await?,
    }
    Ok(())
}

fn app(db: &Database) -> Router {
    Router::new().route("/{action}", post(act)).layer(SessionLayer::new(db.clone()))
}

async fn an_error_gives_its_status_and_no_sql(scratch: &Scratch) -> Result {
    let db = create::<Note>(scratch).await?;
    db.transaction(async |s| write(s, 1).await).await?;
    for (path, status, body) in [
        ("/missing", 404, "Not Found"),
        ("/stale", 409, "Conflict"),
        ("/empty", 422, "Unprocessable Entity\ntext must have at least 1 character"),
        ("/broken", 500, "Internal Server Error"),
    ] {
        let reply = send(&app(&db), path).await;
        assert_eq!((reply.status, reply.body.as_str()), (status, body));
        assert_eq!(reply.headers["content-type"], "text/plain; charset=utf-8");
    }

    let narrow = builder(scratch).entity::<Note>().max_connections(1);
    let narrow = narrow.acquire_timeout(Duration::from_millis(500)).connect().await?;
    let _only = narrow.connection().await?;
    send(&app(&narrow), "/write").await.assert_error(503, ErrorKind::PoolTimeout, "");
    // A request that asks for no session needs no connection.
    assert_eq!(send(&app(&narrow), "/no/route").await.status, 404);
    Ok(())
}

async fn a_lost_connection_invites_a_retry_unless_it_may_have_committed(
    scratch: &Scratch,
) -> Result {
    create::<Note>(scratch).await?.transaction(async |s| write(s, 1).await).await?;
    let proxy = Proxy::start(scratch.url());
    let app = app(&Database::builder(proxy.url()).entity::<Note>().connect().await?);

    // With a connection open, no text that sets one up can trigger the fault.
    assert_eq!(send(&app, "/missing").await.status, 404);
    proxy.inject_at_text(Fault::CutBefore, "COMMIT");
    send(&app, "/write").await.assert_error(500, ErrorKind::OutcomeUnknown, "");
    proxy.inject_at_text(Fault::CutBefore, "INSERT");
    send(&app, "/write").await.assert_error(503, ErrorKind::Connection, "");
    Ok(())
}
