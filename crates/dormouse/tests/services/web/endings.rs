//! When a request's work is committed, and when it is not.

use std::future::pending;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::Redirect;
use axum::routing::post;
use dormouse::FlushMode;
use dormouse::axum::{RequestSession, SessionLayer};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

use super::*;
use crate::support::{Scratch, create, on_each_database};

on_each_database!(
    work_is_committed_only_for_a_success_or_a_redirect,
    a_failed_commit_replaces_the_response,
    a_dropped_request_and_a_panic_roll_back,
    work_that_cannot_be_committed_is_never_answered_with_success,
);

async fn work_is_committed_only_for_a_success_or_a_redirect(scratch: &Scratch) -> Result {
    async fn answer(mut s: RequestSession, Path(status): Path<u16>) -> Result<StatusCode> {
        write(&mut s, status.into()).await?;
        let written = s.get::<Note>(i64::from(status)).await?;
        s[written].text.push('!');
        Ok(StatusCode::from_u16(status).unwrap())
    }
    async fn regret(mut s: RequestSession) -> Result<Redirect> {
        write(&mut s, 1).await?;
        s.rollback().await.map(|()| Redirect::to("/"))
    }

    let db = create::<Note>(scratch).await?;
    let app = Router::new().route("/{status}", post(answer)).route("/regret", post(regret));
    let app = app.layer(SessionLayer::new(db.clone()));
    for status in [200, 204, 303, 400, 404, 500] {
        assert_eq!(send(&app, &format!("/{status}")).await.status, status);
    }
    assert_eq!(send(&app, "/regret").await.status, 303);
    let texts: Vec<String> = stored(&db, "select text from note order by id").await;
    assert_eq!(texts, ["note 200!", "note 204!", "note 303!"]);
    Ok(())
}

async fn a_failed_commit_replaces_the_response(scratch: &Scratch) -> Result {
    async fn add(mut s: RequestSession, Path(id): Path<i64>) -> Result<Redirect> {
        write(&mut s, id).await?;
        s.persist(note(id + 1, "same"))?;
        Ok(Redirect::to("/added"))
    }

    let db = create::<Note>(scratch).await?;
    let app = Router::new().route("/{id}", post(add)).layer(SessionLayer::new(db.clone()));
    assert_eq!(send(&app, "/1").await.headers["location"], "/added");
    let reply = send(&app, "/3").await;
    reply.assert_error(409, ErrorKind::UniqueViolation, "Note");
    assert!(!reply.headers.contains_key("location"));
    assert_eq!((reply.body.as_str(), ids(&db).await), ("Conflict", vec![1, 2]));
    Ok(())
}

async fn a_dropped_request_and_a_panic_roll_back(scratch: &Scratch) -> Result {
    async fn hang(
        mut s: RequestSession,
        State(keeper): State<UnboundedSender<Parts>>,
        request: Parts,
    ) -> Result {
        write(&mut s, 1).await?;
        keeper.send(request).unwrap();
        pending().await
    }
    async fn crash(mut s: RequestSession) -> Result {
        write(&mut s, 1).await?;
        std::panic::resume_unwind(Box::new(()))
    }

    let db = create::<Note>(scratch).await?;
    let (keeper, mut kept) = unbounded_channel();
    let app = Router::new().route("/hang", post(hang)).route("/crash", post(crash));
    let app = app.layer(SessionLayer::new(db.clone())).with_state(keeper);
    let _request = tokio::select! {
        reply = send(&app, "/hang") => panic!("{reply:?}"),
        request = kept.recv() => request,
    };
    let crashed = tokio::spawn(async move { send(&app, "/crash").await }).await;
    assert!(crashed.unwrap_err().is_panic());

    // The same row could not be written if either had committed it, or still held its lock.
    db.transaction(async |s| write(s, 1).await).await
}

async fn work_that_cannot_be_committed_is_never_answered_with_success(scratch: &Scratch) -> Result {
    async fn plain(mut s: RequestSession) -> Result {
        write(&mut s, 1).await
    }
    async fn twice(_: RequestSession, _: RequestSession) {}
    async fn keep(
        mut s: RequestSession,
        State(keeper): State<UnboundedSender<RequestSession>>,
    ) -> Result {
        write(&mut s, 2).await.map(|()| keeper.send(s).unwrap())
    }
    async fn unflushed(mut s: RequestSession) -> Result {
        s.set_flush_mode(FlushMode::Manual);
        s.persist(note(3, "unflushed")).map(drop)
    }
    async fn careless(mut s: RequestSession) -> Result {
        write(&mut s, 4).await?;
        s.persist(note(5, "note 4"))?;
        s.flush().await.or(Ok(()))
    }

    let db = create::<Note>(scratch).await?;
    let (keeper, mut kept) = unbounded_channel();
    let app = Router::new()
        .route("/twice", post(twice))
        .route("/keep", post(keep))
        .route("/unflushed", post(unflushed))
        .route("/careless", post(careless))
        .layer(SessionLayer::new(db.clone()))
        .route("/outside", post(plain))
        .with_state(keeper);
    for (path, kind, words) in [
        ("/outside", ErrorKind::Misuse, "add a `SessionLayer`"),
        ("/twice", ErrorKind::Misuse, "in use"),
        ("/unflushed", ErrorKind::Misuse, "manual"),
        ("/careless", ErrorKind::RolledBack, "UniqueViolation"),
        ("/keep", ErrorKind::Misuse, "outlived"),
    ] {
        send(&app, path).await.assert_error(500, kind, words);
    }
    drop(kept.recv().await);
    db.transaction(async |s| write(s, 2).await).await?;
    assert_eq!(ids(&db).await, [2]);
    Ok(())
}
