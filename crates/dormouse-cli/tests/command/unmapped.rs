//! The command with no mapping, which inspects the database.

use dormouse_testkit::{Scratch, on_each_database};

use crate::support::*;

on_each_database!(the_tables_are_the_entities);

async fn the_tables_are_the_entities(scratch: &Scratch) -> dormouse::Result<()> {
    let shop = Shop::new(scratch).await?;
    let unmapped = |arguments: &[&str], input: &[u8]| {
        let mut command = dormouse(arguments);
        command.env("DATABASE_URL", &shop.url);
        run(command, input)
    };
    let rename = "update Seller s set s.name = 'Bo' where size(s.items) = 2";
    let sellers = "select i.seller.name as name from Item i where i.title = 'Lamp'";
    unmapped(&["query", "--format", "csv", rename, sellers], b"")
        .succeeds_with(&["affected", "1", "", "name", "Bo"]);
    unmapped(&["console", "--format", "csv"], format!("{sellers};").as_bytes())
        .succeeds_with(&["name", "Bo"]);
    assert!(unmapped(&["explain", sellers], b"").out.contains("JOIN"));
    unmapped(&["query", "from Sellers"], b"").fails_with(1, "Seller");
    Ok(())
}
