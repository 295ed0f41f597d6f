//! Sets and bags of values.

use std::cmp::Ordering;
use std::collections::{BTreeSet, BinaryHeap, HashSet};

use dormouse::types::{Array, BoxError, Contained, Container, Converter};

use super::*;

#[derive(Debug, Clone, Default, PartialEq, Eq, Embeddable)]
struct Size {
    width: i32,
    depth: Option<i32>,
}

/// Widest first.
impl Ord for Size {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.width, other.depth).cmp(&(self.width, self.depth))
    }
}

impl PartialOrd for Size {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Debug, Default, Embeddable)]
struct Label {
    size: Size,
    tag: One<Tag>,
    spare: Maybe<Tag>,
}

#[derive(Debug, Default, Embeddable)]
struct Side {
    marks: Vec<i64>,
}

#[derive(Debug, Default)]
struct Queue(BinaryHeap<i64>);

impl Container for Queue {
    type Item = i64;

    const DISTINCT: bool = false;
    const ORDERED: bool = false;

    fn items(&self) -> impl Iterator<Item = &i64> {
        self.0.iter()
    }

    fn into_items(self) -> impl Iterator<Item = i64> {
        self.0.into_iter()
    }

    fn add(&mut self, item: i64) {
        self.0.push(item);
    }
}

struct Commas;

impl Converter<Vec<String>> for Commas {
    type Stored = String;

    fn to_stored(words: &Vec<String>) -> std::result::Result<String, BoxError> {
        Ok(words.join(","))
    }

    fn from_stored(text: String) -> std::result::Result<Vec<String>, BoxError> {
        Ok(text.split_terminator(',').map(Into::into).collect())
    }
}

#[derive(Debug, Default, Entity)]
struct Parcel {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    codes: HashSet<String>,
    #[orm(order_by = [self])]
    weights: Vec<i64>,
    sizes: BTreeSet<Size>,
    labels: Vec<Label>,
    #[orm(id_column = "id", order_by_sql = "id")]
    scans: Vec<Option<i64>>,
    #[orm(
        join_table(name = "stop", key = "p"),
        column = "n",
        restriction = "n > 0",
        versioned = false
    )]
    stops: Vec<i64>,
    #[orm(on_delete = cascade)]
    jobs: Lazy<Contained<Queue>>,
    #[orm(immutable)]
    seals: Vec<i64>,
    front: Side,
    #[orm(override(field = marks, join_table = "rear_mark", column = "mark"))]
    back: Side,
    #[orm(with = Commas)]
    words: Vec<String>,
    counts: Array<i32>,
}

on_each_database!(
    a_changed_element_of_a_set_is_deleted_and_inserted,
    a_sorted_set_finds_elements_with_null_fields,
    a_bag_keeps_duplicates_and_no_order,
    removing_most_values_leaves_the_rest_untouched,
    an_id_bag_is_edited_by_its_hidden_key,
    an_element_nests_embeddables_and_links_and_is_edited_in_place,
    each_embedding_has_a_table_and_a_moved_collection_is_rewritten,
    values_are_deleted_before_their_owner,
    edits_raise_the_version_once_unless_excluded,
    clearing_spares_values_that_a_restriction_hides,
    immutable_values_cannot_be_edited,
    a_collection_in_one_column_is_one_update,
    a_custom_container_is_lazy_and_tracked,
    a_merge_writes_values_and_leaves_unloaded_ones,
    queries_see_pending_values,
);

/// Stores `parcel`, and reads it in a new session.
async fn shipped(scratch: &Scratch, parcel: Parcel) -> Result<(Session, Log, Ref<Parcel>)> {
    let (db, log) = create_logged::<Parcel>(scratch).await?;
    let mut s = db.session();
    tags(&mut s);
    s.persist(parcel)?;
    s.commit().await?;
    let mut s = db.session();
    let parcel = s.get(0).await?;
    log.take();
    Ok((s, log, parcel))
}

/// What a commit sends, besides the version.
async fn edits(s: &mut Session, log: &Log) -> Result<Vec<String>> {
    let mut sent = commit(s, log).await?;
    sent.retain(|it| it != "UPDATE parcel");
    Ok(sent)
}

async fn reread(s: &mut Session) -> Result<&Parcel> {
    s.clear();
    let parcel = s.get::<Parcel>(0).await?;
    Ok(&s[parcel])
}

const WEIGHTS: &str = "select weights from parcel_weights order by 1";

async fn a_changed_element_of_a_set_is_deleted_and_inserted(scratch: &Scratch) -> Result {
    let (mut s, log, p) =
        shipped(scratch, Parcel { codes: ["a".into(), "b".into()].into(), ..Default::default() })
            .await?;
    s[p].codes.insert("a".into());
    assert_eq!(commit(&mut s, &log).await?, [""; 0]);
    s[p].codes.remove("b");
    s[p].codes.insert("B".into());
    assert_eq!(edits(&mut s, &log).await?, ["DELETE parcel_codes", "INSERT parcel_codes"]);
    assert_eq!(reread(&mut s).await?.codes, ["a".into(), "B".into()].into());
    let twice = "insert into parcel_codes (parcel_id, codes) values (0, 'a')";
    assert_refused(s.database(), twice, ErrorKind::UniqueViolation).await;
    Ok(())
}

async fn a_sorted_set_finds_elements_with_null_fields(scratch: &Scratch) -> Result {
    let size = |width, depth| Size { width, depth };
    let sizes = [size(1, None), size(1, Some(2)), size(3, None)].into();
    let (mut s, log, p) = shipped(scratch, Parcel { sizes, ..Default::default() }).await?;
    s[p].sizes.remove(&size(1, None));
    assert_eq!(edits(&mut s, &log).await?, ["DELETE parcel_sizes"]);
    assert!(reread(&mut s).await?.sizes.iter().eq(&[size(3, None), size(1, Some(2))]));
    assert!(!log.take().iter().any(|it| it.contains("parcel_sizes") && it.contains("ORDER BY")));
    Ok(())
}

async fn a_bag_keeps_duplicates_and_no_order(scratch: &Scratch) -> Result {
    let (mut s, log, p) =
        shipped(scratch, Parcel { weights: vec![5, 2, 5], ..Default::default() }).await?;
    assert_eq!(s[p].weights, [2, 5, 5]);
    s[p].weights.reverse();
    assert_eq!(commit(&mut s, &log).await?, [""; 0]);
    s[p].weights.push(5);
    assert_eq!(edits(&mut s, &log).await?, ["INSERT parcel_weights"]);
    s[p].weights.pop();
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, WEIGHTS).await, [2, 5, 5]);
    Ok(())
}

async fn removing_most_values_leaves_the_rest_untouched(scratch: &Scratch) -> Result {
    let (mut s, log, p) =
        shipped(scratch, Parcel { weights: (1..=20).collect(), ..Default::default() }).await?;
    s[p].weights.truncate(2);
    s.flush().await?;
    let sent = log.take();
    assert!(sent.iter().all(|it| !it.starts_with("INSERT")), "{sent:?}");
    s.commit().await?;
    assert_eq!(numbers(&s, &log, WEIGHTS).await, [1, 2]);
    s[p].weights.clear();
    assert_eq!(edits(&mut s, &log).await?, ["DELETE parcel_weights"]);
    assert!(reread(&mut s).await?.weights.is_empty());
    Ok(())
}

async fn an_id_bag_is_edited_by_its_hidden_key(scratch: &Scratch) -> Result {
    let (mut s, log, p) =
        shipped(scratch, Parcel { scans: vec![Some(7), Some(7), None], ..Default::default() })
            .await?;
    s[p].scans.push(Some(8));
    assert_eq!(edits(&mut s, &log).await?, ["INSERT parcel_scans"]);
    s[p].scans[3] = Some(9);
    assert_eq!(edits(&mut s, &log).await?, ["UPDATE parcel_scans"]);
    s[p].scans.remove(0);
    assert_eq!(edits(&mut s, &log).await?, ["DELETE parcel_scans"]);
    assert_eq!(reread(&mut s).await?.scans, [Some(7), None, Some(9)]);
    Ok(())
}

async fn an_element_nests_embeddables_and_links_and_is_edited_in_place(
    scratch: &Scratch,
) -> Result {
    let label = Label { tag: One::with_id(1), spare: Maybe::with_id(2), ..Default::default() };
    let (mut s, log, p) =
        shipped(scratch, Parcel { labels: vec![label], ..Default::default() }).await?;
    let tags = s.load(p, |p| p.labels().each().tag()).await?;
    assert_eq!(s[tags[0]].name, "d");
    s[p].labels[0].size.width = 4;
    s[p].labels[0].spare = s.persist(Tag { id: 5, ..Default::default() })?.into();
    commit(&mut s, &log).await?;
    let rows: Vec<(i32, i64, i64)> =
        stored(s.database(), "select size_width, tag_id, spare_id from parcel_labels").await;
    assert_eq!(rows, [(4, 1, 5)]);
    let query = Parcel::query().filter(|p| p.labels().any(|l| l.tag().name().eq("d")));
    assert_eq!(query.all(&mut s).await?, [p]);
    Ok(())
}

async fn each_embedding_has_a_table_and_a_moved_collection_is_rewritten(
    scratch: &Scratch,
) -> Result {
    let (mut s, log, p) = shipped(
        scratch,
        Parcel {
            front: Side { marks: vec![1] },
            back: Side { marks: vec![2] },
            ..Default::default()
        },
    )
    .await?;
    let back = std::mem::take(&mut s[p].front);
    s.persist(Parcel { id: 1, back, ..Default::default() })?;
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select count(*) from parcel_front_marks").await, [0]);
    assert_eq!(numbers(&s, &log, "select mark from rear_mark order by parcel_id").await, [2, 1]);
    Ok(())
}

async fn values_are_deleted_before_their_owner(scratch: &Scratch) -> Result {
    let jobs = Contained(Queue([1].into())).into();
    let (mut s, log, p) =
        shipped(scratch, Parcel { weights: vec![1, 2], jobs, ..Default::default() }).await?;
    s.remove(p)?;
    let mut sent = commit(&mut s, &log).await?;
    sent.retain(|it| ["parcel", "weights", "jobs"].iter().any(|table| it.ends_with(table)));
    assert_eq!(sent, ["DELETE parcel_weights", "DELETE parcel"]);
    assert_eq!(numbers(&s, &log, "select count(*) from parcel_jobs").await, [0]);
    Ok(())
}

async fn edits_raise_the_version_once_unless_excluded(scratch: &Scratch) -> Result {
    let (mut s, log, p) = shipped(scratch, Parcel::default()).await?;
    let version = s[p].version;
    s[p].stops.push(1);
    // The update only checks the version.
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE parcel", "INSERT stop"]);
    assert_eq!(s[p].version, version);
    s[p].weights.push(1);
    s[p].codes.insert("a".into());
    s.commit().await?;
    assert_eq!(reread(&mut s).await?.version, version + 1);
    Ok(())
}

async fn clearing_spares_values_that_a_restriction_hides(scratch: &Scratch) -> Result {
    let (mut s, log, p) =
        shipped(scratch, Parcel { stops: vec![-1, 1, 2], ..Default::default() }).await?;
    assert_eq!(s[p].stops.len(), 2);
    s[p].stops.clear();
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select n from stop where p = 0").await, [-1]);
    Ok(())
}

async fn immutable_values_cannot_be_edited(scratch: &Scratch) -> Result {
    let (mut s, log, p) = shipped(scratch, Parcel { seals: vec![1], ..Default::default() }).await?;
    s[p].seals.push(2);
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Parcel.seals"]);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn a_collection_in_one_column_is_one_update(scratch: &Scratch) -> Result {
    let (mut s, log, p) =
        shipped(scratch, Parcel { words: vec!["a".into()], ..Default::default() }).await?;
    s[p].words.push("b".into());
    s[p].counts.push(3);
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE parcel"]);
    assert_eq!(stored::<String>(s.database(), "select words from parcel").await, ["a,b"]);
    assert_eq!(*reread(&mut s).await?.counts, [3]);
    Ok(())
}

async fn a_custom_container_is_lazy_and_tracked(scratch: &Scratch) -> Result {
    let jobs = Contained(Queue([1, 9, 4].into())).into();
    let (mut s, log, p) = shipped(scratch, Parcel { jobs, ..Default::default() }).await?;
    assert_fails(s[p].jobs.value(), ErrorKind::NotLoaded, &["Parcel.jobs"]);
    p.jobs(&mut s).await?;
    assert_eq!(log.verbs(), ["SELECT"]);
    assert_eq!(s[p].jobs.value_mut()?.0.0.pop(), Some(9));
    assert_eq!(edits(&mut s, &log).await?, ["DELETE parcel_jobs"]);
    assert_eq!(numbers(&s, &log, "select jobs from parcel_jobs order by 1").await, [1, 4]);
    Ok(())
}

async fn a_merge_writes_values_and_leaves_unloaded_ones(scratch: &Scratch) -> Result {
    let jobs = Contained(Queue([1].into())).into();
    let (mut s, log, _) =
        shipped(scratch, Parcel { weights: vec![1, 2], jobs, ..Default::default() }).await?;
    let mut copy = Parcel::query().detached().one(&mut s).await?;
    copy.weights[0] = 3;
    s.clear();
    s.merge(copy).await?;
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, WEIGHTS).await, [2, 3]);
    assert_eq!(numbers(&s, &log, "select jobs from parcel_jobs").await, [1]);
    Ok(())
}

async fn queries_see_pending_values(scratch: &Scratch) -> Result {
    let (mut s, _, p) = shipped(scratch, Parcel { weights: vec![1], ..Default::default() }).await?;
    s[p].weights.push(2);
    let query = Parcel::query().filter(|p| p.weights().contains(2) & p.codes().is_empty());
    assert_eq!(query.select(|p| p.weights().count()).all(&mut s).await?, [2]);
    Ok(())
}
