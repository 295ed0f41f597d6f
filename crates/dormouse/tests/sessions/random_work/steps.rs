//! The changes, each made in both a session and the model.

use dormouse::prelude::*;

use super::club::{Keeper, Player, Role, Team};
use super::plain::{Label, Slot};
use super::run::Run;
use crate::support::Result;

const MOST_TEAMS: usize = 3;
const MOST_PLAYERS: usize = 5;

impl Run {
    pub async fn change(&mut self, s: &mut Session) -> Result {
        let Some((team, player)) = self.pick() else {
            self.persist_team(s)?;
            return self.persist_player(s);
        };
        let slot = self.choose(Slot::MEMBERS);
        match self.random.u8(..24) {
            0 if self.facts.owners(Slot::Points).len() < MOST_TEAMS => self.persist_team(s),
            1 | 2 if self.facts.owners(Slot::Age).len() < MOST_PLAYERS => self.persist_player(s),
            0 => self.remove_team(s, team).await,
            1 | 2 => self.remove_player(s, player).await,
            3 => self.edit_fields(s, team, player).await,
            4 => self.renumber(s, Slot::Code, team).await,
            5 => self.renumber(s, Slot::Shirt, player).await,
            6..=8 => self.edit_values(s, team).await,
            9 => self.point(s, Slot::Captain, team, Some(player)).await,
            10 => {
                let mentor = self.pick().map(|(_, mentor)| mentor);
                self.point(s, Slot::Mentor, player, mentor).await
            }
            11..=17 => self.link(s, slot, team, player).await,
            18..=20 => self.unlink(s, slot, team, player).await,
            21 => self.empty(s, slot, team).await,
            22 => self.reorder(s, team).await,
            _ => self.detach_and_merge(s, team).await,
        }
    }

    fn persist_team(&mut self, s: &mut Session) -> Result {
        let (label, code) = (self.new_label(), self.free(Slot::Code));
        self.tell(format!("persist team {label} with code {code:?}"));
        self.facts.set(Slot::Points, label, [0]);
        self.facts.set(Slot::Code, label, code);
        self.teams.insert(label, s.persist(Team { label, code, ..Team::default() })?);
        Ok(())
    }

    fn persist_player(&mut self, s: &mut Session) -> Result {
        let (label, shirt, keeps) = (self.new_label(), self.free(Slot::Shirt), self.random.bool());
        self.tell(format!("persist player {label} with shirt {shirt:?}"));
        self.facts.set(Slot::Age, label, [0]);
        self.facts.set(Slot::Shirt, label, shirt);
        self.facts.set(Slot::Saves, label, keeps.then_some(0));
        let role = if keeps { Role::Keeper(Keeper { saves: 0 }) } else { Role::Striker };
        let (team, mentor, follows) = Default::default();
        let player = Player { id: 0, label, age: 0, shirt, team, mentor, follows, role };
        self.players.insert(label, s.persist(player)?);
        Ok(())
    }

    async fn remove_team(&mut self, s: &mut Session, team: Label) -> Result {
        self.empty(s, Slot::Players, team).await?;
        self.tell(format!("remove team {team}"));
        let handle = self.team(s, team).await?;
        self.facts.remove(team);
        self.teams.remove(&team);
        s.remove(handle)
    }

    /// A player's own links go with it. Those that it has no field for are undone first.
    async fn remove_player(&mut self, s: &mut Session, player: Label) -> Result {
        for slot in [Slot::Captain, Slot::Mentor] {
            for owner in self.facts.holders(slot, player) {
                self.point(s, slot, owner, None).await?;
            }
        }
        for slot in [Slot::Lineup, Slot::Scorers, Slot::Honours] {
            for team in self.facts.holders(slot, player) {
                self.unlink(s, slot, team, player).await?;
            }
        }
        self.tell(format!("remove player {player}"));
        let handle = self.player(s, player).await?;
        self.facts.remove(player);
        self.players.remove(&player);
        s.remove(handle)
    }

    async fn edit_fields(&mut self, s: &mut Session, team: Label, player: Label) -> Result {
        let value = self.random.i64(0..3);
        self.tell(format!("set the numbers of {team} and {player} to {value}"));
        let handles = (self.team(s, team).await?, self.player(s, player).await?);
        s[handles.0].points = value;
        self.facts.set(Slot::Points, team, [value]);
        let (slot, field) = match &mut s[handles.1] {
            Player { role: Role::Keeper(keeper), .. } if self.random.bool() => {
                (Slot::Saves, &mut keeper.saves)
            }
            Player { age, .. } => (Slot::Age, age),
        };
        *field = value;
        self.facts.set(slot, player, [value]);
        Ok(())
    }

    /// Gives `owner` a unique number, and its old one to whoever had that.
    async fn renumber(&mut self, s: &mut Session, slot: Slot, owner: Label) -> Result {
        let (old, new) = (self.facts.get(slot, owner).pop(), self.random.i64(0..4));
        let rival = self.facts.holders(slot, new).pop();
        for (label, number) in rival.map(|it| (it, old)).into_iter().chain([(owner, Some(new))]) {
            self.tell(format!("set {slot:?} of {label} to {number:?}"));
            self.facts.set(slot, label, number);
            if slot == Slot::Code {
                let team = self.team(s, label).await?;
                s[team].code = number;
            } else {
                let player = self.player(s, label).await?;
                s[player].shirt = number;
            }
        }
        Ok(())
    }

    async fn edit_values(&mut self, s: &mut Session, team: Label) -> Result {
        let handle = self.team(s, team).await?;
        self.edit_values_of(&mut s[handle]);
        Ok(())
    }

    fn edit_values_of(&mut self, team: &mut Team) {
        let (slot, mut before) = (self.choose(Slot::VALUES), self.facts.clone());
        before.set(slot, team.label, team.values(slot));
        before.assert_eq(&self.facts);
        team.edit(slot, &mut self.random);
        self.tell(format!("edit {slot:?} of {} to {:?}", team.label, team.values(slot)));
        self.facts.set(slot, team.label, team.values(slot));
    }

    async fn point(
        &mut self,
        s: &mut Session,
        slot: Slot,
        owner: Label,
        target: Option<Label>,
    ) -> Result {
        let link = match target {
            Some(it) if self.ids.contains_key(&it) && self.random.bool() => {
                Maybe::with_id(self.ids[&it])
            }
            Some(it) => self.player(s, it).await?.into(),
            None => Maybe::none(),
        };
        self.tell(format!("point {slot:?} of {owner} at {target:?}"));
        self.facts.set(slot, owner, target);
        if slot == Slot::Captain {
            let team = self.team(s, owner).await?;
            s[team].captain = link;
        } else {
            let player = self.player(s, owner).await?;
            s[player].mentor = link;
        }
        Ok(())
    }

    /// Adds `player` to a collection, from either end. That may move it from another team.
    async fn link(&mut self, s: &mut Session, slot: Slot, team: Label, player: Label) -> Result {
        let holders = self.facts.holders(slot, player);
        if holders.contains(&team) && slot != Slot::Scorers {
            return Ok(());
        }
        let old = holders.first().copied().filter(|_| slot.is_exclusive());
        self.relink(s, slot, [team, player].into_iter().chain(old).collect())?;
        let from_the_player = self.random.bool();
        self.tell(format!("link {player} to {slot:?} of {team}, from it: {from_the_player}"));
        let (owner, member) = (self.team(s, team).await?, self.player(s, player).await?);
        match slot {
            Slot::Players if from_the_player => s[member].team = owner.into(),
            Slot::Fans if from_the_player => s[member].follows.push(owner),
            _ => s[owner].members(slot).push(member),
        }
        old.into_iter().for_each(|old| self.facts.take(slot, old, player));
        self.facts.push(slot, team, player);
        Ok(())
    }

    async fn unlink(&mut self, s: &mut Session, slot: Slot, team: Label, player: Label) -> Result {
        let members = self.facts.get(slot, team);
        let chosen = members.iter().find(|&&it| it == player).or(members.first());
        let Some(&player) = chosen else { return Ok(()) };
        self.relink(s, slot, vec![team, player])?;
        let from_the_player = self.random.bool();
        self.tell(format!("unlink {player} from {slot:?} of {team}, from it: {from_the_player}"));
        let (owner, member) = (self.team(s, team).await?, self.player(s, player).await?);
        match slot {
            Slot::Players if from_the_player => s[member].team = Maybe::none(),
            Slot::Fans if from_the_player => s[member].follows.remove(owner),
            _ => s[owner].members(slot).remove(member),
        }
        self.facts.take(slot, team, player);
        Ok(())
    }

    async fn empty(&mut self, s: &mut Session, slot: Slot, team: Label) -> Result {
        self.relink(s, slot, [vec![team], self.facts.get(slot, team)].concat())?;
        self.tell(format!("empty {slot:?} of {team}"));
        let handle = self.team(s, team).await?;
        match self.random.bool() {
            true => s[handle].members(slot).clear(),
            false => *s[handle].members(slot) = Many::empty(),
        }
        self.facts.set(slot, team, []);
        Ok(())
    }

    async fn reorder(&mut self, s: &mut Session, team: Label) -> Result {
        let mut lineup = self.facts.get(Slot::Lineup, team);
        let Some(place) = self.random.choice(1..lineup.len().max(1)) else { return Ok(()) };
        self.tell(format!("swap places 0 and {place} in the lineup of {team}"));
        let handle = self.team(s, team).await?;
        handle.lineup(s).await?;
        lineup.swap(0, place);
        self.facts.set(Slot::Lineup, team, lineup);
        s[handle].lineup.swap(0, place)
    }

    async fn detach_and_merge(&mut self, s: &mut Session, team: Label) -> Result {
        self.flush(s).await?;
        let slot = self.choose([Slot::Reserves, Slot::Lineup, Slot::Fans, Slot::Scorers]);
        self.tell(format!("detach {team}, and drop the last of its {slot:?}"));
        let handle = self.team(s, team).await?;
        let mut copy =
            s.detach(handle, |t| (t.reserves(), t.lineup(), t.fans(), t.scorers())).await?;
        if let Some(lost) = copy.members(slot).values_mut()?.pop() {
            self.facts.take(slot, team, lost.label);
        }
        self.edit_values_of(&mut copy);
        if self.random.bool() {
            self.clear(s);
        }
        self.tell("merge");
        let merged = s.merge(copy).await?;
        assert_eq!(self.team(s, team).await?, merged);
        self.relinked.extend(self.facts.owners(Slot::Age).into_iter().chain([team]));
        Ok(())
    }

    /// A session cannot see the order of plain edits to the ends of one association, so it gets a
    /// look between two that overlap. That loads and writes nothing.
    fn relink(&mut self, s: &mut Session, slot: Slot, labels: Vec<Label>) -> Result {
        if !slot.is_exclusive() && slot != Slot::Fans {
            return Ok(());
        }
        if labels.iter().any(|label| self.relinked.contains(label)) {
            self.tell("settle");
            self.relinked.clear();
            let passing = s.persist(Team::default())?;
            s.remove(passing)?;
        }
        self.relinked.extend(labels);
        Ok(())
    }

    /// A number that no one has, or sometimes none.
    fn free(&mut self, slot: Slot) -> Option<i64> {
        Some(self.random.i64(0..4)).filter(|&it| self.facts.holders(slot, it).is_empty())
    }

    fn new_label(&mut self) -> Label {
        self.last_label += 1;
        self.last_label
    }
}
