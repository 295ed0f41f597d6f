//! Dormouse and Hibernate 3.6 share a database. `interop/run` runs this, as it needs Java.
//!
//! Each side obeys the same commands, so one script is run by either and checked by the other.

mod peers;

use std::collections::{HashMap, HashSet};
use std::fs;

use dormouse::generate::Optimizer;

use self::peers::Peer;
use crate::support::*;

const AUCTION: &str = include_str!("../../../../dormouse-xml/tests/hbm/auction.hbm.xml");

/// The generator of each class that has no plain `sequence`, and its parameters.
const GENERATORS: &[(&str, &str, &str)] = &[
    ("User", "sequence", "sequence=user_ids"),
    ("Bid", "seqhilo", "sequence=bid_ids max_lo=2"),
    ("Question", "hilo", "max_lo=2"),
    ("Dispute", "org.hibernate.id.MultipleHiLoPerTableGenerator", "table=dispute_ids max_lo=2"),
    ("Item", SEQUENCE, "sequence_name=item_ids increment_size=3 optimizer=pooled"),
    ("Payment", SEQUENCE, "sequence_name=payment_ids increment_size=3 optimizer=pooled-lo"),
    ("Showcase", SEQUENCE, "sequence_name=showcase_ids increment_size=3 optimizer=legacy-hilo"),
    ("Shipment", SEQUENCE, "sequence_name=shipment_ids increment_size=3 optimizer=none"),
    ("Category", "org.hibernate.id.enhanced.TableGenerator", "increment_size=3"),
];
const SEQUENCE: &str = "org.hibernate.id.enhanced.SequenceStyleGenerator";

/// A line is an object: its name, its class, and then what it is given. `=` sets, `+` adds, `+key:`
/// puts, and `@` names an object. Each is read back, but for those after `!`. Those after `?` are only
/// read. `$` is the round.
const OBJECTS: &str = "
ann User username=ann$ name.firstName=Zoë homeAddress.location.latitude=53.8 active=true bornOn=1990-02-28 \
    registeredAt=2024-03-31T01:30:05 locale=en_GB emails+a@x emails+b@x phones+home:h1 phones+work:w2 \
    ?profile.bio=hello ?notices.severity=3 ?payments.balance=4.25 ?bids.amount=13.75
bob User username=bob$ active=false registeredAt=2024-01-01T00:00:00 referrer=@ann
profile Profile user=@ann bio=hello verified=true
category Category name=lamps labels+de:Lampen
photo Item.photos/Photo !fileName=a.png !width=4 !height=3
first Question body=why asker=@bob
second Question body=when
item DutchAuctionItem title=lamp price=12.25 quantity=3 featured=false listedOn=2024-01-02 seller=@ann \
    priceStep=0.25 categories+@category tags+brass tags+old attributes+watts:forty !photos+@photo \
    questions+@second questions+@first ?photos.fileName=a.png ?lotValue=36.75 ?highestBid=13.75 \
    ?feedback.score=5 ?shipment.scans.status=sent
bid Bid amount=13.75 placedAt=2024-01-03T10:00:00 automatic=true item=@item bidder=@ann
payment GiftCardPayment amount=13.75 settled=true payer=@ann brand=gift balance=4.25 donor=@bob
notice WarningNotice sentAt=2024-01-04T09:00:00 seen=false recipient=@ann subject=late severity=3
feedback Feedback !id.item=@item !id.author=@bob !score=5
dispute Dispute reason=dent !feedback=@feedback ?feedback.score=5
shipment Shipment carrier=post shippedOn=2024-01-05 destination.city=Leeds item=@item
scan Scan !id.shipment=@shipment !id.seq=1 !status=sent !scannedAt=2024-01-05T08:00:00
showcase Showcase name=best lots+@item slots+top:@item discounts+@item:10 dailyVisits+7 dailyVisits+3
";

/// The same for objects that are stored. What follows `?` is all that a collection then has.
const CHANGES: &str = "
ann User name.lastName=Lee locale=fr_FR !emails+c@x ?emails=a@x|b@x|c@x watchedItems+@item
bob User newsletter=true
item Item title=lantern priceStep=0.75 buyer=@bob !attributes+watts:sixty ?attributes=watts|sixty
payment Payment amount=1.25 balance=3.25
notice Notice seen=true severity=4
";

type Ids = HashMap<&'static str, String>;

#[tokio::test]
#[ignore = "needs Java and Hibernate: run interop/run"]
async fn each_reads_and_updates_what_the_other_wrote() -> Result {
    let (scratch, folder) = (Scratch::new(Target::Postgres), tempfile::tempdir().unwrap());
    let mapping = folder.path().join("auction.hbm.xml");
    fs::write(&mapping, with_generators()).unwrap();
    let builder =
        builder(&scratch).mapping_file(&mapping).default_optimizer(Optimizer::LegacyPooled);
    let db = builder.connect().await?;
    db.schema().create().await?;
    let mut peers = [Peer::dormouse(db), Peer::hibernate(scratch.url(), &mapping)];

    let mut taken = HashSet::new();
    // The turns are uneven, so that each side is stopped at every place in a block of ids.
    for (round, side) in "0101100011010011100101".bytes().enumerate() {
        let [writer, other] =
            peers.get_disjoint_mut(if side == b'0' { [0, 1] } else { [1, 0] }).unwrap();
        let objects = OBJECTS.replace('$', &round.to_string());
        let ids = create(writer, &objects).await;
        for (name, id) in &ids {
            let class = lines(OBJECTS).find(|it| it.0 == *name).unwrap().1;
            assert!(taken.insert((class, id.clone())), "{class} {id} is given twice");
        }
        check(other, &objects, &ids).await;
        load(other, &ids).await;
        edit_all(other, CHANGES).await;
        assert_eq!(other.obey("commit").await, "");
        check(writer, CHANGES, &ids).await;

        for peer in [&mut *writer, &mut *other] {
            load(peer, &ids).await;
            peer.obey("set item title mine").await;
        }
        assert_eq!(other.obey("commit").await, "");
        assert_eq!(writer.obey("commit").await, "stale");
        writer.obey("begin").await;
    }
    Ok(())
}

fn with_generators() -> String {
    let mut mapping =
        AUCTION.replace("<hibernate-mapping ", r#"<hibernate-mapping default-access="field" "#);
    let assigned = r#"<generator class="assigned"/>"#;
    for (class, generator, parameters) in GENERATORS {
        let parameters = parameters.split(' ').filter_map(|it| it.split_once('='));
        let parameters: String = parameters
            .map(|(name, value)| format!(r#"<param name="{name}">{value}</param>"#))
            .collect();
        let rest = mapping.split_off(mapping.find(&format!(r#"<class name="{class}""#)).unwrap());
        mapping += &rest.replacen(
            assigned,
            &format!(r#"<generator class="{generator}">{parameters}</generator>"#),
            1,
        );
    }
    mapping.replace(assigned, r#"<generator class="sequence"/>"#)
}

/// The name, the class and the terms of each object in `script`.
fn lines(script: &str) -> impl Iterator<Item = (&str, &str, Vec<&str>)> {
    script.lines().filter_map(|line| {
        let mut words = line.split_whitespace();
        Some((words.next()?, words.next()?, words.collect()))
    })
}

/// Stores the objects of `script`, and gives the ids of those that have one number.
async fn create(peer: &mut Peer, script: &str) -> Ids {
    peer.obey("begin").await;
    for (name, class, terms) in lines(script) {
        peer.obey(&format!("new {name} {class}")).await;
        edit(peer, name, &terms).await;
        // A question is saved with the item that lists it.
        if !class.contains('/') && class != "Question" {
            peer.obey(&format!("save {name}")).await;
        }
    }
    assert_eq!(peer.obey("commit").await, "");
    let mut ids = Ids::new();
    for (name, ..) in lines(OBJECTS).filter(|it| !["photo", "feedback", "scan"].contains(&it.0)) {
        ids.insert(name, peer.obey(&format!("get {name} id")).await);
    }
    ids
}

async fn edit_all(peer: &mut Peer, script: &str) {
    for (name, _, terms) in lines(script) {
        edit(peer, name, &terms).await;
    }
}

async fn edit(peer: &mut Peer, name: &str, terms: &[&str]) {
    for term in terms.iter().filter(|it| !it.starts_with('?')).map(|it| it.trim_start_matches('!'))
    {
        let command = match term.split_once('+') {
            Some((path, entry)) if entry.contains(':') => {
                format!("put {name} {path} {}", entry.replace(':', " "))
            }
            Some((path, value)) => format!("add {name} {path} {value}"),
            None => format!("set {name} {}", term.replace('=', " ")),
        };
        peer.obey(&command).await;
    }
}

/// Loads the objects that have these `ids` in a new session.
async fn load(peer: &mut Peer, ids: &Ids) {
    peer.obey("begin").await;
    for (name, class, _) in lines(OBJECTS).filter(|it| ids.contains_key(it.0)) {
        let root = ["Item", "Payment", "Notice"].into_iter().find(|it| class.ends_with(it));
        peer.obey(&format!("load {name} {} {}", root.unwrap_or(class), ids[name])).await;
    }
}

/// Checks that `peer` finds what `script` wrote.
async fn check(peer: &mut Peer, script: &str, ids: &Ids) {
    load(peer, ids).await;
    for (name, _, terms) in lines(script) {
        let mut expected: HashMap<&str, Vec<String>> = HashMap::new();
        for term in terms.iter().filter(|it| !it.starts_with('!')) {
            let (path, value) = term.trim_start_matches('?').split_once(['=', '+']).unwrap();
            let items = value.split(|it| it == ':' && term.contains('+'));
            let text = |item: &str| {
                item.strip_prefix('@').map_or(item.to_owned(), |it| format!("#{}", ids[it]))
            };
            expected.entry(path).or_default().extend(items.map(text));
        }
        for (path, items) in expected {
            assert_eq!(
                peer.obey(&format!("get {name} {path}")).await,
                items.join("|"),
                "{name}.{path}"
            );
        }
    }
}
