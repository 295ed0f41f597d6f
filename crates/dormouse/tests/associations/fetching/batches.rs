//! Loading on request, for some siblings or for all.

use dormouse::prelude::*;

use super::*;

on_each_database!(
    a_link_is_read_once_and_only_on_request,
    an_unloaded_link_is_an_error_that_names_it,
    a_collections_batch_size_caps_its_owners,
    an_entitys_batch_size_caps_the_links_to_it,
    a_batch_size_of_one_loads_for_one_owner,
    the_builders_batch_size_yields_to_the_mapping,
    a_batch_skips_owners_that_are_removed_or_evicted,
    an_owner_with_no_members_is_loaded_and_empty,
    a_fetch_leaves_pending_edits_and_fills_the_rest,
    a_stream_gives_each_owner_once_with_whole_collections,
);

async fn a_link_is_read_once_and_only_on_request(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    let senior = s.get::<Employee>(1).await?;
    let junior = s.get::<Employee>(11).await?;
    assert!(log.take().iter().all(|it| !it.contains("JOIN")));
    assert_eq!(s[senior].department.id()?, 1);
    assert!(!s[senior].department.is_loaded(&s));
    assert_eq!(senior.mentor(&mut s).await?, None);
    assert_eq!(junior.mentor(&mut s).await?, Some(senior));
    assert_eq!(log.take().len(), 0);
    assert_eq!(senior.department(&mut s).await?, junior.department(&mut s).await?);
    assert_eq!(log.take().len(), 1);
    Ok(())
}

async fn an_unloaded_link_is_an_error_that_names_it(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let project = s.get::<Project>(1).await?;
    assert_fails(ids(&s, &s[project].team), ErrorKind::NotLoaded, &["Project.team"]);
    let copy = s.detach(project, |p| p.team()).await?;
    assert_eq!(copy.team.values()?.len(), 3);
    assert_fails(copy.rota.values(), ErrorKind::NotLoaded, &["Project.rota"]);
    Ok(())
}

async fn a_collections_batch_size_caps_its_owners(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    let all = Department::query().order_by(|d| d.id()).all(&mut s).await?;
    let mut loaded = Vec::new();
    for &department in &all {
        assert_eq!(department.staff(&mut s).await?.len(), 2);
        loaded.push(all.iter().filter(|&&it| s[it].staff.is_loaded()).count());
    }
    assert_eq!(loaded, [3, 3, 3, 6, 6, 6, 9, 9, 9, 10]);
    assert_eq!(log.take().len(), 5);
    Ok(())
}

async fn an_entitys_batch_size_caps_the_links_to_it(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    let all = Employee::query().order_by(|e| e.id()).all(&mut s).await?;
    let mut loaded = Vec::new();
    for &employee in &all[..10] {
        employee.department(&mut s).await?;
        loaded.push(all[..10].iter().filter(|&&it| s[it].department.is_loaded(&s)).count());
    }
    assert_eq!(loaded, [4, 4, 4, 4, 8, 8, 8, 8, 10, 10]);
    assert_eq!(log.take().len(), 4);
    Ok(())
}

async fn a_batch_size_of_one_loads_for_one_owner(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    for junior in Employee::query().filter(|e| e.id().gt(10)).all(&mut s).await? {
        assert!(junior.mentor(&mut s).await?.is_some());
    }
    assert_eq!(log.take().len(), 11);
    Ok(())
}

async fn the_builders_batch_size_yields_to_the_mapping(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch).load_batch_size(1)).await?;
    let projects = Project::query().all(&mut s).await?;
    projects[1].team(&mut s).await?;
    assert!(!s[projects[0]].team.is_loaded());
    let departments = Department::query().all(&mut s).await?;
    departments[9].staff(&mut s).await?;
    assert_eq!(departments.iter().filter(|&&it| s[it].staff.is_loaded()).count(), 3);
    Ok(())
}

async fn a_batch_skips_owners_that_are_removed_or_evicted(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let all = Department::query().order_by(|d| d.id()).all(&mut s).await?;
    s.evict(all[1])?;
    s.remove(all[2])?;
    all[0].staff(&mut s).await?;
    let loaded: Vec<_> = all[2..6].iter().map(|&it| s[it].staff.is_loaded()).collect();
    assert_eq!(loaded, [false, true, true, false]);
    Ok(())
}

async fn an_owner_with_no_members_is_loaded_and_empty(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let projects = Project::query().order_by(|p| p.id()).all(&mut s).await?;
    projects[0].team(&mut s).await?;
    assert!(ids(&s, &s[projects[1]].team)?.is_empty());
    Ok(())
}

async fn a_fetch_leaves_pending_edits_and_fills_the_rest(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let project = s.get::<Project>(1).await?;
    let rota = project.rota(&mut s).await?;
    s[project].rota.remove(rota[0]);
    Project::query().fetch(|p| (p.rota(), p.team())).all(&mut s).await?;
    assert_eq!(ids(&s, &s[project].rota)?, [1, 2]);
    assert_eq!(ids(&s, &s[project].team)?.len(), 3);
    s.rollback().await
}

async fn a_stream_gives_each_owner_once_with_whole_collections(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let query = Department::query().order_by(|d| d.id().desc()).fetch(|d| d.staff());
    let mut rows = query.stream(&mut s).await?;
    for id in (1..=10).rev() {
        let department = rows.next(&mut s).await?.unwrap();
        assert_eq!(ids(&s, &s[department].staff)?, [id + 10, id]);
    }
    assert_eq!(rows.next(&mut s).await?, None);
    Ok(())
}
