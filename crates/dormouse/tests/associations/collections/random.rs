//! Random edits to each kind of collection, compared with a fresh load.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::*;

#[derive(Debug, Clone, Default, PartialEq, Embeddable)]
struct Stock {
    #[orm(order_column)]
    list: Vec<i32>,
    set: BTreeSet<i32>,
    #[orm(order_by = [self])]
    bag: Vec<i32>,
    map: BTreeMap<i32, i32>,
}

#[derive(Debug, Default, Entity)]
struct Depot {
    #[orm(id)]
    id: i64,
    stock: Stock,
    #[orm(order_by = [self])]
    routes: Many<Depot>,
    #[orm(mapped_by = routes)]
    sources: Many<Depot>,
}

on_each_database!(a_fresh_load_agrees_after_random_edits,);

const DEPOTS: usize = 3;

fn edit(stock: &mut Stock, rng: &mut Rng) {
    let (value, at) = (rng.i32(0..4), rng.usize(0..=stock.list.len()));
    match rng.u8(0..13) {
        0..3 => stock.list.insert(at, value),
        3 => stock.list.retain(|&it| it != value),
        4 => stock.list.rotate_left(at),
        5 => _ = stock.set.insert(value),
        6 => _ = stock.set.remove(&value),
        7 | 8 => stock.bag.push(value),
        9 => _ = stock.bag.pop(),
        10 | 11 => _ = stock.map.insert(value, rng.i32(0..3)),
        _ => _ = stock.map.remove(&value),
    }
    stock.bag.sort_unstable();
}

async fn a_fresh_load_agrees_after_random_edits(scratch: &Scratch) -> Result {
    let db = create::<Depot>(scratch).await?;
    let mut s = db.session();
    for id in (0..).take(DEPOTS) {
        s.persist(Depot { id, ..Default::default() })?;
    }
    s.commit().await?;
    let (mut stocks, mut routes) = (vec![Stock::default(); DEPOTS], BTreeSet::new());
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        if rng.bool() {
            s.clear();
        }
        let depots = Depot::query().order_by(|d| d.id()).all(&mut s).await?;
        // Edits to opposite ends have no order between them, so a flush comes between such edits.
        let mut from_source = rng.bool();
        for _ in 0..8 {
            let (a, b) = (rng.usize(..DEPOTS), rng.usize(..DEPOTS));
            edit(&mut stocks[a], rng);
            s[depots[a]].stock = stocks[a].clone();
            match rng.u8(0..10) {
                0..4 => {
                    routes.insert((a, b));
                    if from_source {
                        s[depots[a]].routes.push(depots[b]);
                    } else {
                        s[depots[b]].sources.push(depots[a]);
                    }
                }
                4 | 5 => {
                    routes.remove(&(a, b));
                    if from_source {
                        s[depots[a]].routes.remove(depots[b]);
                    } else {
                        s[depots[b]].sources.remove(depots[a]);
                    }
                }
                6 if from_source => {
                    routes.retain(|route| route.0 != a);
                    s[depots[a]].routes.clear();
                }
                6 => {
                    routes.retain(|route| route.1 != b);
                    s[depots[b]].sources.clear();
                }
                7 => _ = depots[a].routes(&mut s).await?,
                8 => _ = depots[b].sources(&mut s).await?,
                _ => {
                    s.flush().await?;
                    from_source = !from_source;
                }
            }
        }
        s.commit().await?;
        for s in [&mut db.session(), &mut s] {
            let (mut forward, mut backward) = (Vec::new(), Vec::new());
            let depots = Depot::query().order_by(|d| d.id()).all(s).await?;
            let index = |depot| depots.iter().position(|&it| it == depot).unwrap();
            for (at, depot) in depots.iter().enumerate() {
                assert_eq!(s[*depot].stock, stocks[at], "seed {seed}");
                forward.extend(depot.routes(s).await?.into_iter().map(|to| (at, index(to))));
                backward.extend(depot.sources(s).await?.into_iter().map(|from| (index(from), at)));
            }
            for mut found in [forward, backward] {
                found.sort_unstable();
                assert_eq!(found, Vec::from_iter(routes.clone()), "seed {seed}");
            }
        }
    }
    Ok(())
}
