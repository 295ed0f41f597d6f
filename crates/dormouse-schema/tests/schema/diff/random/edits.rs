//! Makes a design at random, and changes it in ways that its rows allow, in both directions.

use fastrand::Rng;

use super::design::{Design, FAMILIES, Field, Kind, Table, VARIANTS};

/// The families, in the proportions in which they are chosen.
const WEIGHTS: [usize; 14] = [0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5, 6, 7];
/// The kinds of the first family that a key can have.
const KEYS: [usize; 4] = [1, 2, 9, 10];

impl Design {
    pub fn random(rng: &mut Rng) -> Self {
        let enums = [(); 2].map(|()| rng.usize(..VARIANTS.len()));
        let mut design = Self { tables: Vec::new(), enums, count: 0 };
        (0..rng.usize(2..5)).for_each(|_| design.add_table(rng));
        for at in 0..design.tables.len() {
            (0..rng.usize(..3)).for_each(|_| design.add_link(at, rng));
        }
        design
    }

    pub fn edited(&self, rng: &mut Rng) -> Self {
        let mut design = self.clone();
        for _ in 0..rng.usize(1..25) {
            let at = rng.usize(..design.tables.len());
            match rng.usize(..20) {
                0 => design.add_table(rng),
                1 => design.drop_table(at, self),
                2 => design.rename_table(at, self, rng),
                3 => design.change_key(at, self, rng),
                4 => design.enums[rng.usize(..2)] = rng.usize(..VARIANTS.len()),
                5 => design.add_link(at, rng),
                6 => design.tables[at].comment = rng.usize(..3),
                7 | 8 => design.add_field(at, self, rng),
                9 => design.drop_field(at, self, rng),
                10..=12 => design.rename_field(at, self, rng),
                _ => design.change_field(at, self, rng),
            }
        }
        design.declare_renames(self, rng);
        design
    }

    fn next_number(&mut self) -> usize {
        self.count += 1;
        self.count
    }

    fn new_field(&mut self, family: usize, kind: Kind) -> Field {
        let number = self.next_number();
        Field {
            number,
            name: format!("{}{number}", ["c", "Big ", "é"][number % 3]),
            renamed_from: None,
            family,
            kind,
            optional: false,
            unique: false,
            index: false,
            cascades: false,
            default: 0,
            check: 0,
            comment: 0,
        }
    }

    fn random_field(&mut self, rng: &mut Rng) -> Field {
        let family = WEIGHTS[rng.usize(..WEIGHTS.len())];
        let mut field =
            self.new_field(family, FAMILIES[family][rng.usize(..FAMILIES[family].len())]);
        (0..rng.usize(..5)).for_each(|_| field.change_option(rng));
        field
    }

    fn add_table(&mut self, rng: &mut Rng) {
        let number = self.next_number();
        let mut fields: Vec<_> = (0..2).map(|_| self.new_field(0, key_kind(rng))).collect();
        fields.extend((0..rng.usize(..6)).map(|_| self.random_field(rng)));
        let (name, generated) = (format!("t{number}"), rng.bool());
        self.tables.push(Table {
            number,
            name,
            renamed_from: None,
            fields,
            key: vec![0],
            generated,
            comment: 0,
        });
    }

    /// Links go anywhere, so there are cycles.
    fn add_link(&mut self, at: usize, rng: &mut Rng) {
        let target = &self.tables[rng.usize(..self.tables.len())];
        if target.key.len() == 1 {
            let field = self.new_field(0, Kind::Link(target.number));
            let (unique, cascades) = (rng.usize(..4) == 0, rng.bool());
            self.tables[at].fields.push(Field { optional: true, unique, cascades, ..field });
        }
    }

    fn drop_table(&mut self, at: usize, before: &Self) {
        let is_new = before.table(self.tables[at].number).is_none();
        if self.tables.len() > 1 && !is_new {
            let link = Kind::Link(self.tables.remove(at).number);
            self.tables.iter_mut().for_each(|table| table.fields.retain(|it| it.kind != link));
        }
    }

    fn rename_table(&mut self, at: usize, before: &Self, rng: &mut Rng) {
        let other = rng.usize(..self.tables.len());
        let fresh = format!("T {}", self.next_number());
        let name = std::mem::replace(&mut self.tables[at].name, fresh);
        // Another takes the name, which makes chains, or they trade.
        if other != at && rng.bool() {
            let freed = std::mem::replace(&mut self.tables[other].name, name);
            if rng.bool() && before.table(self.tables[at].number).is_some() {
                self.tables[at].name = freed;
            }
        }
    }

    fn change_key(&mut self, at: usize, before: &Self, rng: &mut Rng) {
        let link = Kind::Link(self.tables[at].number);
        let mut fields = self.tables.iter().chain(&before.tables).flat_map(|table| &table.fields);
        let choices = if fields.any(|field| field.kind == link) { 2 } else { 3 };
        let table = &mut self.tables[at];
        table.key = [&[0][..], &[1], &[0, 1]][rng.usize(..choices)].to_vec();
        table.generated = rng.bool();
    }

    fn add_field(&mut self, at: usize, before: &Self, rng: &mut Rng) {
        let mut field = self.random_field(rng);
        let has_default = field.default > 0 && ![3, 6].contains(&field.family);
        field.optional |= !has_default && before.table(self.tables[at].number).is_some();
        self.tables[at].fields.push(field);
    }

    fn drop_field(&mut self, at: usize, before: &Self, rng: &mut Rng) {
        let fields = &mut self.tables[at].fields;
        let position = rng.usize(..fields.len());
        // On the way back, a required one gets the same stand-in in every row.
        let can_return = |old: &Field| old.optional || (!old.unique && old.check == 0);
        if position > 1 && before.field(fields[position].number).is_none_or(can_return) {
            fields.remove(position);
        }
    }

    fn rename_field(&mut self, at: usize, before: &Self, rng: &mut Rng) {
        let fresh = format!("r{}", self.next_number());
        let fields = &mut self.tables[at].fields;
        let [own, other] = [(); 2].map(|()| rng.usize(..fields.len()));
        let name = std::mem::replace(&mut fields[own].name, fresh);
        if other != own && rng.bool() {
            let freed = std::mem::replace(&mut fields[other].name, name);
            if rng.bool() && before.field(fields[own].number).is_some() {
                fields[own].name = freed;
            }
        }
    }

    fn change_field(&mut self, at: usize, before: &Self, rng: &mut Rng) {
        let fields = &mut self.tables[at].fields;
        let position = rng.usize(..fields.len());
        let field = &mut fields[position];
        match field.kind {
            _ if before.field(field.number).is_none() => {}
            _ if position < 2 => field.kind = key_kind(rng),
            Kind::Link(_) => {
                [field.optional, field.unique, field.cascades] = [(); 3].map(|()| rng.bool())
            }
            _ if rng.bool() => {
                field.kind = FAMILIES[field.family][rng.usize(..FAMILIES[field.family].len())]
            }
            _ => field.change_option(rng),
        }
    }

    /// Declares some of the renames to a name that was free. A new part that has the name of one
    /// that is dropped would be taken for that one, so it gets another.
    fn declare_renames(&mut self, before: &Self, rng: &mut Rng) {
        let after = self.clone();
        for table in &mut self.tables {
            let holder = before.tables.iter().find(|it| it.name == table.name);
            let Some(old) = before.table(table.number) else {
                if holder.is_some_and(|it| after.table(it.number).is_none()) {
                    table.name = format!("n{}", table.number);
                }
                continue;
            };
            table.renamed_from = (holder.is_none() && rng.bool()).then(|| old.name.clone());
            for field in &mut table.fields {
                match (
                    before.field(field.number),
                    old.fields.iter().find(|it| it.name == field.name),
                ) {
                    (Some(old), None) if rng.bool() => field.renamed_from = Some(old.name.clone()),
                    (None, Some(it)) if after.field(it.number).is_none() => {
                        field.name = format!("n{}", field.number)
                    }
                    _ => {}
                }
            }
        }
    }
}

impl Field {
    fn change_option(&mut self, rng: &mut Rng) {
        match rng.usize(..6) {
            0 => self.optional ^= true,
            1 => (self.unique, self.default) = (!self.unique && self.family != 4, 0),
            2 => self.index ^= true,
            3 => (self.default, self.unique) = (rng.usize(..3), false),
            4 => self.check = rng.usize(..3),
            _ => self.comment = rng.usize(..3),
        }
    }
}

fn key_kind(rng: &mut Rng) -> Kind {
    FAMILIES[0][KEYS[rng.usize(..KEYS.len())]]
}
