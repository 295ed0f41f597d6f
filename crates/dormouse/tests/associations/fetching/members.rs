//! Asking about a collection without loading it.

use super::*;

on_each_database!(
    each_question_is_one_statement_and_loads_no_collection,
    answers_reflect_pending_changes,
    answers_reflect_changes_that_no_query_flushes,
    a_loaded_collection_answers_with_no_sql,
    a_position_counts_from_zero_in_the_collections_order,
    a_query_within_a_collection_filters_orders_and_pages,
);

async fn each_question_is_one_statement_and_loads_no_collection(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    let project = s.get::<Project>(1).await?;
    let (member, outsider) = (s.get::<Employee>(1).await?, s.get::<Employee>(9).await?);
    log.take();
    assert_eq!(s.count_members(project, |p| p.team()).await?, 3);
    assert_eq!(s.count_members(project, |p| p.rota()).await?, 3);
    assert!(s.has_member(project, |p| p.team(), member).await?);
    assert!(!s.has_member(project, |p| p.team(), outsider).await?);
    assert_eq!(s.member_at(project, |p| p.rota(), 1).await?, Some(member));
    assert_eq!(log.verbs(), ["SELECT"; 5]);
    assert!(!s[project].team.is_loaded() && !s[project].rota.is_loaded());
    Ok(())
}

async fn answers_reflect_pending_changes(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let (project, department) = (s.get::<Project>(1).await?, s.get::<Department>(1).await?);
    let (leaver, joiner) = (s.get::<Employee>(1).await?, s.get::<Employee>(9).await?);
    s[project].team.remove(leaver);
    assert_eq!(s.count_members(project, |p| p.team()).await?, 2);
    s[project].team.push(joiner);
    assert!(s.has_member(project, |p| p.team(), joiner).await?);
    s[joiner].department = department.into();
    assert_eq!(s.count_members(department, |d| d.staff()).await?, 3);
    assert!(!s[department].staff.is_loaded());

    let new =
        s.persist(Project { id: 3, team: [joiner].into_iter().collect(), ..Default::default() })?;
    assert_eq!(s.count_members(new, |p| p.team()).await?, 1);
    s.rollback().await
}

async fn a_loaded_collection_answers_with_no_sql(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    let project = s.get::<Project>(1).await?;
    let rota = project.rota(&mut s).await?;
    log.take();
    for (count, first) in [(3, rota[0]), (2, rota[1])] {
        assert_eq!(s.count_members(project, |p| p.rota()).await?, count);
        assert!(s.has_member(project, |p| p.rota(), first).await?);
        assert_eq!(s.member_at(project, |p| p.rota(), 0).await?, Some(first));
        assert_eq!(log.take(), [""; 0]);
        s[project].rota.remove(first);
    }
    Ok(())
}

async fn a_position_counts_from_zero_in_the_collections_order(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let (project, department) = (s.get::<Project>(1).await?, s.get::<Department>(1).await?);
    for (index, id) in [(0, Some(3)), (1, Some(1)), (2, Some(2)), (3, None), (usize::MAX, None)] {
        let member = s.member_at(project, |p| p.rota(), index).await?;
        assert_eq!(member.map(|it| s[it].id), id);
    }
    let first = s.member_at(department, |d| d.staff(), 0).await?.unwrap();
    assert_eq!(s[first].id, 11);
    Ok(())
}

async fn a_query_within_a_collection_filters_orders_and_pages(scratch: &Scratch) -> Result {
    let (mut s, _) = firm(builder(scratch)).await?;
    let project = s.get::<Project>(1).await?;
    let rota = || Employee::query().within(project, |p| p.rota());
    let members = rota().all(&mut s).await?;
    assert_eq!(members.iter().map(|&it| s[it].id).collect::<Vec<_>>(), [3, 1, 2]);
    assert_eq!(rota().filter(|e| e.department().code().ne("d1")).count(&mut s).await?, 2);
    let page = rota().order_by(|e| e.id().desc()).offset(1).limit(1).fetch(|e| e.department());
    let second = page.one(&mut s).await?;
    assert_eq!(s[second].department.get(&s)?.code, "d2");
    let groups = rota().group_by(|e| e.department().code()).select(|e| e.id().count());
    assert_eq!(groups.all(&mut s).await?, [1, 1, 1]);
    assert!(!s[project].rota.is_loaded());
    Ok(())
}

async fn answers_reflect_changes_that_no_query_flushes(scratch: &Scratch) -> Result {
    let (mut s, log) = firm(builder(scratch)).await?;
    s.set_flush_mode(dormouse::FlushMode::Commit);
    let (project, joiner) = (s.get::<Project>(1).await?, s.get::<Employee>(9).await?);
    s[project].team.push(joiner);
    log.take();
    assert_eq!(s.count_members(project, |p| p.team()).await?, 4);
    assert!(s.has_member(project, |p| p.team(), joiner).await?);
    assert!(log.verbs().iter().all(|verb| verb == "SELECT"));
    Ok(())
}
