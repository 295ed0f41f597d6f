//! What the pages share. `html!` escapes each value that is put in it.

use maud::{DOCTYPE, Markup, html};

use crate::model::{Category, Item};

pub fn page(title: &str, content: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · Dormouse Auctions" }
                link rel="icon" href="/icon.svg";
                link rel="stylesheet" href="/site.css";
            }
            body {
                header {
                    a.brand href="/" { "Dormouse " span { "Auctions" } }
                    a.button.quiet href="/sell" { "Sell an item" }
                }
                main { (content) }
            }
        }
    }
}

/// The links from one of an item's other pages back to it.
pub fn trail(item: &Item) -> Markup {
    html! {
        nav.trail.narrow {
            a href="/" { "Catalogue" } " / " a href={ "/items/" (item.id) } { (item.title) }
        }
    }
}

/// A drawing that stands in for a photograph.
pub fn picture(category: &Category) -> Markup {
    let outline = match category.slug.as_str() {
        "books" => "M32 18c-6-4-14-5-23-4v32c9-1 17 0 23 4c6-4 14-5 23-4V14c-9-1-17 0-23 4v32",
        "clocks" => "M32 14a20 20 0 1 0 .01 0M32 22v12l8 5M27 8h10M32 8v6",
        "lighting" => "M23 10h18l8 22H15zM32 32v18M21 55c0-7 22-7 22 0zM41 32v8",
        _ => {
            "M22 24h20c9 8 9 20 2 26H20c-7-6-7-18 2-26c2-8 18-8 20 0M32 18v-4\
             M47 30c13-4 13 14 1 13M15 41c-7-1-5-10-10-14c7-1 7 4 11 5"
        }
    };
    html! {
        div.picture.(category.slug) {
            svg viewBox="0 0 64 64" aria-hidden="true" { path d=(outline) {} }
        }
    }
}
