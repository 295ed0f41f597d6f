//! The routes. Each page's module has its handlers and its markup.

mod catalogue;
mod editing;
mod history;
mod item;
mod layout;
mod words;

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Router, middleware};
use dormouse::Database;
use dormouse::axum::SessionLayer;
use maud::html;

const STYLES: &str = include_str!("../../assets/site.css");
const ICON: &str = include_str!("../../assets/icon.svg");

pub fn router(db: Database) -> Router {
    Router::new()
        .route("/", get(catalogue::show))
        .route("/sell", get(editing::show_blank).post(editing::create))
        .route("/items/{id}", get(item::show))
        .route("/items/{id}/bids", post(item::bid))
        .route("/items/{id}/edit", get(editing::show).post(editing::save))
        .route("/items/{id}/history", get(history::show))
        .route("/cache", get(cache_counts))
        .route("/site.css", get(([(CONTENT_TYPE, "text/css")], STYLES)))
        .route("/icon.svg", get(([(CONTENT_TYPE, "image/svg+xml")], ICON)))
        .layer(SessionLayer::new(db.clone()))
        .layer(middleware::map_response(finish))
        .with_state(db)
}

/// A line for each region of the cache: its name, and this process's hits and misses.
async fn cache_counts(State(db): State<Database>) -> String {
    let regions = db.cache().regions();
    regions.iter().map(|(name, it)| format!("{name} {} {}\n", it.hits, it.misses)).collect()
}

/// Makes a page of each failure that has none, a failed commit included, and forbids scripts.
async fn finish(response: Response) -> impl IntoResponse {
    let content_type = response.headers().get(CONTENT_TYPE);
    let is_page = content_type.is_some_and(|it| it.as_bytes().starts_with(b"text/html"));
    let is_ready = is_page || response.status() < StatusCode::BAD_REQUEST;
    let policy = [(CONTENT_SECURITY_POLICY, "default-src 'self'; script-src 'none'")];
    (policy, if is_ready { response } else { failure(&response) })
}

fn failure(response: &Response) -> Response {
    let heading = match response.status() {
        StatusCode::NOT_FOUND => "There is nothing here",
        StatusCode::CONFLICT => "Someone else got there first",
        StatusCode::SERVICE_UNAVAILABLE => "We are busy, so please try again",
        status if status.is_client_error() => "We cannot accept that",
        _ => "Something went wrong",
    };
    let error = response.extensions().get::<Arc<dormouse::Error>>();
    let content = html! {
        section.empty {
            h1 { (heading) }
            @for violation in error.iter().flat_map(|it| it.violations()) {
                p { "The " (violation) "." }
            }
            a.button href="/" { "Back to the catalogue" }
        }
    };
    (response.status(), layout::page(heading, content)).into_response()
}
