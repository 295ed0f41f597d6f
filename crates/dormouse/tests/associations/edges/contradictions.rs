//! Options that could not take effect where they are written, which `connect` refuses.

use dormouse::prelude::*;

use crate::support::*;

async fn assert_faults<T: Entity>(faults: &[&str]) {
    let connected = Database::builder("no database").entity::<T>().connect().await;
    assert_fails(connected, ErrorKind::Mapping, faults);
}

#[tokio::test]
async fn what_is_made_of_itself_is_refused() {
    #[derive(Embeddable)]
    struct Twig {
        left: Vec<Twig>,
        right: Vec<Twig>,
    }

    #[derive(Entity)]
    struct Knot {
        #[orm(id)]
        id: i64,
        #[orm(references = [a, b])]
        a: Maybe<Knot>,
        #[orm(references = [a, b])]
        b: Maybe<Knot>,
        twig: Twig,
    }

    let nested = "is a collection within a collection's element";
    assert_faults::<Knot>(&["`Knot.a` links to a key that is derived from itself", nested]).await;
}

#[tokio::test]
async fn options_that_would_do_nothing_are_refused() {
    #[derive(Embeddable)]
    struct Line {
        #[orm(table = "more")]
        text: String,
    }

    #[derive(Entity)]
    #[orm(secondary_table = "side", secondary_table(name = "side", optional))]
    struct Odd {
        #[orm(id)]
        id: i64,
        inches: f64,
        #[orm(column = "inches", read = "inches * 2.54", insertable = false, updatable = false)]
        cm: f64,
        #[orm(formula = "inches * 2", unique, comment = "Twice")]
        double: f64,
        #[orm(join_table(restriction = "active"))]
        friend: Maybe<Odd>,
        #[orm(table = "side", on_delete = cascade)]
        parent: Maybe<Odd>,
        #[orm(unique, generated = uuid_v4)]
        code: String,
        #[orm(references = code)]
        twin: Maybe<Odd>,
        #[orm(not_found = ignore)]
        lines: Vec<Line>,
    }

    assert_faults::<Odd>(&[
        "`Odd` has the table `side` twice",
        "`Odd.cm` has the column `inches`, which has other options in `Odd.inches`",
        "`Odd.double` has a formula, so it cannot be `unique`",
        "`Odd.double` is a formula, so it has no `sql_type`",
        "`Odd.friend` is one link",
        "`Odd.parent` has `on_delete`",
        "`Odd.twin` references `code`, which is generated",
        "`Odd.lines` has `cascade` or `not_found`",
        "`Odd.lines.text` is in an id or a collection's element",
    ])
    .await;
}
