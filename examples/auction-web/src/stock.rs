//! What an empty database starts with.

use std::time::{Duration, SystemTime};

use dormouse::prelude::*;

use crate::model::{Category, Item};

const CATEGORIES: [(&str, &str); 4] =
    [("books", "Books"), ("clocks", "Clocks"), ("lighting", "Lighting"), ("tea", "Tea things")];

/// A title, a description and a starting price, for each category in turn.
const ITEMS: [(&str, &str, i64); 24] = [
    ("Tide tables for 1911", "Pocket size, with a harbour pilot's notes in pencil.", 18),
    ("Station wall clock", "Oak case and a twelve-inch dial. It keeps good time.", 340),
    ("Brass library lamp", "Green glass shade. Rewired, with its own switch kept.", 85),
    ("Pewter teapot", "Holds six cups. There is a small dent by the spout.", 42),
    ("Atlas of the northern sky", "Twenty folding plates, all present and bright.", 220),
    ("Carriage clock", "Bevelled glass on four sides. It comes with its key.", 410),
    ("Ship's lantern", "Copper, with a red lens. Made for oil, and never converted.", 130),
    ("Rosewood tea caddy", "Two lidded boxes inside, and a lock that works.", 95),
    ("A field guide to hedgerows", "Cloth boards. A fern is pressed at page forty.", 24),
    ("Silver pocket watch", "Engraved with a hare. It runs two days slow.", 175),
    ("Pair of candlesticks", "Turned walnut on weighted feet, eleven inches tall.", 60),
    ("Willow pattern cups", "Five cups and six saucers, with no chips.", 36),
    ("Letters from a lighthouse", "Privately printed. This is number 12 of 150.", 140),
    ("Cuckoo clock", "Carved limewood. The bird has new bellows.", 120),
    ("Architect's desk lamp", "Three joints and a cast base, in grey enamel.", 110),
    ("Copper kettle", "A gallon, with a dovetailed seam and an acorn knob.", 55),
    ("The household almanac", "Ten years in ten volumes. The spines have faded.", 75),
    ("Marine chronometer", "In a mahogany box with brass gimbals. Lately serviced.", 1850),
    ("Opal glass pendant", "From a village school. It has its chain and rose.", 90),
    ("Samovar with tray", "Nickel on brass, with a maker's stamp under the tap.", 260),
    ("Garden birds, in colour", "Forty-eight plates, each behind its tissue.", 165),
    ("Slate mantel clock", "Strikes the hours on a gong. It is very heavy.", 80),
    ("Miner's safety lamp", "Steel and brass, stamped with the number 214.", 48),
    ("Dormouse teapot", "Bone china. The lid's handle is fast asleep.", 70),
];

/// Adds the categories and the items, unless this or another process has.
pub async fn fill_if_empty(db: &Database) -> dormouse::Result<()> {
    match db.transaction(async |s| fill(s).await).await {
        Err(error) if error.kind() == ErrorKind::UniqueViolation => Ok(()),
        outcome => outcome,
    }
}

async fn fill(s: &mut Session) -> dormouse::Result<()> {
    if Category::query().count(s).await? > 0 {
        return Ok(());
    }
    let mut categories = Vec::new();
    for (slug, name) in CATEGORIES {
        categories.push(s.persist(Category { slug: slug.into(), name: name.into() })?);
    }
    // The first item has closed already, and the others follow it at intervals.
    let mut closes_at = SystemTime::now();
    for ((title, description, price), &category) in ITEMS.into_iter().zip(categories.iter().cycle())
    {
        let blank = Item::new(category, price, closes_at);
        s.persist(Item { title: title.into(), description: description.into(), ..blank })?;
        closes_at += Duration::from_secs(15 * 3600);
    }
    Ok(())
}
