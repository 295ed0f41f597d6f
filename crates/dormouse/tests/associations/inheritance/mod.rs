//! Shared bases, hierarchies under each strategy, and links to unrelated entities.

/// Declares the hierarchy that `every_strategy.rs` tests, stored by the given strategy.
macro_rules! payments {
    ($strategy:ident) => {
        #[derive(Debug, Default, PartialEq, Entity, serde::Serialize, serde::Deserialize)]
        #[orm(inheritance = $strategy)]
        struct Payment {
            #[orm(id)]
            id: i64,
            #[orm(version)]
            version: i32,
            amount: i64,
            payer: One<Person>,
            #[orm(subtype)]
            method: Option<Method>,
        }

        #[derive(Debug, PartialEq, Subtype, serde::Serialize, serde::Deserialize)]
        enum Method {
            Card(Card),
            Transfer(Transfer),
            Cash,
        }

        #[derive(Debug, PartialEq, Embeddable, serde::Serialize, serde::Deserialize)]
        struct Card {
            number: String,
            #[orm(subtype)]
            kind: Option<CardKind>,
        }

        #[derive(Debug, PartialEq, Subtype, serde::Serialize, serde::Deserialize)]
        enum CardKind {
            Gift(Gift),
        }

        #[derive(Debug, PartialEq, Embeddable, serde::Serialize, serde::Deserialize)]
        struct Gift {
            balance: i64,
            donor: Maybe<Person>,
            greetings: Vec<String>,
        }

        #[derive(Debug, PartialEq, Embeddable, serde::Serialize, serde::Deserialize)]
        struct Transfer {
            bank: String,
            urgent: bool,
        }

        #[derive(Debug, Default, PartialEq, Entity, serde::Serialize, serde::Deserialize)]
        struct Person {
            #[orm(id)]
            id: i64,
            name: String,
            #[orm(mapped_by = payer)]
            payments: Many<Payment>,
            #[orm(mapped_by = payer, narrow = Card)]
            cards: Many<Payment>,
            #[orm(mapped_by = method.Card.kind.Gift.donor)]
            gifts: Many<Payment>,
        }

        #[derive(Debug, Default, Entity)]
        struct Invoice {
            #[orm(id)]
            id: i64,
            deposit: Maybe<Payment>,
            #[orm(narrow = Card)]
            guarantee: Maybe<Payment>,
            #[orm(join_column = "invoice_id")]
            instalments: Many<Payment>,
            related: Many<Payment>,
        }
    };
}

mod any_references;
mod bases;
mod discriminators;
mod faults;
mod groups;
mod joined;
mod single_table;
mod table_per_type;
