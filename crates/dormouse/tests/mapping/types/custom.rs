//! Newtypes, and types that implement `Basic` by hand.

use std::error::Error as _;
use std::marker::PhantomData;

use dormouse::prelude::*;
use dormouse::types::BoxError;

use super::insert;
use crate::support::*;

on_each_database!(
    newtype_is_a_generated_id_a_version_and_a_key,
    newtype_has_the_arithmetic_of_its_inner_type,
    failed_conversion_names_its_place_and_keeps_its_cause,
);

#[derive(Debug, Clone, Copy, Default, PartialEq, Basic)]
struct ShopId(i64);

#[derive(Debug, Default, PartialEq, Basic)]
struct Revision {
    count: i32,
}

#[derive(Debug, Default, PartialEq, Basic)]
struct Cents(i64);

#[derive(Basic)]
struct IdOf<T>(i64, PhantomData<fn() -> T>);

#[derive(Default, Entity)]
struct Shop {
    #[orm(id, generated)]
    id: ShopId,
    #[orm(version)]
    revision: Revision,
    rent: Cents,
}

#[derive(Entity)]
struct Till {
    #[orm(id, generated)]
    id: Option<IdOf<Till>>,
    shop: One<Shop>,
}

async fn newtype_is_a_generated_id_a_version_and_a_key(scratch: &Scratch) -> Result {
    let db = create::<Till>(scratch).await?;
    insert(&db, [Shop::default()]).await?;
    insert(&db, [Till { id: None, shop: One::with_id(ShopId(1)) }]).await?;

    let mut s = db.session();
    let till = Till::query().filter(|t| t.shop().id().eq(ShopId(1))).one(&mut s).await?;
    assert_eq!(s.get::<Till>(IdOf(1, PhantomData)).await?, till);
    let shop = till.shop(&mut s).await?;
    s[shop].rent = Cents(5);
    s.commit().await?;
    assert_eq!((s[shop].id, &s[shop].revision), (ShopId(1), &Revision { count: 1 }));
    Ok(())
}

async fn newtype_has_the_arithmetic_of_its_inner_type(scratch: &Scratch) -> Result {
    let db = create::<Shop>(scratch).await?;
    insert(&db, [5, 7].map(|rent| Shop { rent: Cents(rent), ..Default::default() })).await?;
    let total = Shop::query().select(|s| (s.rent() + Cents(1)).sum());
    assert_eq!(total.one(&mut db.session()).await?, Some(Cents(14)));
    Ok(())
}

struct Email(String);

impl Basic for Email {
    type Stored = String;

    fn to_stored(&self) -> dormouse::Result<String, BoxError> {
        Self::from_stored(self.0.clone()).map(|email| email.0)
    }

    fn from_stored(text: String) -> dormouse::Result<Self, BoxError> {
        if text.contains('@') { Ok(Self(text)) } else { Err(format!("no @ in {text}").into()) }
    }
}

async fn failed_conversion_names_its_place_and_keeps_its_cause(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Contact {
        #[orm(id)]
        id: i32,
        email: Email,
    }

    let db = create::<Contact>(scratch).await?;
    let written = insert(&db, [Contact { id: 1, email: Email("secret".into()) }]).await;
    execute(&db, "insert into contact values (1, 'secret')").await;
    let read = db.session().get::<Contact>(1).await.map(drop);
    for (outcome, place) in [(written, "Contact.email"), (read, "contact.email")] {
        let error = assert_fails(outcome, ErrorKind::Data, &[place]);
        assert!(!error.to_string().contains("secret"), "{error}");
        assert_eq!(error.source().unwrap().to_string(), "no @ in secret");
    }
    Ok(())
}
