//! After random transactions, the state as of each revision is what was live at that commit.

use std::time::{Duration, SystemTime};

use super::*;

on_each_database!(history_is_true_by_default, history_is_true_under_validity);

const TRANSACTIONS: usize = 60;

async fn history_is_true_by_default(scratch: &Scratch) -> Result {
    history_is_true(audited::<Stall>(scratch, |it| it).await?).await
}

async fn history_is_true_under_validity(scratch: &Scratch) -> Result {
    let auditing = |it: Auditing| it.strategy(Strategy::Validity).id_reuse(true);
    history_is_true(audited::<Stall>(scratch, auditing).await?).await
}

/// Set `DORMOUSE_TEST_FIRST_SEED` to try other transactions.
async fn history_is_true(db: Database) -> Result {
    let seed = std::env::var("DORMOUSE_TEST_FIRST_SEED").map_or(7, |it| it.parse().unwrap());
    let (mut dice, mut states) = (Dice(seed), Vec::new());
    for _ in 0..TRANSACTIONS {
        let mut s = db.session();
        for _ in 0..=dice.roll(7) {
            edit(&mut s, &mut dice).await?;
            if dice.roll(4) == 0 {
                s.flush().await?;
            }
        }
        if dice.roll(8) == 0 {
            s.rollback().await?
        } else {
            s.commit().await?
        }

        let mut s = db.session();
        let last = s.revision_at(SystemTime::now() + Duration::from_secs(3600)).await?;
        states.push((last.map_or(0, |it| it.number), state(&mut s).await?));
    }
    assert!(states[TRANSACTIONS - 1].0 > 30, "few transactions changed anything");
    for (revision, live) in states {
        let past = state(&mut db.session().as_of(revision)?).await?;
        assert_eq!(past, live, "at revision {revision}, with seed {seed}");
    }
    Ok(())
}

/// Makes one edit. There are few ids, so entities come back after they are deleted.
async fn edit(s: &mut Session, dice: &mut Dice) -> Result {
    let (maker_id, ware_id, stall_id) = (dice.roll(3), dice.roll(4), dice.roll(2));
    let Some(maker) = s.find::<Maker>(maker_id).await? else {
        return s.persist(Maker { id: maker_id, ..Default::default() }).map(drop);
    };
    let Some(ware) = s.find::<Ware>(ware_id).await? else {
        let sort = (dice.roll(2) == 0).then_some(WareSort::Jug(Jug { litres: 1 }));
        let ware = Ware { id: ware_id, maker: maker.into(), sort, ..Default::default() };
        return s.persist(ware).map(drop);
    };
    let Some(stall) = s.find::<Stall>(stall_id).await? else {
        let (days, signs) = ([0].into(), vec!["new".to_owned()]);
        return s.persist(Stall { id: stall_id, days, signs, ..Default::default() }).map(drop);
    };
    let (number, small) = (dice.roll(4), dice.roll(3) as i32);
    match dice.roll(27) {
        0 => s[maker].name = format!("name {number}"),
        1 => s[ware].price = number,
        2 => s[ware].note = Some(number.to_string()),
        3 => s[ware].maker = maker.into(),
        4 => s[ware].maker.clear(),
        5 => s[stall].rent = number,
        6 => toggle(&mut s[stall].days, small),
        7 | 8 => {
            let spot = Spot { aisle: small % 2, shelf: (number > 1).then_some(1) };
            toggle(&mut s[stall].spots, spot);
        }
        9 => s[stall].signs.insert(0, number.to_string()),
        10 => s[stall].signs.truncate(small as usize),
        11 => drop(s[stall].stock.insert(small, number)),
        12 => s[stall].stock.retain(|&key, _| key != small),
        13 | 14 if stall.wares(s).await?.contains(&ware) => s[stall].wares.remove(ware),
        13 | 14 => s[stall].wares.push(ware),
        15 => s[stall].wares = Many::empty(),
        16 | 17 => {
            for other in Stall::query().all(s).await? {
                if other.keepers(s).await?.contains(&maker) {
                    s[other].keepers.remove(maker);
                } else if other == stall {
                    s[stall].keepers.push(maker);
                }
            }
        }
        18 => {
            for other in Stall::query().all(s).await? {
                if other.wares(s).await?.contains(&ware) {
                    s[other].wares.remove(ware);
                }
                if other.display(s).await?.contains(&ware) {
                    s[other].display.remove(ware);
                }
            }
            s.remove(ware)?;
        }
        19 | 20 => match s.find::<Maker>(number).await? {
            Some(mentor) => s[maker].mentor = mentor.into(),
            None => s[maker].mentor.clear(),
        },
        21 => {
            if let Some(WareSort::Jug(jug)) = &mut s[ware].sort {
                jug.litres = number;
            }
        }
        22..=25 => {
            let shown = stall.display(s).await?;
            match shown.iter().position(|&it| it == ware) {
                None => s[stall].display.insert(shown.len().min(small as usize), ware)?,
                Some(0) => s[stall].display.remove(ware),
                Some(at) => s[stall].display.swap(0, at)?,
            }
        }
        _ => s.remove(stall)?,
    }
    Ok(())
}

fn toggle<T: Ord>(set: &mut BTreeSet<T>, value: T) {
    if !set.remove(&value) {
        set.insert(value);
    }
}

/// All that is audited, as `s` sees it.
async fn state(s: &mut Session) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for maker in Maker::query().order_by(|it| it.id()).all(s).await? {
        let wares = BTreeSet::from_iter(maker.wares(s).await?.into_iter().map(|it| s[it].id));
        let mentor = maker.mentor(s).await?.map(|it| s[it].id);
        lines.push(format!("maker {} {:?} {mentor:?} {wares:?}", s[maker].id, s[maker].name));
    }
    for ware in Ware::query().order_by(|it| it.id()).all(s).await? {
        let maker = ware.maker(s).await?.map(|it| s[it].id);
        lines.push(format!("ware {} {} {:?} {maker:?}", s[ware].id, s[ware].price, s[ware].sort));
    }
    for stall in Stall::query().order_by(|it| it.id()).all(s).await? {
        let wares = BTreeSet::from_iter(stall.wares(s).await?.into_iter().map(|it| s[it].id));
        let keepers = BTreeSet::from_iter(stall.keepers(s).await?.into_iter().map(|it| s[it].id));
        let display = Vec::from_iter(stall.display(s).await?.into_iter().map(|it| s[it].id));
        let Stall { id, rent, days, signs, stock, spots, .. } = &s[stall];
        lines.push(format!(
            "stall {id} {rent} {days:?} {signs:?} {stock:?} {spots:?} {wares:?} {keepers:?} \
             {display:?}"
        ));
    }
    Ok(lines)
}

struct Dice(u64);

impl Dice {
    /// A number from 0 up to `sides`.
    fn roll(&mut self, sides: u64) -> i64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        ((self.0 >> 33) % sides) as i64
    }
}
