//! The forms that list an item and change one.

use std::time::{Duration, SystemTime};

use axum::Form;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use dormouse::axum::RequestSession;
use dormouse::prelude::*;
use dormouse::validation::Violation;
use maud::{Markup, html};
use serde::Deserialize;

use super::layout;
use crate::model::{Category, Item};

const RUNNING_TIME: Duration = Duration::from_secs(7 * 24 * 3600);

#[derive(Default, Deserialize)]
pub struct Listing {
    title: String,
    description: String,
    category: String,
    price: i64,
}

#[derive(Deserialize)]
pub struct Edit {
    title: String,
    description: String,
    /// The version that the form was filled from.
    version: i32,
}

pub async fn show_blank(mut s: RequestSession) -> dormouse::Result<Markup> {
    listing_page(&mut s, &Listing { price: 10, ..Listing::default() }, &[]).await
}

pub async fn create(
    mut s: RequestSession,
    Form(listing): Form<Listing>,
) -> dormouse::Result<Response> {
    let category = s.get::<Category>(&listing.category).await?;
    let item = s.persist(Item {
        title: tidy(&listing.title),
        description: tidy(&listing.description),
        ..Item::new(category, listing.price, SystemTime::now() + RUNNING_TIME)
    })?;
    match s.id(item).await {
        Ok(id) => Ok(Redirect::to(&format!("/items/{id}")).into_response()),
        Err(error) if error.kind() == ErrorKind::Validation => {
            s.rollback().await?;
            let page = listing_page(&mut s, &listing, error.violations()).await?;
            Ok((StatusCode::UNPROCESSABLE_ENTITY, page).into_response())
        }
        Err(error) => Err(error),
    }
}

pub async fn show(mut s: RequestSession, Path(id): Path<i64>) -> dormouse::Result<Markup> {
    let item = s.get::<Item>(id).await?;
    let Item { title, description, version, .. } = &s[item];
    let edit = Edit { title: title.clone(), description: description.clone(), version: *version };
    Ok(edit_page(&s[item], &edit, &[]))
}

pub async fn save(
    mut s: RequestSession,
    Path(id): Path<i64>,
    Form(edit): Form<Edit>,
) -> dormouse::Result<Response> {
    let item = s.get::<Item>(id).await?;
    s[item].version = edit.version;
    s[item].title = tidy(&edit.title);
    s[item].description = tidy(&edit.description);

    // The layer would commit too, but then a failure could not come back as this form.
    let Err(error) = s.commit().await else {
        return Ok(Redirect::to(&format!("/items/{id}")).into_response());
    };
    let status = match error.kind() {
        ErrorKind::StaleVersion => StatusCode::CONFLICT,
        ErrorKind::Validation => StatusCode::UNPROCESSABLE_ENTITY,
        _ => return Err(error),
    };
    let stored = s.get::<Item>(id).await?;
    Ok((status, edit_page(&s[stored], &edit, error.violations())).into_response())
}

/// A browser sends each line end as two characters.
fn tidy(text: &str) -> String {
    text.trim().replace("\r\n", "\n")
}

async fn listing_page(
    s: &mut Session,
    listing: &Listing,
    violations: &[Violation],
) -> dormouse::Result<Markup> {
    let categories = Category::query().order_by(|c| c.name()).detached().all(s).await?;
    let content = html! {
        form.panel.narrow method="post" {
            h1 { "Sell an item" }
            (text_fields(&listing.title, &listing.description, violations))
            label {
                "Category"
                select name="category" {
                    @for Category { slug, name } in &categories {
                        option value=(slug) selected[*slug == listing.category] { (name) }
                    }
                }
            }
            label {
                "Starting price (£)"
                input type="number" name="price" value=(listing.price) min="1" required;
                (problems(violations, "price"))
            }
            button { "Start a seven-day auction" }
        }
    };
    Ok(layout::page("Sell an item", content))
}

/// If `edit` is outdated, the form shows what is `stored` too, and saving it again replaces that.
fn edit_page(stored: &Item, edit: &Edit, violations: &[Violation]) -> Markup {
    let is_outdated = edit.version != stored.version;
    let content = html! {
        (layout::trail(stored))
        form.panel.narrow method="post" {
            h1 { "Edit this item" }
            @if is_outdated {
                div.alert role="alert" {
                    p { "Someone else changed this item while you were editing. Theirs reads:" }
                    blockquote { strong { (stored.title) } p.description { (stored.description) } }
                    p { "Yours is below, and has not been saved." }
                }
            }
            input type="hidden" name="version" value=(stored.version);
            (text_fields(&edit.title, &edit.description, violations))
            nav.actions {
                button { @if is_outdated { "Replace theirs with mine" } @else { "Save" } }
                a href={ "/items/" (stored.id) } { "Cancel" }
            }
        }
    };
    layout::page("Edit", content)
}

fn text_fields(title: &str, description: &str, violations: &[Violation]) -> Markup {
    html! {
        label {
            "Title"
            input name="title" value=(title) required;
            (problems(violations, "title"))
        }
        label {
            "Description"
            textarea name="description" rows="5" { (description) }
            (problems(violations, "description"))
        }
    }
}

fn problems(violations: &[Violation], field: &str) -> Markup {
    html! {
        @for violation in violations.iter().filter(|it| it.path() == field) {
            span.problem role="alert" { "The " (violation) "." }
        }
    }
}
