//! Every way to read or write, on two databases: one with a tenant's live rows alone, and one that
//! also has its deleted rows and another tenant's. The tenant must not be able to tell them apart.
//!
//! By the remainder of its id over 3, a row is the tenant's (1), the other's (2) or deleted (0).

use dormouse::{Replication, Row};

use super::*;

on_each_database!(a_tenant_touches_only_its_own_live_rows);

const IDS: i64 = 24;
/// A revision after all that the test makes.
const LATEST: i64 = 1_000_000;

const QUERIES: &[&str] = &[
    "select f.id, f.code, f.name from Folder f where f.id <> :id order by f.id",
    "select count(*), sum(d.id) from Doc d where d.id >= :id or d.id < 0",
    "select d.note, d.cells from Sheet d where d.id = :id",
    "select d.id from Doc d where d.folder.id = :id or d.folder.code = 'c0' order by d.id",
    "select f.id from Topic t join t.residents f where f.id > :id order by f.id",
    "select f.id from Topic t left join t.folders f on f.id = :id",
    "select f.id, d.id from Folder f left join f.pinned d where f.id >= :id order by 1, 2",
    "select c.id, f.id from Card c right join Folder f on c.id = f.id + :id order by 2, 1",
    "select count(*), count(c.id), count(f.id) from Card c full join Folder f on c.id = f.id + :id",
    "select size(t.folders), size(t.residents) from Topic t where t.id <= :id",
    "select size(f.pinned), size(f.docs), size(f.labels) from Folder f where f.id = :id",
    "select l from Folder f join f.labels l where f.id >= :id order by l",
    "select t.id from Topic t where exists (select 1 from Card c where c.id = :id)",
    "select t.id from Topic t where :id in (select f.id from t.folders f)",
    "select (select max(d.id) from Doc d where d.id <= :id) from Topic t",
    "select x.n from (select c.id as n from Card c) x where x.n >= :id order by 1",
    "with x as (select d.id as n from Doc d) select x.n from x x where x.n >= :id order by 1",
    "select c.id from Card c where c.id = :id union select f.id from Folder f where f.id = :id",
];

const CHANGES: &[&str] = &[
    "update Card set points = points + 1 where id >= :id or id < 0",
    "update versioned Doc set note = concat(note, 'x') where id = :id",
    "update Sheet set cells = cells + 1 where folder.code <> '' and id >= :id",
    "update Card set points = (select count(*) from Doc d) where id = :id",
    "update Card set folder.id = :id where id = 1",
    "insert into Card (id, points) select d.id + 999, 0 from Doc d \
     where d.id = :id and not exists (select 1 from Card c where c.id = d.id + 999)",
    "delete from Card where id = :id + 12",
    "delete from Doc where id = :id + 12",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    Query(&'static str),
    Change(&'static str),
    Id,
    NaturalId,
    Navigation,
    Fetch,
    JoinFetch,
    CachedQuery,
    History,
    Cursor,
    Lock,
    Lob,
    Edit,
    Link,
    Reattach,
    Update,
    Stateless,
    StatelessDelete,
    Remove,
    Unfile,
    Lent,
}

impl Way {
    fn all() -> Vec<Self> {
        use Way::*;
        let reads = [
            Id,
            NaturalId,
            Navigation,
            Fetch,
            JoinFetch,
            CachedQuery,
            History,
            Cursor,
            Lock,
            Lob,
            Lent,
        ];
        let writes = [Edit, Link, Reattach, Update, Stateless, StatelessDelete, Remove, Unfile];
        let texts = QUERIES.iter().copied().map(Query).chain(CHANGES.iter().copied().map(Change));
        texts.chain(reads).chain(writes).collect()
    }

    /// What the tenant sees when it goes this way to the rows with `id`.
    async fn go(self, db: &Database, id: i64) -> Result<String> {
        let mut session = db.session();
        let seen = match self {
            Self::Query(text) => {
                let rows: Vec<Row> = hql(text).bind("id", id).all(&mut session).await?;
                format!("{rows:?}")
            }
            Self::Change(text) => hql(text).bind("id", id).execute(&mut session).await?.to_string(),
            Self::History => {
                let (mut past, mut seen) = (session.as_of(LATEST)?, Vec::new());
                for way in [Self::NaturalId, Self::Navigation, Self::Fetch] {
                    seen.push(Box::pin(way.read(&mut past, id)).await?);
                }
                let found = past.find::<Doc>(id).await?.is_some();
                // The tenant's own deleted rows do have a history.
                let revisions = session.revisions_of::<Folder>(id - i64::from(id % 3 == 0)).await?;
                format!("{seen:?} {found} {}", revisions.len())
            }
            Self::Stateless | Self::StatelessDelete => Box::pin(self.stateless(db, id)).await?,
            _ if self < Self::Edit => Box::pin(self.read(&mut session, id)).await?,
            _ => Box::pin(self.write(&mut session, id)).await?,
        };
        session.commit().await.map(|()| seen)
    }

    async fn read(self, s: &mut Session, id: i64) -> Result<String> {
        let folders = match self {
            Self::Id => {
                let (doc, card) = (s.get::<Doc>(id).await?, s.get::<Card>(id).await?);
                s.refresh(doc).await?;
                [doc.folder(s).await?].into_iter().chain(card.folder(s).await?).collect()
            }
            Self::NaturalId => {
                Vec::from_iter(s.find_by_natural_id::<Folder>(format!("c{}", id / 3)).await?)
            }
            Self::Navigation => {
                let topic = Topic::query().one(s).await?;
                [topic.residents(s).await?, topic.folders(s).await?].concat()
            }
            Self::Fetch => {
                let query = Topic::query().fetch(|t| t.folders().each().pinned());
                query.one(s).await?.folders(s).await?
            }
            Self::JoinFetch => {
                let text =
                    "select t from Topic t left join fetch t.folders f left join fetch f.docs";
                let topics: Vec<Ref<Topic>> = hql(text).all(s).await?;
                topics[0].folders(s).await?
            }
            Self::CachedQuery => Folder::query().order_by(|f| f.id()).cached().all(s).await?,
            Self::Cursor => {
                let query = Folder::query().filter(|f| f.id().gt(id)).order_by(|f| f.id());
                Vec::from_iter(query.stream(s).await?.next(s).await?)
            }
            Self::Lock => {
                let locked = Folder::query().order_by(|f| f.id()).lock(LockMode::Write);
                s.get_locked::<Doc>(id, LockMode::Write).await?;
                locked.all(s).await?
            }
            _ => {
                let doc = s.get::<Doc>(id).await?;
                s.write_lob(doc, |d| d.body(), format!("body {id}").as_bytes()).await?;
                let mut body = s.read_lob(doc, |d| d.body()).await?.unwrap();
                return Ok(format!("{:?}", body.next(s).await?));
            }
        };
        let mut seen = Vec::new();
        for folder in folders {
            assert!(s.tenant().is_none_or(|it| it == s[folder].tenant));
            let docs = [folder.docs(s).await?, folder.pinned(s).await?].concat();
            let docs: Vec<_> = docs.into_iter().map(|it| (s[it].id, s[it].version)).collect();
            seen.push(format!("{} {:?} {docs:?}", s[folder].id, s[folder].labels));
        }
        Ok(seen.join("; "))
    }

    async fn write(self, s: &mut Session, id: i64) -> Result<String> {
        match self {
            Self::Edit => {
                let (folder, doc) = (s.get::<Folder>(id).await?, s.get::<Doc>(id).await?);
                s[folder].labels = [format!("new {id}")].into();
                s[folder].pinned = [doc].into();
                s[doc].note.push('!');
            }
            // A link to one of the tenant's own deleted rows is allowed.
            Self::Link if id % 3 == 0 => {}
            Self::Link => {
                let own = s.get::<Card>(4).await?;
                s[own].folder = Maybe::with_id(id);
            }
            Self::Reattach => {
                let folder = s.reattach(folder(id, &format!("c{}", (id - 1) / 3))).await?;
                s[folder].name.push('r');
            }
            Self::Update => drop(s.update(Card { tenant: OWN.into(), ..card(id) }).await?),
            Self::Remove => s.remove_detached(folder(id + 12, "")).await?,
            Self::Unfile => {
                let topic = s.get::<Topic>(1).await?;
                s[topic].folders.clear();
                s[topic].residents.clear();
                s.flush().await?;
                let folder = s.get::<Folder>(id).await?;
                s[topic].folders.push(folder);
                s[topic].residents.push(folder);
            }
            _ => {
                let db = s.database().clone();
                let find = async |guest: &mut Session| guest.get::<Card>(id).await.map(drop);
                s.borrow_connection(async |lent| db.with_connection(lent, find).await).await?;
            }
        }
        Ok(String::new())
    }

    async fn stateless(self, db: &Database, id: i64) -> Result<String> {
        let mut s = db.stateless_session();
        match self {
            Self::Stateless => s.update(&mut Card { points: id, ..card(id) }).await?,
            _ => s.delete(&card(id + 12)).await?,
        }
        let (cards, doc) = (s.all(Card::query()).await?, s.find::<Doc>(id).await?);
        s.commit().await?;
        Ok(format!("{} {:?}", cards.len(), doc.map(|it| it.note)))
    }
}

/// Tries each way that would insert a row with the other tenant's `id`, if that were free.
async fn overwrite(db: &Database, id: i64) -> Result {
    let new = || Folder { labels: ["stolen".to_owned()].into(), ..folder(id, "stolen") };
    for way in 0..3 {
        let mut s = db.session();
        match way {
            0 => s.merge(new()).await?,
            1 => s.save_or_update(new()).await?,
            _ => s.replicate(new(), Replication::Overwrite).await?,
        };
        assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    }
    let mut s = db.session();
    let upsert = "insert into Folder (id, code, name) values (:id, 'stolen', 'stolen') \
                  on conflict (id) do update set name = excluded.name";
    assert_eq!(hql(upsert).bind("id", id).execute(&mut s).await?, 0);
    s.commit().await
}

/// The rows of each table and audit table whose owner's id has a remainder that meets `test`. The
/// numbers of revisions are left out, since all tenants draw on them.
async fn dump(db: &Database, test: &str) -> String {
    let owned = ["labels", "pins", "filings"].map(|table| (table, "folder_id"));
    let audited = ["folder", "doc", "notes", "sheet"].map(|it| (it, "id")).into_iter().chain(owned);
    let tables =
        audited.flat_map(|(table, id)| ["", "_AUD"].map(|end| (format!("{table}{end}"), id)));
    let mut lines = Vec::new();
    for (table, id) in tables.chain([("card".to_owned(), "id")]) {
        for row in stored::<Row>(db, &format!("select * from {table} where {id} % 3 {test}")).await
        {
            let kept =
                Vec::from_iter(row.iter().filter(|(name, _)| !name.eq_ignore_ascii_case("rev")));
            lines.push(format!("{table} {kept:?}"));
        }
    }
    lines.sort();
    lines.join("\n")
}

async fn caching(scratch: &Scratch) -> Result<Database> {
    let db = builder(scratch).query_cache(true).entity::<Card>().connect().await?;
    db.schema().create().await.map(|()| db)
}

/// Offers the cache what the tenant must not get from it.
async fn warm(db: &Database, way: Way, id: i64) -> Result {
    if matches!(way, Way::Id | Way::NaturalId | Way::Navigation | Way::CachedQuery | Way::Edit) {
        let mut showing = db.session();
        showing.show_deleted(true)?;
        for mut s in [db.for_tenant(OTHER).session(), db.for_all_tenants().session(), showing] {
            for way in [Way::Id, Way::NaturalId, Way::Navigation, Way::CachedQuery] {
                // Some of these find nothing, or are refused.
                let _ = Box::pin(way.read(&mut s, id)).await;
            }
        }
    }
    Ok(())
}

async fn a_tenant_touches_only_its_own_live_rows(scratch: &Scratch) -> Result {
    let (second, ids) = (Scratch::new(scratch.target()), |first| (first..=IDS).step_by(3));
    let (alone, crowded) = (caching(&second).await?, caching(scratch).await?);
    furnish(&alone, OWN, ids(1)).await?;
    furnish(&crowded, OTHER, ids(2)).await?;
    furnish(&crowded, OWN, ids(3)).await?;
    let (alone, crowded) = (alone.for_tenant(OWN), crowded.for_tenant(OWN));
    execute(&crowded, "update folder set code = cast(id as char(2)) where id % 3 = 0").await;
    let mut s = crowded.session();
    hql("delete from Card").execute(&mut s).await?;
    for folder in Folder::query().all(&mut s).await? {
        s.remove(folder)?;
    }
    s.commit().await?;
    furnish(&crowded, OWN, ids(1)).await?;
    execute(&crowded, "update doc set folder_id = id - 2 where id % 3 = 0").await;
    let untouchable = dump(&crowded, "<> 1").await;
    assert!(untouchable.contains("label 2") && untouchable.contains("label 3"));

    let (mut random, mut ways, mut worked) =
        (fastrand::Rng::with_seed(7), Way::all(), BTreeSet::new());
    let mut faults = Vec::new();
    random.shuffle(&mut ways);
    for &way in &ways {
        for id in [1, 2, 3].map(|remainder| remainder + 3 * random.i64(0..4)) {
            warm(&crowded, way, id).await?;
            let [expected, seen] = [way.go(&alone, id).await, way.go(&crowded, id).await]
                .map(|it| it.map_err(|error| (error.kind(), error.to_string())));
            if seen != expected || matches!(seen, Err((ErrorKind::Query | ErrorKind::Sql, _))) {
                faults.push(format!("{way:?} with {id}: {seen:?}, and alone {expected:?}"));
            }
            worked.extend(seen.is_ok().then_some(way));
        }
        assert_eq!(dump(&crowded, "<> 1").await, untouchable, "after {way:?}");
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    overwrite(&crowded, 2 + 3 * random.i64(0..8)).await?;
    assert_eq!(dump(&crowded, "<> 1").await, untouchable);
    assert_eq!(dump(&crowded, "= 1").await, dump(&alone, "= 1").await);
    ways.retain(|way| !worked.contains(way));
    assert_eq!(ways, [], "these never succeeded");
    Ok(())
}
