//! Strings random steps into transactions and savepoints, and checks the outcome.

use std::collections::{HashMap, HashSet};
use std::pin::Pin;

use dormouse::prelude::*;

use super::club::{Player, Role, Team, stored_facts};
use super::plain::{Facts, Label, Slot};
use crate::support::{Result, assert_fails};

#[derive(Default)]
pub struct Run {
    pub steps: u64,
    pub facts: Facts,
    pub random: fastrand::Rng,
    pub last_label: Label,
    pub ids: HashMap<Label, i64>,
    pub teams: HashMap<Label, Ref<Team>>,
    pub players: HashMap<Label, Ref<Player>>,
    /// Those whose links were edited since the session last looked at them.
    pub relinked: HashSet<Label>,
    clears: u32,
    /// What was done, to show if the run fails.
    story: Vec<String>,
}

impl Run {
    pub fn new(seed: u64) -> Self {
        let mut run = Self::default();
        run.random.seed(seed);
        run.tell(format!("seed {seed}"));
        run
    }

    /// Takes steps up to a commit, perhaps after some that are rolled back.
    pub async fn sequence(&mut self, s: &mut Session) -> Result {
        if self.random.u8(..8) == 0 {
            let committed = self.facts.clone();
            self.some_steps(s, 0).await?;
            self.tell("roll back");
            s.rollback().await?;
            self.facts = committed;
            self.forget_handles();
        }
        self.some_steps(s, 0).await?;
        self.tell("commit");
        s.commit().await?;
        self.note_ids(s);
        stored_facts(s).await?.assert_eq(&self.facts);
        if self.random.u8(..3) == 0 {
            self.clear(s);
        }
        Ok(())
    }

    fn some_steps<'a>(
        &'a mut self,
        s: &'a mut Session,
        depth: u8,
    ) -> Pin<Box<dyn Future<Output = Result> + Send + 'a>> {
        Box::pin(async move {
            for _ in 0..self.random.u8(1..=12 >> depth) {
                self.steps += 1;
                match self.random.u8(..24) {
                    0 => self.flush(s).await?,
                    1 | 2 if depth < 2 => self.savepoint(s, depth + 1).await?,
                    3..=5 => self.inspect(s).await?,
                    _ => self.change(s).await?,
                }
            }
            Ok(())
        })
    }

    async fn savepoint(&mut self, s: &mut Session, depth: u8) -> Result {
        let before = (self.facts.clone(), self.teams.clone(), self.players.clone(), self.clears);
        let ending = self.random.u8(..4);
        self.tell("savepoint {");
        let outcome = s.savepoint(async |s| self.block(s, depth, ending).await).await;
        self.tell(format!("}} {outcome:?}"));
        if ending == 0 {
            return outcome;
        }
        assert_fails(outcome, if ending == 1 { ErrorKind::Sql } else { ErrorKind::NotFound }, &[]);
        (self.facts, self.teams, self.players) = (before.0, before.1, before.2);
        if self.clears != before.3 {
            self.forget_handles();
        }
        self.inspect(s).await
    }

    /// Ends well, or with the database's error, or with another after a flush or before one.
    async fn block(&mut self, s: &mut Session, depth: u8, ending: u8) -> Result {
        self.note_ids(s);
        self.some_steps(s, depth).await.unwrap();
        match ending {
            0 => return Ok(()),
            1 => return sql("delete from nowhere").execute(s).await.map(drop),
            2 => self.flush(s).await.unwrap(),
            _ => {}
        }
        s.get::<Player>(-1).await.map(drop)
    }

    /// Compares what the session shows of one team and one player with the model.
    async fn inspect(&mut self, s: &mut Session) -> Result {
        let Some((team, player)) = self.pick() else { return Ok(()) };
        let slot = self.choose(Slot::MEMBERS);
        self.tell(format!("inspect {team} with its {slot:?}, and {player}"));
        let mut seen = self.facts.clone();

        let handle = self.team(s, team).await?;
        for slot in Slot::VALUES.into_iter().chain([Slot::Points, Slot::Code]) {
            seen.set(slot, team, s[handle].values(slot));
        }
        let captain = handle.captain(s).await?;
        seen.set(Slot::Captain, team, captain.map(|it| s[it].label));
        let members = match slot {
            Slot::Players => handle.players(s).await?,
            Slot::Reserves => handle.reserves(s).await?,
            Slot::Lineup => handle.lineup(s).await?,
            Slot::Fans => handle.fans(s).await?,
            Slot::Scorers => handle.scorers(s).await?,
            _ => handle.honours(s).await?.into_values().collect(),
        };
        seen.set(slot, team, members.into_iter().map(|it| s[it].label));

        let handle = self.player(s, player).await?;
        seen.set(Slot::Age, player, [s[handle].age]);
        seen.set(Slot::Shirt, player, s[handle].shirt);
        if let Role::Keeper(keeper) = &s[handle].role {
            seen.set(Slot::Saves, player, [keeper.saves]);
        }
        let mentor = handle.mentor(s).await?;
        seen.set(Slot::Mentor, player, mentor.map(|it| s[it].label));
        seen.assert_eq(&self.facts);

        let (slot, teams) = match self.random.bool() {
            true => (Slot::Fans, handle.follows(s).await?),
            false => (Slot::Players, handle.team(s).await?.into_iter().collect()),
        };
        let mut teams: Vec<_> = teams.into_iter().map(|it| s[it].label).collect();
        teams.sort_unstable();
        let expected = self.facts.holders(slot, player);
        // A member that was taken out keeps its link until the flush.
        if slot == Slot::Fans || !expected.is_empty() {
            assert_eq!(teams, expected, "the other end of {slot:?}");
        }
        Ok(())
    }

    pub async fn flush(&mut self, s: &mut Session) -> Result {
        self.tell("flush");
        s.flush().await?;
        self.note_ids(s);
        Ok(())
    }

    pub fn clear(&mut self, s: &mut Session) {
        self.tell("clear");
        s.clear();
        self.clears += 1;
        self.forget_handles();
    }

    pub async fn team(&mut self, s: &mut Session, label: Label) -> Result<Ref<Team>> {
        if !self.teams.contains_key(&label) {
            self.teams.insert(label, s.get(self.ids[&label]).await?);
        }
        Ok(self.teams[&label])
    }

    pub async fn player(&mut self, s: &mut Session, label: Label) -> Result<Ref<Player>> {
        if !self.players.contains_key(&label) {
            self.players.insert(label, s.get(self.ids[&label]).await?);
        }
        Ok(self.players[&label])
    }

    /// A team and a player.
    pub fn pick(&mut self) -> Option<(Label, Label)> {
        let team = self.random.choice(self.facts.owners(Slot::Points));
        team.zip(self.random.choice(self.facts.owners(Slot::Age)))
    }

    pub fn choose<const N: usize>(&mut self, slots: [Slot; N]) -> Slot {
        slots[self.random.usize(..N)]
    }

    pub fn tell(&mut self, line: impl Into<String>) {
        self.story.push(line.into());
    }

    fn note_ids(&mut self, s: &Session) {
        self.ids.extend(self.teams.iter().map(|(&label, &team)| (label, s[team].id)));
        self.ids.extend(self.players.iter().map(|(&label, &player)| (label, s[player].id)));
    }

    fn forget_handles(&mut self) {
        self.teams.clear();
        self.players.clear();
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.story.join("\n"));
        }
    }
}
