//! The catalogue: a search, in pages that are found by their sort keys.

use std::time::SystemTime;

use axum::extract;
use dormouse::axum::RequestSession;
use dormouse::prelude::*;
use dormouse::query::{PageKey, Query};
use maud::{Markup, html};
use serde::{Deserialize, Serialize};

use super::{layout, words};
use crate::model::{Category, Item};

const PAGE_SIZE: u64 = 8;
const MOST_WORDS: usize = 8;

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Search {
    q: String,
    category: String,
    sort: Sort,
    page: Option<PageKey>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Sort {
    #[default]
    Newest,
    Closing,
    Dearest,
}

impl Search {
    fn query(&self) -> Query<Item> {
        let mut query = Item::query().fetch(|i| i.category());
        for word in self.q.to_lowercase().split_whitespace().take(MOST_WORDS) {
            query = query.filter(|i| {
                i.title().lower().contains(word) | i.description().lower().contains(word)
            });
        }
        if !self.category.is_empty() {
            query = query.filter(|i| i.category().slug().eq(&self.category));
        }
        match self.sort {
            Sort::Newest => query.order_by(|i| i.id().desc()),
            Sort::Dearest => query.order_by(|i| (i.price().desc(), i.id().desc())),
            Sort::Closing => query
                .filter(|i| i.closes_at().gt(SystemTime::now()))
                .order_by(|i| (i.closes_at(), i.id())),
        }
    }

    fn link_to(&self, page: PageKey) -> String {
        let search = Self { page: Some(page), ..self.clone() };
        format!("/?{}", serde_urlencoded::to_string(search).unwrap_or_default())
    }
}

pub async fn show(
    mut s: RequestSession,
    extract::Query(search): extract::Query<Search>,
) -> dormouse::Result<Markup> {
    let categories = Category::query().order_by(|c| c.name()).all(&mut s).await?;
    let page = search.query().page(&mut s, PAGE_SIZE, search.page.as_ref()).await?;
    let content = html! {
        h1 { "Old things, looking for new homes" }
        (search_form(&s, &search, &categories))
        @if page.rows.is_empty() {
            section.empty { p { "No items match." } a.button href="/" { "Show them all" } }
        }
        ul.cards {
            @for &item in &page.rows {
                @let category = item.category(&mut s).await?;
                (card(&s[item], &s[category]))
            }
        }
        nav.pages {
            @if let Some(key) = page.previous {
                a.button.quiet rel="prev" href=(search.link_to(key)) { "← Previous" }
            }
            @if let Some(key) = page.next {
                a.button.quiet rel="next" href=(search.link_to(key)) { "Next →" }
            }
        }
    };
    Ok(layout::page("Catalogue", content))
}

fn search_form(s: &Session, search: &Search, categories: &[Ref<Category>]) -> Markup {
    html! {
        form.search action="/" role="search" {
            input type="search" name="q" value=(search.q) placeholder="Search" aria-label="Search";
            select name="category" aria-label="Category" {
                option value="" { "All categories" }
                @for Category { slug, name } in categories.iter().map(|&it| &s[it]) {
                    option value=(slug) selected[*slug == search.category] { (name) }
                }
            }
            select name="sort" aria-label="Order" {
                option value="newest" { "Newest first" }
                option value="closing" selected[search.sort == Sort::Closing] { "Closing soon" }
                option value="dearest" selected[search.sort == Sort::Dearest] { "Highest price" }
            }
            button { "Search" }
        }
    }
}

fn card(item: &Item, category: &Category) -> Markup {
    html! {
        li {
            a href={ "/items/" (item.id) } {
                (layout::picture(category))
                h2 { (item.title) }
                p {
                    strong { (words::pounds(item.price)) }
                    small {
                        (words::count(item.bid_count, "bid")) " · " (words::time_left(item.closes_at))
                    }
                }
            }
        }
    }
}
