//! Batches, profiles, subselects and joins on the rarer sorts of field.

use super::*;

#[derive(Debug, Default, Entity)]
struct Pilot {
    #[orm(id)]
    id: i64,
    #[orm(batch_size = 2, fetch_profile = "full")]
    hours: Lazy<i64>,
    #[orm(fetch_profile = "full")]
    mentor: Maybe<Pilot>,
    #[orm(mapped_by = pilot, subselect)]
    licence: Maybe<Licence>,
    #[orm(mapped_by = examiner, fetch = join)]
    granted: Many<Licence>,
}

#[derive(Debug, Default, Entity)]
#[orm(batch_size = 1)]
struct Licence {
    #[orm(id)]
    id: i64,
    #[orm(unique)]
    pilot: One<Pilot>,
    examiner: Maybe<Pilot>,
}

on_each_database!(
    a_lazy_field_is_loaded_in_batches,
    a_subselect_fills_every_mirror_whatever_the_targets_batch_size,
    a_profile_loads_a_link_and_a_lazy_field,
    a_depth_of_zero_joins_no_collection,
);

/// Pilots 1 to 3 have a licence each, from pilot 4. Pilot 1 is the mentor of pilot 2.
const CREW: [&str; 2] = [
    "insert into pilot (id, hours, mentor_id) \
     values (1, 10, null), (2, 20, 1), (3, 30, null), (4, 40, null)",
    "insert into licence (id, pilot_id, examiner_id) values (11, 1, 4), (12, 2, 4), (13, 3, 4)",
];

async fn licensed(s: &mut Session) -> Result<Vec<Ref<Pilot>>> {
    Pilot::query().filter(|p| p.id().lt(4)).order_by(|p| p.id()).all(s).await
}

async fn a_lazy_field_is_loaded_in_batches(scratch: &Scratch) -> Result {
    let (mut s, _) = filled::<Pilot>(builder(scratch), &CREW).await?;
    let pilots = licensed(&mut s).await?;
    assert_eq!(*pilots[0].hours(&mut s).await?, 10);
    assert_eq!(pilots.iter().filter(|&&it| s[it].hours.is_loaded()).count(), 2);
    Ok(())
}

async fn a_subselect_fills_every_mirror_whatever_the_targets_batch_size(
    scratch: &Scratch,
) -> Result {
    let (mut s, log) = filled::<Pilot>(builder(scratch), &CREW).await?;
    let pilots = licensed(&mut s).await?;
    log.take();
    for pilot in pilots {
        let licence = pilot.licence(&mut s).await?.unwrap();
        assert_eq!(s[licence].id, s[pilot].id + 10);
    }
    let sent = log.take();
    assert!(sent.len() == 1 && sent[0].contains("IN (SELECT"), "{sent:?}");
    Ok(())
}

async fn a_profile_loads_a_link_and_a_lazy_field(scratch: &Scratch) -> Result {
    let (mut s, _) = filled::<Pilot>(builder(scratch), &CREW).await?;
    for is_enabled in [false, true] {
        let pilot = s.get::<Pilot>(2).await?;
        assert_eq!([s[pilot].hours.is_loaded(), s[pilot].mentor.is_loaded(&s)], [is_enabled; 2]);
        s.clear();
        s.enable_fetch_profile("full")?;
    }
    Ok(())
}

async fn a_depth_of_zero_joins_no_collection(scratch: &Scratch) -> Result {
    for (depth, statements) in [(0, 2), (1, 1)] {
        let (mut s, log) = filled::<Pilot>(builder(scratch).max_fetch_depth(depth), &CREW).await?;
        let examiner = s.get::<Pilot>(4).await?;
        let sent = log.take();
        assert_eq!((s[examiner].granted.iter(&s)?.count(), sent.len()), (3, statements));
        assert_eq!(sent[0].contains("JOIN"), depth > 0);
        s.database().schema().drop().await?;
    }
    Ok(())
}
