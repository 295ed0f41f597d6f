//! Bulk statements.

use super::*;

on_each_database!(bulk_statements_are_executed);

async fn bulk_statements_are_executed(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let (note, active) = (Some("late"), true);
    let update = hql!(
        "update Sale s set s.units = s.units * 10, note = :note, s.status = Status::Paid
         where s.status = Status::Open and s.buyer.name = 'ann'"
    );
    assert_eq!(update.execute(s).await?, 1);
    let updated = hql!("select units, note, status from Sale where id = 2");
    gives::<(i32, Option<String>, Status)>(s, updated, "(20, Some(late), Paid)").await;
    assert_eq!(
        hql!("update versioned Customer set active = :active where id = 3").execute(s).await?,
        1
    );

    let insert = hql!(
        "insert into Customer (code, name, active) values (4, 'dee', :active), (1, 'eve', false)
         on conflict (code) do update set name = name || excluded.name"
    );
    assert_eq!(insert.execute(s).await?, 2);
    let copy = hql!(
        "insert into Customer (code, name, active) select code + 10, name, active from Customer where code = 4"
    );
    assert_eq!(copy.execute(s).await?, 1);
    let names = hql!("select name from Customer where active order by code");
    gives::<String>(s, names, "anneve bob cy dee dee").await;

    assert_eq!(hql!("delete from Sale.Credit where months > 1").execute(s).await?, 1);
    assert_eq!(hql!("from Sale").count(s).await?, 2);
    Ok(())
}
