//! Custom statements that cannot work are refused at start-up.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Entity)]
#[orm(sql_insert = "insert into botch (id) values (?)")]
#[orm(sql_update = "update botch set name = :title where id = :id")]
#[orm(sql_load = "select * from botch")]
struct Botch {
    #[orm(id)]
    id: i64,
    name: String,
}

#[derive(Entity)]
#[orm(sql_delete(table = "elsewhere", sql = "delete from elsewhere where id = ?"))]
#[orm(sql_update = "update stray set work_town = :city where id = :id")]
#[orm(sorted_parameters, sql_insert = "insert into stray (id) values (?)")]
struct Stray {
    #[orm(id)]
    id: i64,
    #[orm(override(field = city, column = "home_town"))]
    home: Place,
    #[orm(base)]
    usual: Place,
    #[orm(override(field = city, column = "work_town"))]
    work: Place,
}

#[derive(Embeddable)]
struct Place {
    #[orm(column = "town")]
    city: String,
}

#[derive(Entity)]
#[orm(sql_load(sql = "select * from muddle where id = ?", fetch(field = rota, alias = "r")))]
struct Muddle {
    #[orm(id)]
    id: i64,
    #[orm(order_column)]
    rota: Many<Nameless>,
    #[orm(sql_load = "select n.id as {n.title} from nameless n where n.id = ?")]
    others: Many<Nameless>,
}

#[derive(Entity)]
#[orm(sql_load(sql = "select * from nameless where id = ?", fetch(field = muddle)))]
struct Nameless {
    #[orm(id)]
    id: i64,
    muddle: One<Muddle>,
}

on_each_database!(
    each_wrong_statement_is_listed,
    a_statement_needs_one_of_the_entitys_tables,
    each_wrong_alias_is_listed,
    a_base_sorts_by_its_fields_and_a_shared_name_is_refused,
);

async fn each_wrong_alias_is_listed(scratch: &Scratch) {
    let faults = ["fetches `rota`", "fetches `muddle`", "`Muddle.others`", "no field `title`"];
    assert_fails(create::<Muddle>(scratch).await, ErrorKind::Mapping, &faults);
}

async fn a_statement_needs_one_of_the_entitys_tables(scratch: &Scratch) {
    assert_fails(create::<Stray>(scratch).await, ErrorKind::Mapping, &["Stray", "`elsewhere`"]);
}

async fn each_wrong_statement_is_listed(scratch: &Scratch) {
    let faults = ["Botch", "is given 2: `name`, `id`", "`:title`", "`sql_load`"];
    assert_fails(create::<Botch>(scratch).await, ErrorKind::Mapping, &faults);
}

async fn a_base_sorts_by_its_fields_and_a_shared_name_is_refused(scratch: &Scratch) {
    let faults = ["given 4: `town`, `home_town`, `work_town`, `id`", "`:city` could be `town` or"];
    assert_fails(create::<Stray>(scratch).await, ErrorKind::Mapping, &faults);
}
