//! Renames that are declared, given, or neither.

use dormouse_model::definition::{Container, EntityDef, FieldDef, Shape};
use dormouse_schema::diff::{Renames, Risk};
use dormouse_sql::Type;
use dormouse_testkit::{Scratch, on_each_database};

use super::described;
use crate::support::{Database, entity, field, id, link, mismatches, optional};

on_each_database!(
    undeclared_rename_loses_data_and_is_hinted_at,
    what_is_named_after_a_renamed_part_follows_it,
    names_are_traded_only_when_asked_for_once,
);

fn number(name: &str) -> FieldDef {
    optional(field(name, Type::Int32))
}

fn was(old: &str, field: FieldDef) -> FieldDef {
    FieldDef { renamed_from: Some(old.into()), ..field }
}

async fn undeclared_rename_loses_data_and_is_hinted_at(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let key = || id("id", Type::Int64);
    db.migrate(&[entity("Item", [key(), number("cost")]), entity("Shop", [key(), number("size")])])
        .await;
    let wanted =
        [entity("Item", [key(), number("price")]), entity("Store", [key(), number("size")])];
    let diff = db.diff(&wanted).await;
    let changes = diff.changes();
    assert_eq!(
        described(&changes),
        ["create table store", "add column item.price", "drop column item.cost", "drop table shop"]
    );
    for (change, words) in changes[2..].iter().zip(["`price`", "`store`"]) {
        assert_eq!(change.risk(), Risk::Destructive);
        assert!(change.note().is_some_and(|it| it.contains(words) && it.contains("renamed_from")));
    }
    assert_eq!(diff.additions(), changes[..2]);
}

async fn what_is_named_after_a_renamed_part_follows_it(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let list = |name: &str| {
        let container = Container { distinct: true, ordered: false };
        FieldDef::new(
            name,
            Shape::Elements { container, value: Box::new(field("", Type::Int32)), key: None },
        )
    };
    let bid = |target: &str| entity("Bid", [id("id", Type::Int64), link("lot", target)]);
    db.migrate(&[
        entity("Item", [id("id", Type::Int64), list("sizes"), list("tags")]),
        bid("Item"),
    ])
    .await;
    db.run(&[
        "INSERT INTO item VALUES (1)",
        "INSERT INTO bid VALUES (2, 1)",
        "INSERT INTO item_sizes (item_id, sizes) VALUES (1, 3)",
        "INSERT INTO item_tags (item_id, tags) VALUES (1, 4)",
    ])
    .await;
    let fields =
        [was("id", id("code", Type::Int64)), list("sizes"), was("item_tags", list("labels"))];
    let wanted =
        [EntityDef { renamed_from: Some("item".into()), ..entity("Lot", fields) }, bid("Lot")];

    // Adding the new names would leave the data behind under the old.
    assert_eq!(db.diff(&wanted).await.additions(), []);
    let diff = db.migrate(&wanted).await;
    assert!(
        described(&diff.changes()).iter().all(|it| it.starts_with("rename")),
        "{:#?}",
        diff.changes()
    );
    let sql = "SELECT sizes * 10 + labels FROM lot, bid, lot_sizes s, lot_labels l \
        WHERE bid.lot_code = code AND s.lot_code = code AND l.lot_code = code";
    assert_eq!(db.integers(sql).await, [34]);
    db.apply(&diff.reversal()).await;
    assert_eq!(db.integers("SELECT tags FROM item_tags WHERE item_id = 1").await, [4]);
}

async fn names_are_traded_only_when_asked_for_once(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let item = |a, b| [entity("Item", [id("id", Type::Int64), a, b])];
    db.migrate(&item(number("a"), number("b"))).await;
    db.run(&["INSERT INTO item VALUES (1, 2, 3)"]).await;
    let (wanted, declared) = db.goal(&item(was("b", number("a")), was("a", number("b"))));
    let refusal =
        async |renames: &Renames| mismatches(db.compare(&wanted, renames).await.map(drop)).concat();
    assert!(refusal(&declared).await.contains("trade names"));

    let given = |pairs: &[[&str; 3]]| {
        let mut renames = Renames::default();
        pairs.iter().for_each(|[table, old, new]| renames.column(table, old, new));
        renames
    };
    for (pairs, words) in [
        (&[["item", "c", "a"]][..], "there is no `c`"),
        (&[["item", "a", "c"]], "nothing is mapped as `c`"),
        (&[["thing", "a", "b"]], "`thing`"),
        (&[["item", "a", "b"], ["item", "id", "b"]], "cannot become"),
    ] {
        assert!(refusal(&given(pairs)).await.contains(words), "{words}");
    }
    let diff =
        db.compare(&wanted, &given(&[["item", "a", "b"], ["item", "b", "a"]])).await.unwrap();
    db.apply(&diff.changes()).await;
    assert_eq!(db.integers("SELECT a * 10 + b FROM item").await, [32]);

    // A chain can be declared, since it leaves a sign that it has been applied.
    db.migrate(&item(was("a", number("b")), was("b", number("c")))).await;
    assert_eq!(db.integers("SELECT b * 10 + c FROM item").await, [32]);
}
