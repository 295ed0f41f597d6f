//! Graphs and fetch profiles.

use dormouse::query::Graph;

use super::*;

#[derive(Entity)]
#[orm(graph(name = "wide", paths = [parent.uncle]))]
struct Stray {
    #[orm(id)]
    id: i64,
    parent: Maybe<Stray>,
}

on_each_database!(
    a_graph_loads_two_levels_in_two_statements,
    a_graph_applies_to_a_held_root_and_drops_none,
    a_detached_query_holds_what_its_graph_names,
    unknown_names_fail_before_any_sql,
    a_wrong_declared_graph_fails_at_start_up,
    a_profile_applies_to_one_session_while_it_is_enabled,
    an_exclusive_graph_outranks_a_profile,
);

fn departments(s: &Session, project: Ref<Project>) -> Result<usize> {
    let team = s[project].team.iter(s)?;
    Ok(team.filter(|it| it.department.is_loaded(s)).count())
}

async fn a_graph_loads_two_levels_in_two_statements(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    for graph in [
        Graph::<Project>::named("full"),
        Graph::<Project>::new().with(|p| p.team().each().department()),
        Graph::new().with_path("team.department"),
    ] {
        s.clear();
        let project = s.find_with_graph(1, &graph).await?.unwrap();
        assert_eq!((departments(&s, project)?, log.take().len()), (3, 2));
        s.clear();
        let all = Project::query().order_by(|p| p.id()).graph(&graph).all(&mut s).await?;
        assert_eq!((all.len(), departments(&s, all[0])?, log.take().len()), (2, 3, 2));
    }
    Ok(())
}

async fn a_graph_applies_to_a_held_root_and_drops_none(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let (graph, held) = (Graph::<Project>::named("full"), s.get::<Project>(1).await?);
    assert_eq!(s.find_with_graph(1, &graph).await?, Some(held));
    assert_eq!(departments(&s, held)?, 3);
    let empty = s.find_with_graph(2, &graph).await?.unwrap();
    assert_eq!(departments(&s, empty)?, 0);
    s.remove(empty)?;
    assert_eq!(s.find_with_graph(2, &graph).await?, None);
    assert_eq!(s.find_with_graph(3, &graph).await?, None);
    Ok(())
}

async fn a_detached_query_holds_what_its_graph_names(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let query = Project::query().filter(|p| p.id().eq(1)).graph(&Graph::named("full"));
    let project = query.detached().one(&mut s).await?;
    assert!(project.team.values()?[0].department.value().is_ok() && !project.rota.is_loaded());
    Ok(())
}

async fn unknown_names_fail_before_any_sql(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    s.persist(Project { id: 3, ..Default::default() })?;
    for (graph, word) in [
        (Graph::<Project>::named("fool"), "fool"),
        (Graph::new().with_path("team.desk"), "desk"),
        (Graph::new().with_path(""), "Project"),
    ] {
        assert_fails(s.find_with_graph(1, &graph).await, ErrorKind::Query, &[word]);
        assert_fails(Project::query().graph(&graph).all(&mut s).await, ErrorKind::Query, &[word]);
    }
    assert_fails(s.enable_fetch_profile("stuffed"), ErrorKind::Misuse, &["stuffed"]);
    assert_eq!(log.take().len(), 0);
    Ok(())
}

async fn a_wrong_declared_graph_fails_at_start_up(scratch: &Scratch) -> Result {
    let connected = builder(scratch).entity::<Stray>().connect().await;
    assert_fails(connected, ErrorKind::Mapping, &["Stray", "wide", "uncle"]);
    Ok(())
}

async fn a_profile_applies_to_one_session_while_it_is_enabled(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let before = s.get::<Department>(1).await?;
    s.enable_fetch_profile("staffed")?;
    let by_id = s.get::<Department>(2).await?;
    let by_code = s.find_by_natural_id::<Department>("d3").await?.unwrap();
    let queried = Department::query().filter(|d| d.id().eq(4)).one(&mut s).await?;
    let mut other = s.database().session();
    let elsewhere = other.get::<Department>(2).await?;
    assert!(!other[elsewhere].staff.is_loaded());
    s.disable_fetch_profile("staffed")?;
    let after = s.get::<Department>(5).await?;
    let loaded = [before, by_id, by_code, queried, after].map(|it| s[it].staff.is_loaded());
    assert_eq!(loaded, [false, true, true, true, false]);
    Ok(())
}

async fn an_exclusive_graph_outranks_a_profile(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    s.enable_fetch_profile("staffed")?;
    let graph = Graph::<Employee>::new().with(|e| e.department()).exclusive();
    let employee = s.find_with_graph(1, &graph).await?.unwrap();
    assert!(!s[employee].department.get(&s)?.staff.is_loaded());
    Ok(())
}
