//! A visit to each page, on each database.

use std::collections::HashSet;

use dormouse_testkit::{Scratch, on_each_database};

use crate::client::{Client, Site, between};

const MARKUP: &str = "<b>\"Ann\" & co</b>";
const ESCAPED: &str = "&lt;b&gt;&quot;Ann&quot; &amp; co&lt;/b&gt;";

on_each_database!([Sqlite, Postgres, MariaDb] => a_visitor_can_search_bid_edit_and_sell);

async fn a_visitor_can_search_bid_edit_and_sell(scratch: &Scratch) {
    let site = Site::start(scratch.url(), None);
    let client = &mut site.client();
    browse(client);
    bid(client);
    edit(client);
    sell(client);

    let history = ["<ins>Mine</ins>", "<ins>Theirs</ins>", "£1,000", ESCAPED, "£340", "Listed"];
    client.get("/items/2/history").assert(200, &history);

    // A second start migrates nothing, and adds no stock.
    let again = Site::start(scratch.url(), None);
    assert_eq!(titles(&mut again.client(), "/").len(), 25);
}

/// The titles on the page at `path`, and on each that follows it.
fn titles(client: &mut Client, path: &str) -> Vec<String> {
    let page = client.get(path);
    page.assert(200, &[]);
    let cards = page.body.split("<li>").filter_map(|card| between(card, "<h2>", "</h2>"));
    let next = between(&page.body, "rel=\"next\" href=\"", "\"");
    let later = next.map(|link| titles(client, &link.replace("&amp;", "&"))).unwrap_or_default();
    cards.map(str::to_owned).chain(later).collect()
}

fn browse(client: &mut Client) {
    for (sort, first, count) in [
        ("newest", "Dormouse teapot", 24),
        ("dearest", "Marine chronometer", 24),
        ("closing", "Station wall clock", 23),
    ] {
        let all = titles(client, &format!("/?sort={sort}"));
        let distinct = all.iter().collect::<HashSet<_>>().len();
        assert_eq!((all[0].as_str(), all.len(), distinct), (first, count, count));
    }
    assert_eq!(titles(client, "/?q=LAMP+brass"), ["Miner's safety lamp", "Brass library lamp"]);
    assert_eq!(titles(client, "/?q=brass&category=tea"), ["Samovar with tray"]);
    client.get("/?q=%25").assert(200, &["No items match"]);
    client.get("/?sort=dearest&page=a.i3").assert(422, &["We cannot accept that"]);
    client.get("/items/99").assert(404, &["There is nothing here"]);
}

fn bid(client: &mut Client) {
    client.bid(2, MARKUP, 340).assert(303, &[]);
    client.bid(2, "Bob", 340).assert(409, &["Bid £341 or more", "value=\"Bob\"", ESCAPED]);
    client.bid(2, " ", 500).assert(422, &["The bidder must have"]);
    client.bid(2, "Bob", i64::MAX).assert(422, &["The price must be"]);
    client.bid(1, "Bob", 500).assert(409, &["Bidding closed"]);
    assert_eq!([client.price(1), client.price(2)], [18, 340]);
}

fn edit(client: &mut Client) {
    client.get("/items/2/edit").assert(200, &["name=\"version\" value=\"0\""]);
    client.bid(2, "Bob", 1000).assert(303, &[]);
    let mut save = |title, version| {
        client.post("/items/2/edit", &[("title", title), ("description", ""), ("version", version)])
    };
    save("Theirs", "0").assert(303, &[]);
    save(MARKUP, "0").assert(409, &["Someone else changed", "Theirs", "value=\"1\"", ESCAPED]);
    save("M", "1").assert(422, &["The title must have"]);
    save("Mine", "1").assert(303, &[]);
    client.get("/items/2").assert(200, &["<h1>Mine</h1>", "£1,000", "2 bids"]);
}

fn sell(client: &mut Client) {
    let mut sell = |price| {
        let form = [("title", "Émile's jug"), ("description", MARKUP), ("category", "tea")];
        client.post("/sell", &[&form[..], &[("price", price)]].concat())
    };
    sell("0").assert(422, &[ESCAPED, "The price must be"]);
    let listed = sell("12");
    let path = between(&listed.head, "location: ", "\r").unwrap();
    client.get(path).assert(200, &["Tea things", ESCAPED, "£12", "7 days left"]);
    assert_eq!(titles(client, "/?q=%C3%89mile"), ["Émile's jug"]);
}
