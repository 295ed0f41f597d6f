//! Asking about a collection of values without loading it.

use std::collections::{BTreeMap, BTreeSet};

use super::*;

#[derive(Debug, Default, Entity)]
struct Diary {
    #[orm(id)]
    id: i64,
    #[orm(restriction = "words <> 'secret'")]
    words: Lazy<BTreeSet<String>>,
    #[orm(order_column(name = "place", base = 1))]
    moods: Lazy<Vec<i32>>,
    #[orm(order_column(name = "place", base = 1))]
    weights: Lazy<Vec<Option<i32>>>,
    walks: Lazy<BTreeMap<String, Walk>>,
    #[orm(order_by = [self desc])]
    scores: Lazy<Vec<i32>>,
}

#[derive(Debug, Clone, PartialEq, Embeddable)]
struct Walk {
    miles: i32,
    hours: i32,
}

on_each_database!(
    each_question_is_one_statement_until_the_collection_is_loaded,
    gaps_count_as_they_would_load,
    answers_reflect_pending_changes,
);

const WALK: Walk = Walk { miles: 9, hours: 3 };

async fn diary(scratch: &Scratch) -> Result<(Session, Log, Ref<Diary>)> {
    let (db, log) = create_logged::<Diary>(scratch).await?;
    let mut s = db.session();
    for id in [1, 2] {
        s.persist(Diary {
            id,
            words: BTreeSet::from(["sun", "rain", "secret"].map(String::from)).into(),
            moods: vec![7, 5, 6].into(),
            weights: vec![Some(70), None, Some(72)].into(),
            walks: BTreeMap::from([("may".into(), WALK)]).into(),
            scores: vec![1, 3, 2].into(),
        })?;
    }
    s.commit().await?;
    let mut s = db.session();
    let diary = s.get(1).await?;
    log.take();
    Ok((s, log, diary))
}

async fn load_all(s: &mut Session, diary: Ref<Diary>) -> Result {
    s.detach(diary, |d| (d.words(), d.moods(), d.weights(), d.walks(), d.scores())).await.map(drop)
}

async fn each_question_is_one_statement_until_the_collection_is_loaded(
    scratch: &Scratch,
) -> Result {
    let (mut s, log, diary) = diary(scratch).await?;
    for statements in [12, 0] {
        assert_eq!(s.count_elements(diary, |d| d.words()).await?, 2);
        assert_eq!(s.count_elements(diary, |d| d.moods()).await?, 3);
        assert_eq!(s.count_elements(diary, |d| d.walks()).await?, 1);
        assert!(s.has_element(diary, |d| d.words(), "sun".into()).await?);
        assert!(!s.has_element(diary, |d| d.words(), "secret".into()).await?);
        assert_eq!(s.element_at(diary, |d| d.words(), 0).await?.as_deref(), Some("rain"));
        assert_eq!(s.element_at(diary, |d| d.moods(), 1).await?, Some(5));
        assert_eq!(s.element_at(diary, |d| d.moods(), 3).await?, None);
        assert_eq!(s.element_at(diary, |d| d.moods(), usize::MAX).await?, None);
        assert_eq!(s.element_at(diary, |d| d.scores(), 0).await?, Some(3));
        assert_eq!(s.element_by_key(diary, |d| d.walks(), "may".into()).await?, Some(WALK));
        assert_eq!(s.element_by_key(diary, |d| d.walks(), "june".into()).await?, None);
        assert_eq!(log.take().len(), statements);
        assert_eq!(s[diary].words.is_loaded(), statements == 0);
        load_all(&mut s, diary).await?;
        log.take();
    }
    Ok(())
}

async fn gaps_count_as_they_would_load(scratch: &Scratch) -> Result {
    let (mut s, _, diary) = diary(scratch).await?;
    execute(s.database(), "delete from diary_moods where place = 1").await;
    for _ in ["unloaded", "loaded"] {
        assert_eq!(s.count_elements(diary, |d| d.moods()).await?, 2);
        assert_eq!(s.element_at(diary, |d| d.moods(), 0).await?, Some(5));
        assert_eq!(s.count_elements(diary, |d| d.weights()).await?, 3);
        assert_eq!(s.element_at(diary, |d| d.weights(), 1).await?.flatten(), None);
        assert_eq!(s.element_at(diary, |d| d.weights(), 2).await?, Some(Some(72)));
        assert_eq!(s.element_at(diary, |d| d.weights(), usize::MAX).await?, None);
        load_all(&mut s, diary).await?;
    }
    Ok(())
}

async fn answers_reflect_pending_changes(scratch: &Scratch) -> Result {
    let (mut s, log, diary) = diary(scratch).await?;
    s[diary].moods = vec![1].into();
    assert_eq!(s.count_elements(diary, |d| d.moods()).await?, 1);
    let new = s.persist(Diary { id: 3, ..Default::default() })?;
    assert_eq!(s.count_elements(new, |d| d.moods()).await?, 0);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}
