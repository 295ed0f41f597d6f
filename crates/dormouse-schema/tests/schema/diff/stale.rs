//! What a rename leaves on the old name.

use dormouse_model::definition::FieldDef;
use dormouse_sql::Type;
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::{Database, entity, field, id};

on_each_database!(rename_names_the_views_and_triggers_that_it_breaks);

async fn rename_names_the_views_and_triggers_that_it_breaks(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE TABLE item (id bigint PRIMARY KEY, b bigint NOT NULL)",
        "CREATE VIEW sizes AS SELECT b FROM item",
        "CREATE VIEW ids AS SELECT id FROM item",
    ])
    .await;
    let (trigger, expected): (&[&str], _) = match scratch.target() {
        Target::Sqlite => {
            (&["CREATE TRIGGER t AFTER INSERT ON item BEGIN SELECT new.b; END"], None)
        }
        Target::Postgres => (
            &[
                "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql \
                 AS 'BEGIN new.b = 1; RETURN new; END'",
                "CREATE TRIGGER t BEFORE INSERT ON item FOR EACH ROW EXECUTE FUNCTION f()",
            ],
            Some("trigger `t`"),
        ),
        _ => (
            &["CREATE TRIGGER t BEFORE INSERT ON item FOR EACH ROW SET new.b = 1"],
            Some("view `sizes`, trigger `t`"),
        ),
    };
    db.run(trigger).await;
    let renamed = FieldDef { renamed_from: Some("b".into()), ..field("a", Type::Int64) };
    let changes = db.diff(&[entity("Item", [id("id", Type::Int64), renamed])]).await.changes();
    let rename = changes.iter().find(|it| it.description().starts_with("rename")).unwrap();
    let expected =
        expected.map(|it| format!("The old name is not changed in {it}. Make again what uses it."));
    assert_eq!(rename.note(), expected.as_deref());
}
