//! An item's page, and bidding.

use axum::Form;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use dormouse::axum::RequestSession;
use dormouse::prelude::*;
use maud::{Markup, html};
use serde::Deserialize;

use super::{layout, words};
use crate::model::{self, Bid, Item, Refusal};

const BIDS_SHOWN: u64 = 5;

#[derive(Deserialize)]
pub struct Offer {
    bidder: String,
    amount: i64,
}

pub async fn show(mut s: RequestSession, Path(id): Path<i64>) -> dormouse::Result<Markup> {
    page(&mut s, id, "", None).await
}

pub async fn bid(
    mut s: RequestSession,
    Path(id): Path<i64>,
    Form(offer): Form<Offer>,
) -> dormouse::Result<Response> {
    let Err(refusal) = model::place_bid(&mut s, id, offer.bidder.trim(), offer.amount).await?
    else {
        // The layer commits before it sends this.
        return Ok(Redirect::to(&format!("/items/{id}")).into_response());
    };
    // Rivals need not wait for the item's lock while the page is made.
    s.rollback().await?;
    let page = page(&mut s, id, &offer.bidder, Some(refusal)).await?;
    Ok((StatusCode::CONFLICT, page).into_response())
}

async fn page(
    s: &mut Session,
    id: i64,
    bidder: &str,
    refusal: Option<Refusal>,
) -> dormouse::Result<Markup> {
    let item = s.get::<Item>(id).await?;
    let category = item.category(s).await?;
    let bids = Bid::query().filter(|b| b.item().eq(item)).order_by(|b| b.id().desc());
    let bids = bids.limit(BIDS_SHOWN).all(s).await?;

    let (item, category) = (&s[item], &s[category]);
    let content = html! {
        nav.trail {
            a href="/" { "Catalogue" } " / "
            a href={ "/?category=" (category.slug) } { (category.name) }
        }
        article.item {
            (layout::picture(category))
            div {
                h1 { (item.title) }
                p.description { (item.description) }
                (bidding(item, bidder, refusal))
                table.bids {
                    @for bid in bids.iter().map(|&it| &s[it]) {
                        tr {
                            th scope="row" { (bid.bidder) }
                            td { small { (words::ago(bid.placed_at)) } }
                            td { (words::pounds(bid.amount)) }
                        }
                    }
                }
                nav.actions {
                    a href={ "/items/" (id) "/edit" } { "Edit" }
                    a href={ "/items/" (id) "/history" } { "History" }
                }
            }
        }
    };
    Ok(layout::page(&item.title, content))
}

fn bidding(item: &Item, bidder: &str, refusal: Option<Refusal>) -> Markup {
    let least = item.least_bid();
    html! {
        section.panel {
            p.standing {
                data #price value=(item.price) { (words::pounds(item.price)) }
                small {
                    (words::count(item.bid_count, "bid")) " · " (words::time_left(item.closes_at))
                }
            }
            @if let Some(refusal) = refusal {
                p.alert role="alert" {
                    @match refusal {
                        Refusal::Closed => "Bidding closed before your bid arrived.",
                        Refusal::TooLow => {
                            "Your bid is too low. Bid " (words::pounds(least)) " or more."
                        }
                    }
                }
            }
            @if item.is_open() {
                form.offer method="post" action={ "/items/" (item.id) "/bids" } {
                    label { "Your name" input name="bidder" value=(bidder) required maxlength="40"; }
                    label {
                        "Your bid (£)"
                        input type="number" name="amount" value=(least) min=(least) required;
                    }
                    button { "Place bid" }
                }
            } @else if let Some(winner) = &item.leader {
                p { "Sold to " (winner) "." }
            } @else {
                p { "This item was not sold." }
            }
        }
    }
}
