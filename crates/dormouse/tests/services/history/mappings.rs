//! History under each way to map an entity.

use dormouse::audit::ChangeKind;
use dormouse::history::{changed, revision};

use super::*;

on_each_database!(
    a_single_table_hierarchy_has_a_history,
    a_joined_hierarchy_has_a_history,
    a_hierarchy_of_whole_tables_has_a_history,
    what_is_not_audited_is_absent_or_live,
    history_keeps_to_its_tenant,
);

#[derive(Debug, PartialEq, Subtype)]
enum Form {
    Coin(Coin),
    Token,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Coin {
    #[orm(audited(change_flags = true))]
    weight: i32,
}

macro_rules! hierarchy {
    ($test:ident, $entity:ident, $strategy:ident) => {
        #[derive(Debug, Entity)]
        #[orm(audited, inheritance = $strategy)]
        struct $entity {
            #[orm(id)]
            id: i64,
            #[orm(subtype)]
            form: Form,
        }

        async fn $test(scratch: &Scratch) -> Result {
            for auditing in STRATEGIES {
                let db = audited::<$entity>(scratch, auditing).await?;
                let (mut s, coin) = (db.session(), |weight| Form::Coin(Coin { weight }));
                let first = s.persist($entity { id: 1, form: coin(5) })?;
                s.persist($entity { id: 2, form: Form::Token })?;
                s.commit().await?;
                s[first].form = coin(6);
                s.commit().await?;
                s.remove(first)?;
                s.commit().await?;

                for (at, weight) in [(1, Some(5)), (2, Some(6)), (3, None)] {
                    let all = $entity::query().order_by(|it| it.id()).detached();
                    let forms = all.all(&mut s.as_of(at)?).await?.into_iter().map(|it| it.form);
                    let expected = weight.map(coin).into_iter().chain([Form::Token]);
                    assert_eq!(Vec::from_iter(forms), Vec::from_iter(expected));
                }
                let all = $entity::query().revisions().snapshots(&mut s).await?;
                let forms = Vec::from_iter(all.into_iter().map(|it| Some(it.value?.form)));
                assert_eq!(forms, [Some(coin(5)), Some(Form::Token), Some(coin(6)), None]);
                let heavier = $entity::query().revisions().filter(|it| {
                    changed(it.form().coin().weight()) & it.form().coin().weight().gt(5)
                });
                assert_eq!(heavier.select(|it| revision(it)).all(&mut s).await?, [2]);
                db.schema().drop().await?;
            }
            Ok(())
        }
    };
}

hierarchy!(a_single_table_hierarchy_has_a_history, Fare, single_table);
hierarchy!(a_joined_hierarchy_has_a_history, Toll, joined);
hierarchy!(a_hierarchy_of_whole_tables_has_a_history, Tip, table_per_type);

#[derive(Debug, Default, Entity)]
struct Town {
    #[orm(id)]
    id: i64,
    name: String,
}

#[derive(Debug, Default, PartialEq, Basic)]
enum Grade {
    #[default]
    Plain,
    Fine,
}

#[derive(Debug, Default, Entity)]
#[orm(audited)]
struct Fair {
    #[orm(id)]
    id: i64,
    #[orm(table = "fair_story")]
    story: Option<String>,
    #[orm(audited(live_target))]
    town: One<Town>,
    #[orm(audited(live_target), not_found = ignore)]
    twin: Maybe<Town>,
    #[orm(audited = false)]
    host: One<Town>,
    #[orm(audited = false)]
    secret: String,
    #[orm(audited = false)]
    grade: Grade,
    #[orm(audited = false)]
    spot: Option<Spot>,
    #[orm(audited = false)]
    days: BTreeSet<i32>,
}

async fn what_is_not_audited_is_absent_or_live(scratch: &Scratch) -> Result {
    let db = audited::<Fair>(scratch, |it| it).await?;
    let mut s = db.session();
    let town = s.persist(Town { id: 1, name: "Old".into() })?;
    let fair = s.persist(Fair {
        id: 1,
        story: Some("wet".into()),
        town: town.into(),
        twin: town.into(),
        host: town.into(),
        secret: "hush".into(),
        grade: Grade::Fine,
        spot: Some(Spot { aisle: 1, shelf: None }),
        days: [1].into(),
    })?;
    s.commit().await?;
    s[town].name = "New".into();
    s[fair].story = Some("dry".into());
    s.commit().await?;

    let mut past = s.as_of(1)?;
    let then = past.get::<Fair>(1).await?;
    let Fair { story, secret, grade, spot, days, .. } = &past[then];
    assert_eq!((story.as_deref(), &**secret, grade), (Some("wet"), "", &Grade::Plain));
    assert!(spot.is_none() && days.is_empty());
    assert!(then.host(&mut past).await.is_err());
    let place = then.town(&mut past).await?;
    assert_eq!(past[place].name, "New");

    s.remove(fair)?;
    s.remove(town)?;
    s.commit().await?;
    let mut past = s.as_of(1)?;
    let then = past.get::<Fair>(1).await?;
    assert_fails(then.town(&mut past).await, ErrorKind::NotFound, &["Town"]);
    assert_eq!(then.twin(&mut past).await?, None);
    assert_fails(s.revisions_of::<Town>(1).await, ErrorKind::Query, &["`Town` is not audited"]);
    Ok(())
}

#[derive(Debug, Default, Entity)]
#[orm(audited, soft_delete)]
struct Lease {
    #[orm(id)]
    id: i64,
    #[orm(tenant)]
    tenant: String,
    rent: i64,
}

async fn history_keeps_to_its_tenant(scratch: &Scratch) -> Result {
    let db = audited::<Lease>(scratch, |it| it.type_tracking(true)).await?;
    let (mut a, mut b) = (db.for_tenant("a").session(), db.for_tenant("b").session());
    let lease = a.persist(Lease { id: 1, rent: 10, ..Default::default() })?;
    a.commit().await?;
    b.persist(Lease { id: 2, rent: 20, ..Default::default() })?;
    b.commit().await?;
    a.remove(lease)?;
    a.commit().await?;

    let rents = || Lease::query().select(|it| it.rent());
    assert_eq!(rents().all(&mut a.as_of(2)?).await?, [10]);
    assert_eq!(rents().all(&mut b.as_of(2)?).await?, [20]);
    assert!(a.as_of(3)?.find::<Lease>(1).await?.is_none(), "it is marked as deleted");
    assert!(b.as_of(2)?.find::<Lease>(1).await?.is_none());

    let own = Lease::query().revisions().snapshots(&mut a).await?;
    let own = Vec::from_iter(own.iter().map(|it| (it.id, it.kind)));
    assert_eq!(own, [(1, ChangeKind::Insert), (1, ChangeKind::Delete)]);
    assert!(b.revisions_of::<Lease>(1).await?.is_empty());
    assert!(b.changes(3).await?.is_empty() && b.changed_types(3).await?.is_empty());
    assert_eq!(a.changed_types(3).await?, ["Lease"]);
    assert_fails(rents().all(&mut db.session().as_of(2)?).await, ErrorKind::Tenant, &[]);
    Ok(())
}
