//! Linking to an entity that is removed, but not yet deleted.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Basket {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = basket, cascade = all, orphan_removal)]
    eggs: Many<Egg>,
    #[orm(cascade = all)]
    lid: Maybe<Lid>,
}

#[derive(Debug, Default, Entity)]
struct Egg {
    #[orm(id)]
    id: i64,
    basket: One<Basket>,
}

#[derive(Debug, Default, Entity)]
struct Lid {
    #[orm(id)]
    id: i64,
}

on_each_database!(
    assigning_a_link_to_it_fails_the_flush,
    assigning_its_id_to_a_link_fails_the_flush,
    pushing_onto_its_collection_fails_the_flush,
    persisting_a_child_of_it_fails_the_flush,
    assigning_its_cascading_link_fails_the_flush,
);

/// Removes basket 1, and gives `edit` that and basket 2's egg. The commit must fail and change
/// nothing.
async fn assert_refused(
    scratch: &Scratch,
    edit: impl FnOnce(&mut Session, Ref<Basket>, Ref<Egg>, Ref<Lid>) -> Result,
) -> Result {
    let db = create::<Basket>(scratch).await?;
    let mut s = db.session();
    for id in [1, 2] {
        s.persist(Basket {
            id,
            eggs: [Egg { id, ..Default::default() }].into(),
            lid: Maybe::none(),
        })?;
    }
    s.persist(Lid { id: 1 })?;
    s.commit().await?;

    s.clear();
    let (basket, egg, lid) =
        (s.get::<Basket>(1).await?, s.get::<Egg>(2).await?, s.get::<Lid>(1).await?);
    s.remove(basket)?;
    edit(&mut s, basket, egg, lid)?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Basket", "removed"]);
    s.rollback().await?;
    assert_eq!(
        stored::<(i64, i64)>(&db, "select id, basket_id from egg order by id").await,
        [(1, 1), (2, 2)]
    );
    assert_eq!(stored::<i64>(&db, "select count(*) from basket, lid").await, [2]);
    Ok(())
}

async fn assigning_a_link_to_it_fails_the_flush(scratch: &Scratch) -> Result {
    assert_refused(scratch, |s, basket, egg, _| {
        s[egg].basket = basket.into();
        Ok(())
    })
    .await
}

async fn assigning_its_id_to_a_link_fails_the_flush(scratch: &Scratch) -> Result {
    assert_refused(scratch, |s, _, egg, _| {
        s[egg].basket = One::with_id(1);
        Ok(())
    })
    .await
}

async fn pushing_onto_its_collection_fails_the_flush(scratch: &Scratch) -> Result {
    assert_refused(scratch, |s, basket, egg, _| {
        s[basket].eggs.push(egg);
        Ok(())
    })
    .await
}

async fn persisting_a_child_of_it_fails_the_flush(scratch: &Scratch) -> Result {
    assert_refused(scratch, |s, basket, _, _| {
        s.persist(Egg { id: 3, basket: basket.into() }).map(drop)
    })
    .await
}

async fn assigning_its_cascading_link_fails_the_flush(scratch: &Scratch) -> Result {
    assert_refused(scratch, |s, basket, _, lid| {
        s[basket].lid = lid.into();
        Ok(())
    })
    .await
}
