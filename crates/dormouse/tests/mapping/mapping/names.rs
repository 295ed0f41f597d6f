//! Names that are keywords, that are odd, or that Dormouse uses itself.

use dormouse::NameKind;
use dormouse::prelude::*;

use crate::support::*;

on_each_database!(
    keywords_and_odd_names_are_quoted,
    fields_may_be_named_after_operators,
    long_names_are_shortened_and_stay_apart,
    physical_naming_rewrites_given_and_implied_names,
    a_secondary_table_is_part_of_its_entity,
    private_fields_are_stored_and_mirrored,
);

async fn keywords_and_odd_names_are_quoted(scratch: &Scratch) -> Result {
    #[derive(Debug, Default, PartialEq, Entity)]
    struct Order {
        #[orm(id, generated)]
        select: i64,
        #[orm(unique)]
        r#type: String,
        größe: i32,
        #[orm(column = "a \"b\" `c` 'd' ? :e $1 %\\")]
        odd: i32,
        group: Maybe<Odd>,
    }

    #[derive(Debug, PartialEq, Entity)]
    #[orm(table = "Odd \"table\" `x`.y?")]
    struct Odd {
        #[orm(id, column = "from")]
        id: i64,
        #[orm(mapped_by = group)]
        r#where: Many<Order>,
    }

    let db = create::<Order>(scratch).await?;
    db.schema().validate().await?;
    let s = &mut db.session();
    let odd = s.persist(Odd { id: 7, r#where: Many::empty() })?;
    let order = |name: &str| Order { r#type: name.into(), group: odd.into(), ..Order::default() };
    let orders = [s.persist(order("a"))?, s.persist(order("b"))?];
    s.commit().await?;
    for order in orders {
        (s[order].odd, s[order].größe) = (1, 2);
    }
    let query = Odd::query().select(|o| (o.r#where().each().r#type(), o.r#where().each().odd()));
    let query = query.order_by(|o| o.r#where().each().r#type());
    assert_eq!(query.all(s).await?, [("a".into(), 1), ("b".into(), 1)]);
    orders.into_iter().try_for_each(|order| s.remove(order))?;
    s.commit().await?;
    assert_eq!(odd.r#where(s).await?, []);
    db.schema().drop().await
}

async fn fields_may_be_named_after_operators(scratch: &Scratch) -> dormouse::Result<()> {
    #[derive(Default, Entity)]
    struct Result {
        #[orm(id)]
        id: i64,
        count: i64,
        desc: String,
        eq: bool,
        query: String,
        new: i32,
        steps: i32,
        reader: i32,
        clone: i32,
        is_null: Flags,
        session: Maybe<Result>,
        handle: Maybe<Result>,
    }

    #[derive(Default, Embeddable)]
    struct Flags {
        is_null: bool,
    }

    let s = &mut create::<Result>(scratch).await?.session();
    let first = s.persist(Result { id: 1, count: 4, eq: true, ..Default::default() })?;
    let second = Result { id: 2, query: "q".into(), session: first.into(), ..Default::default() };
    let second = s.persist(second)?;
    let rows = Result::query()
        .filter(|r| r.session().eq().eq(true) & !r.is_null().is_null() & r.new().eq(r.steps()))
        .order_by(|r| r.desc().desc())
        .select(|r| (r.query(), r.session().count() + 1));
    assert_eq!(rows.all(s).await?, [("q".into(), 5)]);
    assert_eq!((second.session(s).await?, second.handle(s).await?), (Some(first), None));

    // The operator that a field hides is still there, as a function.
    let linked = Result::query().filter(|r| dormouse::query::EntityOps::eq(&r.session(), first));
    assert_eq!(linked.all(s).await?, [second]);
    Ok(())
}

async fn long_names_are_shortened_and_stay_apart(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct AnEntityWhoseNameIsFarLongerThanAnyDatabaseWouldCareToKeepWhole {
        #[orm(id)]
        id: i64,
        #[orm(unique)]
        a_field_whose_name_differs_from_the_next_only_after_the_last_kept_byte_1: i32,
        #[orm(unique)]
        a_field_whose_name_differs_from_the_next_only_after_the_last_kept_byte_2: i32,
    }
    type Long = AnEntityWhoseNameIsFarLongerThanAnyDatabaseWouldCareToKeepWhole;

    let db = create::<Long>(scratch).await?;
    db.schema().validate().await?;
    let s = &mut db.session();
    s.persist(Long {
        id: 0,
        a_field_whose_name_differs_from_the_next_only_after_the_last_kept_byte_1: 1,
        a_field_whose_name_differs_from_the_next_only_after_the_last_kept_byte_2: 2,
    })?;
    let read = Long::query().detached().one(s).await?;
    assert_eq!(read.a_field_whose_name_differs_from_the_next_only_after_the_last_kept_byte_2, 2);
    Ok(())
}

#[derive(Default, Entity)]
struct UserAccount {
    #[orm(id)]
    id: i64,
    #[orm(column = "login")]
    name: String,
    #[orm(table = "settings")]
    theme: String,
    #[orm(transient)]
    visits: std::sync::Mutex<u32>,
}

async fn physical_naming_rewrites_given_and_implied_names(scratch: &Scratch) -> Result {
    let prefixed = builder(scratch).physical_naming(|kind, name| match kind {
        NameKind::Table => format!("t_{name}"),
        _ => format!("c_{name}"),
    });
    let db = prefixed.entity::<UserAccount>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    s.persist(UserAccount { name: "ann".into(), theme: "dark".into(), ..Default::default() })?;
    s.commit().await?;
    let query = "select c_login, c_theme from t_user_account join t_settings using (c_id)";
    assert_eq!(stored::<(String, String)>(&db, query).await, [("ann".into(), "dark".into())]);
    Ok(())
}

async fn a_secondary_table_is_part_of_its_entity(scratch: &Scratch) -> Result {
    let db = create::<UserAccount>(scratch).await?;
    let s = &mut db.session();
    let ann = s.persist(UserAccount { visits: 3.into(), ..Default::default() })?;
    s.commit().await?;
    s[ann].theme = "dark".into();
    let read = UserAccount::query().filter(|u| u.theme().eq("dark")).detached().one(s).await?;
    assert_eq!((read.theme.as_str(), *read.visits.lock().unwrap()), ("dark", 0));
    s.remove(ann)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from settings").await, [0]);
    Ok(())
}

/// Neither entity is `Clone`, `Default` or `Debug`, and each keeps its fields to itself.
mod bank {
    use dormouse::prelude::*;

    use super::ledger::Entry;

    #[derive(Entity)]
    pub struct Account {
        #[orm(id)]
        number: Number,
        #[orm(mapped_by = account, cascade = all)]
        entries: Many<Entry>,
    }

    #[derive(Embeddable)]
    pub struct Number {
        digits: i64,
    }

    impl Account {
        pub fn open(digits: i64, first: Entry) -> Self {
            Self { number: Number { digits }, entries: [first].into() }
        }

        pub async fn balance(this: Ref<Self>, s: &mut Session) -> dormouse::Result<i64> {
            Ok(this.entries(s).await?.into_iter().map(|entry| s[entry].cents()).sum())
        }
    }
}

mod ledger {
    use dormouse::prelude::*;

    #[derive(Entity)]
    pub struct Entry {
        #[orm(id, generated)]
        id: Option<i64>,
        cents: Cents,
        account: One<super::bank::Account>,
    }

    #[derive(Embeddable)]
    struct Cents {
        value: i64,
    }

    impl Entry {
        pub fn new(value: i64) -> Self {
            Self { id: None, cents: Cents { value }, account: One::default() }
        }

        pub fn cents(&self) -> i64 {
            self.cents.value
        }
    }
}

async fn private_fields_are_stored_and_mirrored(scratch: &Scratch) -> Result {
    let db = create::<bank::Account>(scratch).await?;
    let mut s = db.session();
    s.persist(bank::Account::open(1, ledger::Entry::new(250)))?;
    s.commit().await?;

    let s = &mut db.session();
    let account = bank::Account::query().one(s).await?;
    assert_eq!(bank::Account::balance(account, s).await?, 250);
    let copy = s.detach(account, |_| ()).await?;
    assert_eq!(s.merge(copy).await?, account);
    Ok(())
}
