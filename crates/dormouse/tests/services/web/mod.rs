//! The axum layer and extractor.

mod endings;
mod pages;
mod responses;
mod sessions;

use std::sync::Arc;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::{HeaderMap, Request};
use dormouse::Error;
use dormouse::prelude::*;
use tower_service::Service;

use crate::support::{Result, stored};

#[derive(Default, Entity)]
struct Note {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(unique, min_length = 1, length = 20)]
    text: String,
}

fn note(id: i64, text: &str) -> Note {
    Note { id, version: 0, text: text.to_owned() }
}

/// Writes a note in the session's transaction, so that only a rollback can undo it.
async fn write(s: &mut Session, id: i64) -> Result {
    s.persist(note(id, &format!("note {id}")))?;
    s.flush().await
}

async fn ids(db: &Database) -> Vec<i64> {
    stored(db, "select id from note order by id").await
}

#[derive(Debug)]
struct Reply {
    status: u16,
    headers: HeaderMap,
    body: String,
    error: Option<Arc<Error>>,
}

impl Reply {
    #[track_caller]
    fn assert_error(&self, status: u16, kind: ErrorKind, words: &str) {
        let error = self.error.as_ref().expect("an error");
        assert_eq!((self.status, error.kind()), (status, kind), "{error}");
        assert!(error.to_string().contains(words), "{words:?} is not in: {error}");
    }
}

async fn send(app: &Router, path: &str) -> Reply {
    send_with(app, path, &[]).await
}

async fn send_with(app: &Router, path: &str, headers: &[(&str, &str)]) -> Reply {
    let request = headers.iter().fold(Request::post(path), |it, &(name, to)| it.header(name, to));
    let answer = app.clone().call(request.body(Body::empty()).unwrap());
    let (mut head, body) = answer.await.unwrap().into_parts();
    let body = String::from_utf8(to_bytes(body, 1 << 16).await.unwrap().into()).unwrap();
    let error = head.extensions.remove();
    Reply { status: head.status.as_u16(), headers: head.headers, body, error }
}
