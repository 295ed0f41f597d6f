//! Each operation passes along just the links that opt in to it.

use dormouse::Replication;

use super::fixtures::*;

/// Has a link for each cascade.
#[derive(Debug, Default, Clone, Entity)]
struct Hub {
    #[orm(id)]
    id: i64,
    name: String,
    plain: Maybe<Hub>,
    #[orm(cascade = persist)]
    persisted: Maybe<Hub>,
    #[orm(cascade = merge)]
    merged: Maybe<Hub>,
    #[orm(cascade = remove)]
    removed: Maybe<Hub>,
    #[orm(cascade = refresh)]
    refreshed: Maybe<Hub>,
    #[orm(cascade = evict)]
    evicted: Maybe<Hub>,
    #[orm(cascade = lock)]
    locked: Maybe<Hub>,
    #[orm(cascade = save_or_update)]
    saved: Maybe<Hub>,
    #[orm(cascade = replicate)]
    replicated: Maybe<Hub>,
    #[orm(cascade = all)]
    every: Maybe<Hub>,
}

/// The ids of the targets of the root's links, in the order of its fields.
const TARGETS: [i64; 10] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const ROOT: i64 = 100;

on_each_database!(
    each_operation_follows_its_own_links_and_those_with_all,
    cycle_is_visited_once,
    evict_cascades_to_loaded_children_and_loads_none,
);

fn hub(id: i64, name: &str) -> Hub {
    Hub { id, name: name.into(), ..Default::default() }
}

/// A root whose links own values with the ids of the [`TARGETS`].
fn tree(name: &str) -> Hub {
    let link = |id| Maybe::from(hub(id, name));
    Hub {
        plain: link(1),
        persisted: link(2),
        merged: link(3),
        removed: link(4),
        refreshed: link(5),
        evicted: link(6),
        locked: link(7),
        saved: link(8),
        replicated: link(9),
        every: link(10),
        ..hub(ROOT, name)
    }
}

/// Commits, and gives the targets that have `name` then.
async fn named(s: &mut Session, name: &str) -> Result<Vec<i64>> {
    s.commit().await?;
    s.clear();
    let query = format!("select id from hub where name = '{name}' and id < {ROOT} order by id");
    Ok(stored(s.database(), &query).await)
}

async fn load_all(s: &mut Session) -> Result<(Ref<Hub>, Vec<Ref<Hub>>)> {
    let mut hubs = Hub::query().order_by(|it| it.id()).all(s).await?;
    Ok((hubs.pop().unwrap(), hubs))
}

async fn each_operation_follows_its_own_links_and_those_with_all(scratch: &Scratch) -> Result {
    let db = create::<Hub>(scratch).await?;
    let mut s = db.session();
    // Save-or-update takes in a new value as persist does.
    for id in [1, 3, 4, 5, 6, 7, 9] {
        s.persist(hub(id, "alone"))?;
    }
    s.persist(tree("persisted"))?;
    assert_eq!(named(&mut s, "persisted").await?, [2, 8, 10]);
    s.merge(tree("merged")).await?;
    assert_eq!(named(&mut s, "merged").await?, [3, 10]);
    s.update(tree("saved")).await?;
    assert_eq!(named(&mut s, "saved").await?, [8, 10]);
    s.replicate(tree("replicated"), Replication::Overwrite).await?;
    assert_eq!(named(&mut s, "replicated").await?, [9, 10]);

    s.reattach(tree("locked")).await?;
    let (root, targets) = load_all(&mut s).await?;
    let those = |test: &dyn Fn(Ref<Hub>) -> bool| {
        Vec::from_iter(TARGETS.into_iter().zip(&targets).filter(|it| test(*it.1)).map(|it| it.0))
    };
    assert_eq!(those(&|it| s[it].name == "locked"), [7, 10]);
    targets.iter().for_each(|&it| s[it].name = "edited".into());
    s.refresh(root).await?;
    assert_eq!(those(&|it| s[it].name != "edited"), [5, 10]);
    s.evict(root)?;
    assert_eq!(those(&|it| !s.contains(it)), [6, 10]);

    // No link has orphan removal, not even the one with `all`.
    s.clear();
    let (root, targets) = load_all(&mut s).await?;
    s[root].every = Maybe::none();
    s.flush().await?;
    s[root].every = targets[9].into();
    s.remove(root)?;
    s.commit().await?;
    assert_eq!(
        stored::<i64>(&db, "select id from hub order by id").await,
        [1, 2, 3, 5, 6, 7, 8, 9]
    );
    Ok(())
}

async fn cycle_is_visited_once(scratch: &Scratch) -> Result {
    let db = create::<Hub>(scratch).await?;
    let mut s = db.session();
    let back = Hub { every: Maybe::with_id(1), ..hub(2, "stored") };
    let first = s.persist(Hub { every: back.into(), ..hub(1, "stored") })?;
    s.commit().await?;
    let second = s.get::<Hub>(2).await?;
    s[second].name = "edited".into();
    s.refresh(first).await?;
    assert_eq!(s[second].name, "stored");

    let tree = s.evict(first)?;
    assert!(!s.contains(second));
    let first = s.reattach(tree).await?;
    s.remove(first)?;
    s.commit().await?;
    assert_eq!(names(&db, "hub").await, [""; 0]);
    Ok(())
}

async fn evict_cascades_to_loaded_children_and_loads_none(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let mut s = db.session();
    let north = s.get::<Shop>(NORTH).await?;
    let (top, ann) = (north.shelves(&mut s).await?[0], north.clerks(&mut s).await?[0]);
    log.take();
    let value = s.evict(north)?;
    assert!(!s.contains(top) && s.contains(ann) && log.take().is_empty());
    assert_fails(value.shelves.values()?[0].goods.values(), ErrorKind::NotLoaded, &[]);
    Ok(())
}
