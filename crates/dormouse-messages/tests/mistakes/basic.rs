use dormouse::prelude::*;

#[derive(Basic)]
struct Point(i32, i32);

#[derive(Basic)]
struct Name(#[orm(length = 30)] String);

#[derive(Basic)]
enum Shape {
    Dot,
    Circle(f64),
}

#[derive(Basic)]
enum Never {}

#[derive(Basic)]
#[orm(ordinal, native = "size")]
enum Size {
    Small,
}

#[derive(Basic)]
#[orm(ordinal)]
enum Level {
    #[orm(name = "L")]
    Low = 0,
    High = 10,
}

#[derive(Basic)]
#[orm(native)]
enum Phone {
    M,
    #[orm(name = "M")]
    Mobile,
    #[orm(code = "F")]
    Fax,
}

#[derive(Entity)]
struct User {
    #[orm(id, generated)]
    name: Name,
}

fn main() {
    let _ = User::query().select(|u| u.name().sum());
}
