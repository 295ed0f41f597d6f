//! The entities, and what their tables hold as plain SQL sees it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use dormouse::ManyMap;
use dormouse::prelude::*;

use super::plain::{Facts, Label, Slot};
use crate::support::Result;

#[derive(Default, Entity)]
pub struct Team {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub label: Label,
    pub points: i64,
    #[orm(unique)]
    pub code: Option<i64>,
    pub captain: Maybe<Player>,
    #[orm(mapped_by = team)]
    pub players: Many<Player>,
    #[orm(join_column = "reserve_of")]
    pub reserves: Many<Player>,
    #[orm(order_column = "place")]
    pub lineup: Many<Player>,
    pub fans: Many<Player>,
    #[orm(bag)]
    pub scorers: Many<Player>,
    #[orm(map_key = label)]
    pub honours: ManyMap<Label, Player>,
    pub tags: BTreeSet<i64>,
    pub scores: Vec<i64>,
    #[orm(order_column = "place")]
    pub drills: Vec<i64>,
    #[orm(id_column = "id")]
    pub fines: Vec<i64>,
    pub prizes: BTreeMap<i64, i64>,
}

#[derive(Entity)]
#[orm(inheritance = joined)]
pub struct Player {
    #[orm(id, generated)]
    pub id: i64,
    pub label: Label,
    pub age: i64,
    #[orm(unique)]
    pub shirt: Option<i64>,
    pub team: Maybe<Team>,
    pub mentor: Maybe<Player>,
    #[orm(mapped_by = fans)]
    pub follows: Many<Team>,
    #[orm(subtype)]
    pub role: Role,
}

#[derive(Subtype)]
pub enum Role {
    Keeper(Keeper),
    Striker,
}

#[derive(Embeddable)]
pub struct Keeper {
    pub saves: i64,
}

impl Team {
    pub fn members(&mut self, slot: Slot) -> &mut Many<Player> {
        match slot {
            Slot::Players => &mut self.players,
            Slot::Reserves => &mut self.reserves,
            Slot::Lineup => &mut self.lineup,
            Slot::Fans => &mut self.fans,
            Slot::Scorers => &mut self.scorers,
            Slot::Honours => &mut self.honours,
            _ => panic!("{slot:?} holds no players"),
        }
    }

    /// A map's entry is its key times ten, plus its value.
    pub fn values(&self, slot: Slot) -> Vec<i64> {
        match slot {
            Slot::Points => vec![self.points],
            Slot::Code => self.code.into_iter().collect(),
            Slot::Tags => self.tags.iter().copied().collect(),
            Slot::Scores => self.scores.clone(),
            Slot::Drills => self.drills.clone(),
            Slot::Fines => self.fines.clone(),
            Slot::Prizes => self.prizes.iter().map(|(key, value)| key * 10 + value).collect(),
            _ => panic!("{slot:?} holds no values"),
        }
    }

    /// Makes a random edit to a collection of values.
    pub fn edit(&mut self, slot: Slot, random: &mut fastrand::Rng) {
        let (key, value, choice) = (random.i64(0..4), random.i64(0..4), random.u8(..6));
        let list = match slot {
            Slot::Tags if choice < 4 => return self.tags.extend([key]),
            Slot::Tags => return self.tags.retain(|&tag| tag != key),
            Slot::Prizes if choice < 4 => return self.prizes.extend([(key, value)]),
            Slot::Prizes => return self.prizes.retain(|&prize, _| prize != key),
            Slot::Scores => &mut self.scores,
            Slot::Drills => &mut self.drills,
            _ => &mut self.fines,
        };
        match choice {
            0 => list.retain(|&held| held != value),
            1 => list.reverse(),
            2 => list.iter_mut().take(1).for_each(|first| *first = value),
            _ => list.insert(random.usize(..=list.len()), value),
        }
    }
}

/// Where each slot is stored: its table, and the columns of its owner, its order and its value.
const STORAGE: [(Slot, &str, &str, &str, &str); 18] = [
    (Slot::Points, "team", "id", "label", "points"),
    (Slot::Age, "player", "id", "label", "age"),
    (Slot::Code, "team", "id", "0", "code"),
    (Slot::Captain, "team", "id", "0", "captain_id"),
    (Slot::Shirt, "player", "id", "0", "shirt"),
    (Slot::Mentor, "player", "id", "0", "mentor_id"),
    (Slot::Saves, "keeper", "id", "0", "saves"),
    (Slot::Players, "player", "team_id", "0", "id"),
    (Slot::Reserves, "player", "reserve_of", "0", "id"),
    (Slot::Lineup, "team_lineup", "team_id", "place", "lineup_id"),
    (Slot::Fans, "team_fans", "follows_id", "0", "fans_id"),
    (Slot::Scorers, "team_scorers", "team_id", "0", "scorers_id"),
    (Slot::Honours, "team_honours", "team_id", "0", "honours_id"),
    (Slot::Tags, "team_tags", "team_id", "0", "tags"),
    (Slot::Scores, "team_scores", "team_id", "0", "scores"),
    (Slot::Drills, "team_drills", "team_id", "place", "drills"),
    (Slot::Fines, "team_fines", "team_id", "0", "fines"),
    (Slot::Prizes, "team_prizes", "team_id", "0", "prizes_key * 10 + prizes"),
];

/// All that the tables hold.
pub async fn stored_facts(s: &mut Session) -> Result<Facts> {
    let selects = STORAGE.iter().enumerate().map(|(index, (_, table, owner, order, value))| {
        format!("select {index}, {owner}, {order}, {value} from {table}")
    });
    let query = selects.collect::<Vec<_>>().join(" union all ");
    let mut rows: Vec<(i64, Option<i64>, i64, Option<i64>)> =
        sql(query).writes_nothing().all(s).await?;
    rows.sort_unstable();

    let (mut facts, mut teams, mut players) = (Facts::default(), HashMap::new(), HashMap::new());
    for (index, owner, order, value) in rows {
        let (slot, Some(owner), Some(value)) = (STORAGE[index as usize].0, owner, value) else {
            continue;
        };
        match slot {
            Slot::Points => teams.extend([(owner, order)]),
            Slot::Age => players.extend([(owner, order)]),
            _ => {}
        }
        let owner = if slot.is_of_a_player() { players[&owner] } else { teams[&owner] };
        if slot.is_a_list() {
            assert_eq!(order as usize, facts.get(slot, owner).len(), "a gap in {slot:?}");
        }
        facts.push(slot, owner, if slot.holds_players() { players[&value] } else { value });
    }
    Ok(facts)
}

pub async fn wipe(s: &mut Session) -> Result {
    sql("update player set team_id = null, mentor_id = null, reserve_of = null").execute(s).await?;
    let collections = STORAGE.iter().map(|it| it.1).filter(|table| table.starts_with("team_"));
    for table in collections.chain(["team", "keeper", "striker", "player"]) {
        sql(format!("delete from {table}")).execute(s).await?;
    }
    s.commit().await
}
