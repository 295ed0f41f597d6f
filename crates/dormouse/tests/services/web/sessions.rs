//! Which session a request gets.

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::routing::post;
use dormouse::Actions;
use dormouse::axum::{RequestSession, SessionLayer};

use super::*;
use crate::support::{Scratch, builder, create, on_each_database};

on_each_database!(
    extractors_share_one_session_in_turn,
    a_session_has_the_tenant_and_the_roles_of_its_request,
);

#[derive(Default, Entity)]
struct Memo {
    #[orm(id)]
    id: i64,
    #[orm(tenant)]
    tenant: String,
}

/// A note that an extractor of the application's has left in the session, unflushed.
struct Draft(Ref<Note>);

impl<S: Sync> FromRequestParts<S> for Draft {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self> {
        let mut s = RequestSession::from_request_parts(request, state).await?;
        s.persist(note(1, "from")).map(Self)
    }
}

fn header(request: &Parts, name: &str) -> Option<String> {
    Some(request.headers.get(name)?.to_str().ok()?.to_owned())
}

async fn extractors_share_one_session_in_turn(scratch: &Scratch) -> Result {
    async fn sign(Draft(draft): Draft, mut s: RequestSession) {
        let path = s.context::<String>().unwrap().clone();
        s[draft].text += &path;
    }

    let db = create::<Note>(scratch).await?;
    let layer = SessionLayer::new(db.clone()).on_open(|request, s| {
        assert!(s.context::<String>().is_none());
        s.set_context(request.uri.path().to_owned());
        s.set_storage_zone(&header(request, "zone").unwrap_or("UTC".to_owned()))
    });
    let app = Router::new().route("/sign", post(sign)).layer(layer);
    let refused = send_with(&app, "/sign", &[("zone", "Nowhere")]).await;
    refused.assert_error(500, ErrorKind::Configuration, "Nowhere");
    assert_eq!(send(&app, "/sign").await.status, 200);
    assert_eq!(stored::<String>(&db, "select text from note").await, ["from/sign"]);
    Ok(())
}

async fn a_session_has_the_tenant_and_the_roles_of_its_request(scratch: &Scratch) -> Result {
    async fn add(mut s: RequestSession, Path(id): Path<i64>) -> Result {
        s.persist(Memo { id, ..Memo::default() }).map(drop)
    }
    async fn owner(mut s: RequestSession, Path(id): Path<i64>) -> Result<String> {
        let memo = s.get::<Memo>(id).await?;
        Ok(s[memo].tenant.clone())
    }

    let db = builder(scratch).entity::<Memo>().grant::<Memo>("reader", Actions::READ);
    let db = db.grant::<Memo>("writer", Actions::ALL).connect().await?;
    db.schema().create().await?;
    let layer = SessionLayer::new(db)
        .tenant(|request| header(request, "tenant"))
        .roles(|request| header(request, "role").map(|role| vec![role]));
    let app = Router::new().route("/add/{id}", post(add)).route("/owner/{id}", post(owner));
    let app = app.layer(layer);

    let (acme, globex) = (("tenant", "acme"), ("tenant", "globex"));
    let (reader, writer) = (("role", "reader"), ("role", "writer"));
    for (path, headers, status, body) in [
        ("/add/1", &[acme, writer][..], 200, ""),
        ("/owner/1", &[acme, reader], 200, "acme"),
        ("/owner/1", &[globex, reader], 404, "Not Found"),
        ("/owner/1", &[reader], 404, "Not Found"),
        ("/owner/1", &[acme], 403, "Forbidden"),
        ("/add/2", &[acme, reader], 403, "Forbidden"),
        ("/owner/2", &[acme, reader], 404, "Not Found"),
    ] {
        let reply = send_with(&app, path, headers).await;
        assert_eq!((reply.status, reply.body.as_str()), (status, body), "{path} {headers:?}");
    }
    Ok(())
}
