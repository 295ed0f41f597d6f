//! What is loaded when, and in how many statements.

mod batches;
mod eager;
mod elements;
mod graphs;
mod joins;
mod members;
mod subselects;

use dormouse::Builder;
use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(batch_size = 4)]
struct Department {
    #[orm(id)]
    id: i64,
    #[orm(natural_id)]
    code: String,
    #[orm(mapped_by = department, order_by = [id desc], batch_size = 3, fetch_profile = "staffed")]
    staff: Many<Employee>,
}

#[derive(Debug, Default, Entity)]
struct Employee {
    #[orm(id)]
    id: i64,
    department: One<Department>,
    #[orm(batch_size = 1)]
    mentor: Maybe<Employee>,
}

#[derive(Debug, Default, Entity)]
#[orm(graph(name = "full", paths = [team.department]))]
struct Project {
    #[orm(id)]
    id: i64,
    team: Many<Employee>,
    #[orm(order_column(base = 1))]
    rota: Many<Employee>,
}

/// Departments 1 to 10, where department n has employees n and n + 10, the first the second's
/// mentor. Project 1 has employees 1 to 3, and project 2 has none.
async fn firm(builder: Builder) -> Result<(Session, Log)> {
    let log = Log::default();
    let db = log.attach(builder).entity::<Project>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let mut seniors = Vec::new();
    for id in 1..=10 {
        let department =
            s.persist(Department { id, code: format!("d{id}"), ..Default::default() })?;
        let senior =
            s.persist(Employee { id, department: department.into(), mentor: Maybe::none() })?;
        s.persist(Employee { id: id + 10, department: department.into(), mentor: senior.into() })?;
        seniors.push(senior);
    }
    let members = |places: [usize; 3]| places.into_iter().map(|at| seniors[at]).collect();
    s.persist(Project { id: 1, team: members([0, 1, 2]), rota: members([2, 0, 1]) })?;
    s.persist(Project { id: 2, ..Default::default() })?;
    s.commit().await?;
    log.take();
    Ok((db.session(), log))
}

fn ids(s: &Session, employees: &Many<Employee>) -> Result<Vec<i64>> {
    Ok(employees.iter(s)?.map(|employee| employee.id).collect())
}
