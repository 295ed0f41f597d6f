use dormouse::prelude::*;

#[derive(Entity)]
#[orm(tabel = "users")]
struct Misspelt {
    #[orm(id, generate)]
    id: i64,
    #[orm(primary_key)]
    name: String,
}

#[derive(Entity)]
#[orm(table = users)]
struct Malformed {
    #[orm(id = true)]
    id: i64,
    #[orm(length = "80")]
    name: String,
    #[orm(unique, unique)]
    email: String,
    #[orm(cascade = [persist, delete])]
    parent: Maybe<Malformed>,
    #[orm(mapped_by = "parent")]
    children: Many<Malformed>,
    #[orm]
    bare: i64,
    #[orm("quoted")]
    quoted: i64,
}

#[derive(Entity)]
#[orm(version)]
struct Misplaced {
    #[orm(id)]
    id: i64,
    #[orm(name = "user_name")]
    name: String,
}

#[derive(Embeddable)]
#[orm(table = "addresses")]
struct Address {
    city: String,
}

fn main() {}
