//! Faults that no one struct shows, which `connect` reports before it touches the database.

use dormouse::Builder;
use dormouse::prelude::*;

use crate::auction::User;
use crate::support::*;

async fn assert_faults(register: fn(Builder) -> Builder, faults: &[&str]) {
    let connected = register(Database::builder("no database")).connect().await;
    let message = assert_fails(connected, ErrorKind::Mapping, faults).to_string();
    assert_eq!(message.matches("\n- ").count(), faults.len(), "{message}");
}

#[tokio::test]
async fn names_that_clash_are_all_reported() {
    #[derive(Entity)]
    #[orm(name = "Item", table = "users")]
    struct Twin {
        #[orm(id)]
        id: i64,
        owner: One<User>,
        owner_id: i64,
        #[orm(column = "ID")]
        shouted: i64,
        #[orm(column = "")]
        blank: i64,
    }

    let faults = [
        "two entities are named `Item`",
        "`User.items` is mapped by `seller`, but `Item` has no such field",
        "`Item.bids` is mapped by `Bid.item`, which must link to `Item`",
        "`Item.owner_id` has the column `owner_id`, which `Item.owner` writes too",
        "`Item` has two columns called `ID`",
        "`Item` has the column ``, which is not a possible name",
    ];
    assert_faults(|builder| builder.entity::<Twin>(), &faults).await;
}

#[tokio::test]
async fn mapped_by_must_name_a_link_back_to_the_owner() {
    #[derive(Entity)]
    struct Shelf {
        #[orm(id)]
        id: i64,
        #[orm(mapped_by = id)]
        by_value: Many<Book>,
        #[orm(mapped_by = reader)]
        by_another_link: Many<Book>,
        #[orm(mapped_by = shelf)]
        books: Many<Book>,
    }

    #[derive(Entity)]
    struct Book {
        #[orm(id)]
        id: i64,
        shelf: One<Shelf>,
        reader: Maybe<User>,
    }

    let faults = [
        "`Shelf.by_value` is mapped by `Book.id`, which must link to `Shelf`",
        "`Shelf.by_another_link` is mapped by `Book.reader`, which must link to `Shelf`",
    ];
    assert_faults(|builder| builder.entity::<Shelf>(), &faults).await;
}

#[tokio::test]
async fn options_must_suit_their_field() {
    #[derive(Embeddable)]
    struct Owner {
        user: One<User>,
    }

    #[derive(Entity)]
    struct Odd {
        #[orm(id)]
        id: Owner,
        #[orm(length = 5)]
        number: i64,
        #[orm(length = 0)]
        text: String,
        #[orm(precision = 5)]
        float: f64,
        #[orm(precision = 2, scale = 3)]
        price: rust_decimal::Decimal,
        #[orm(column = ["a", "b"])]
        link: One<User>,
        #[orm(column = "c")]
        group: Owner,
    }

    let faults = [
        "`Odd.number` has a `length`",
        "`Odd.text` has a size of 0",
        "`Odd.float` has a `precision` or `scale`",
        "`Odd.price` needs a `precision` at least as large",
        "`Odd.link` has 1 column(s), but names 2",
        "`Odd.group` cannot have `column`, as it is an embeddable",
    ];
    assert_faults(|builder| builder.entity::<Odd>(), &faults).await;
}

#[tokio::test]
async fn an_entity_that_was_not_registered_is_named() -> Result {
    let s = &mut Database::builder("sqlite::memory:").connect().await?.session();
    let advice = [".entity::<User>()"];
    assert_fails(s.persist(User::default()), ErrorKind::Mapping, &advice);
    assert_fails(s.get::<User>(1).await, ErrorKind::Mapping, &advice);
    assert_fails(User::query().count(s).await, ErrorKind::Mapping, &advice);
    assert_fails(sql("select 1").all::<Ref<User>>(s).await, ErrorKind::Mapping, &advice);
    Ok(())
}
