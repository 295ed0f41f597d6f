//! Working out entities from tables.

use dormouse_model::definition::{EntityDef, FieldDef, Shape};
use dormouse_model::{Model, Settings};
use dormouse_schema::{GapKind, Inferred, create, describe, drop, infer, inspect, validate};
use dormouse_sql::tree::ddl::{Column, ForeignKey, Key, Reaction, Schema, Table};
use dormouse_sql::tree::{Name, TableName};
use dormouse_sql::{Dialect, Product, Type};
use dormouse_testkit::{Scratch, on_each_database};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::Database;

on_each_database!(each_kind_of_key_becomes_its_association, odd_names_become_identifiers);

/// The entities of a database that has had `statements`, which validate and can make it again.
async fn inferred(scratch: &Scratch, statements: &[&str]) -> Inferred {
    let db = Database::empty(scratch).await;
    db.run(statements).await;
    let found = inspect(&mut db.pool.acquire().await.unwrap(), &[]).await.unwrap();
    let inferred = infer(&found, db.pool.dialect());
    let settings = Settings { dialect: Some(db.pool.dialect()), ..Settings::default() };
    let schema = describe(&Model::build(&inferred.entities, &settings).unwrap());
    validate(&schema, &db.pool).await.unwrap();
    drop(&schema, &db.pool).await.unwrap();
    create(&schema, &db.pool).await.unwrap();
    inferred
}

/// `#` marks the id, `?` what is optional, `=` the other end, and `!` a link that only reads.
fn outline(entity: &EntityDef) -> String {
    let field = |field: &FieldDef| {
        let target = match field.shape.bare() {
            Shape::ToOne(target) => format!(":{target}"),
            Shape::ToMany(target, _) => format!(":[{target}]"),
            _ => String::new(),
        };
        let marks =
            [(field.id, "#"), (field.shape.is_optional(), "?"), (field.insertable.is_some(), "!")];
        let marks: String = marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect();
        let other = field.mapped_by.iter().map(|name| format!("={name}"));
        let keys = field.references.iter().map(|name| format!(">{name}"));
        format!("{marks}{}{target}{}", field.name, other.chain(keys).collect::<String>())
    };
    format!("{} {}", entity.name, entity.fields.iter().map(field).collect::<Vec<_>>().join(" "))
}

async fn each_kind_of_key_becomes_its_association(scratch: &Scratch) {
    let inferred = inferred(scratch, &[
        "CREATE TABLE people (id int PRIMARY KEY, code int NOT NULL UNIQUE, parent_id int,
            FOREIGN KEY (parent_id) REFERENCES people (id))",
        "CREATE TABLE friendships (person_id int, friend_id int, PRIMARY KEY (person_id, friend_id),
            FOREIGN KEY (person_id) REFERENCES people (id), FOREIGN KEY (friend_id) REFERENCES people (id))",
        "CREATE TABLE passports (person_id int PRIMARY KEY, FOREIGN KEY (person_id) REFERENCES people (id))",
        "CREATE TABLE orders (id int PRIMARY KEY, buyer_id int NOT NULL, seller_code int UNIQUE,
            FOREIGN KEY (buyer_id) REFERENCES people (id), FOREIGN KEY (seller_code) REFERENCES people (code))",
        "CREATE TABLE order_lines (n int, order_id int, PRIMARY KEY (order_id, n),
            FOREIGN KEY (order_id) REFERENCES orders (id))",
        "CREATE TABLE refunds (id int PRIMARY KEY, order_id int NOT NULL, line_n int,
            FOREIGN KEY (order_id) REFERENCES orders (id),
            FOREIGN KEY (order_id, line_n) REFERENCES order_lines (order_id, n))",
    ])
    .await;
    assert_eq!(
        inferred.entities.iter().map(outline).collect::<Vec<_>>(),
        [
            "OrderLine #order:Order #n refunds:[Refund]=line",
            "Order #id buyer:Person ?seller:Person>code order_lines:[OrderLine]=order refunds:[Refund]=order",
            "Passport #person:Person",
            "Person #id code ?parent:Person friends:[Person] friend_of:[Person]=friends \
             buyer_orders:[Order]=buyer ?seller_order:Order=seller ?passport:Passport=person \
             children:[Person]=parent",
            "Refund #id order:Order ?line_n ?!line:OrderLine",
        ],
    );
    assert_eq!(inferred.gaps, []);
}

async fn odd_names_become_identifiers(scratch: &Scratch) {
    let inferred = inferred(scratch, &[
        "CREATE TABLE `2 Sales` (`Unit Price` int PRIMARY KEY, unit_price int, `1st` int, self int,
            `%` int, `Größe²` int, type int)",
        "CREATE TABLE users (code int NOT NULL UNIQUE)",
        "CREATE TABLE `user` (n int)",
    ])
    .await;
    assert_eq!(
        inferred.entities.iter().map(outline).collect::<Vec<_>>(),
        [
            "Table2Sale #unit_price_2 ?unit_price ?column_1st ?self_ ?column ?größe ?type",
            "User #row_digest ?n",
            "Users #code",
        ],
    );
    let [gap] = &inferred.gaps[..] else { panic!("{:?}", inferred.gaps) };
    assert_eq!(gap.kind, GapKind::Approximated);
    assert!(gap.to_string().starts_with("`user` has no key, so its entity is read-only"), "{gap}");
}

const TABLES: [&str; 4] = ["a", "as", "b", "parent"];
const COLUMNS: [&str; 4] = ["id", "a_id", "a", "parent_id"];

fn some_columns(most: usize) -> impl Strategy<Value = Vec<Name>> {
    let names = proptest::sample::subsequence(COLUMNS.map(Name::from).to_vec(), 0..=most);
    names.prop_shuffle()
}

/// Each foreign key refers to the primary or the unique key of its target, if that is as wide.
fn any_schema() -> impl Strategy<Value = Schema> {
    let reference = (some_columns(2), 0..TABLES.len(), any::<bool>());
    let references = proptest::collection::vec(reference, 0..6);
    let table = (any::<[u8; 4]>(), 2..=4_usize, some_columns(3), some_columns(2), references);
    proptest::collection::vec(table, TABLES.len()).prop_map(|drafts| {
        let tables = drafts.iter().zip(TABLES).map(
            |((traits, width, primary, unique, references), name)| {
                let column = |(name, traits): (&&str, &u8)| Column {
                    nullable: traits % 3 == 0,
                    identity: traits % 11 == 0,
                    opaque: traits % 29 == 0,
                    ..Column::new(*name, if traits % 13 == 0 { Type::Text } else { Type::Int32 })
                };
                let keys = references.iter().filter_map(|(columns, target, is_primary)| {
                    let referred =
                        if *is_primary { &drafts[*target].2 } else { &drafts[*target].3 };
                    let key = ForeignKey::new(
                        "",
                        columns.clone(),
                        TableName::new(TABLES[*target]),
                        referred.clone(),
                    );
                    (!columns.is_empty())
                        .then_some(ForeignKey { on_delete: Reaction::Cascade, ..key })
                });
                Table {
                    primary_key: primary.clone(),
                    unique_keys: Vec::from_iter(
                        (!unique.is_empty())
                            .then(|| Key::new(format!("{name}_key"), unique.clone())),
                    ),
                    foreign_keys: keys.collect(),
                    ..Table::new(
                        TableName::new(name),
                        COLUMNS.iter().zip(traits).take(*width).map(column).collect(),
                    )
                }
            },
        );
        Schema { tables: tables.collect(), ..Schema::default() }
    })
}

proptest! {
    #![proptest_config(Config {
        cases: 3000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn any_tangle_of_keys_makes_a_model_with_every_column(schema in any_schema()) {
        let inferred = infer(&schema, Dialect::new(Product::Postgres));
        let model = Model::build(&inferred.entities, &Settings::default());
        let model = model.unwrap_or_else(|error| {
            panic!("{error}\n{:#?}", inferred.entities.iter().map(outline).collect::<Vec<_>>())
        });
        for table in describe(&model).tables {
            let found = schema.tables.iter().find(|found| found.name == table.name).unwrap();
            prop_assert_eq!(table.columns.len(), found.columns.len());
        }
    }
}
