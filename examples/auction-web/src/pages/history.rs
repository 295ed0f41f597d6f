//! An item's history, from its audit table.

use axum::extract::Path;
use dormouse::axum::RequestSession;
use dormouse::history::revision;
use dormouse::prelude::*;
use maud::{Markup, html};

use super::{layout, words};
use crate::model::Item;

const CHANGES_SHOWN: usize = 50;

pub async fn show(mut s: RequestSession, Path(id): Path<i64>) -> dormouse::Result<Markup> {
    let item = s.get::<Item>(id).await?;
    let states = Item::query()
        .revisions()
        .filter(|i| i.id().eq(id))
        .order_by(|i| revision(i).desc())
        .limit(CHANGES_SHOWN as u64 + 1) // The last change needs the state before it.
        .snapshots(&mut s)
        .await?;

    let content = html! {
        (layout::trail(&s[item]))
        section.panel.narrow {
            h1 { "History" }
            ol.history {
                @for (at, state) in states.iter().enumerate().take(CHANGES_SHOWN) {
                    @if let Some(after) = &state.value {
                        li {
                            small { (words::ago(state.revision.time)) }
                            (change(states.get(at + 1).and_then(|it| it.value.as_ref()), after))
                        }
                    }
                }
            }
            @if states.len() > CHANGES_SHOWN {
                small { "These are the last " (CHANGES_SHOWN) " changes." }
            }
        }
    };
    Ok(layout::page("History", content))
}

fn change(before: Option<&Item>, after: &Item) -> Markup {
    let price = html! { strong { (words::pounds(after.price)) } };
    let Some(before) = before else {
        return html! { p { "Listed as “" (after.title) "”, from " (price) } };
    };
    html! {
        @if let Some(bidder) = &after.leader {
            @if after.bid_count > before.bid_count { p { (bidder) " bid " (price) } }
        }
        @if after.title != before.title {
            p { "Title: " del { (before.title) } " " ins { (after.title) } }
        }
        @if after.description != before.description {
            p { "Description: " del { (before.description) } " " ins { (after.description) } }
        }
    }
}
