//! Subqueries as values and as sources, and set operations.

use super::*;

on_each_database!(
    a_subquery_can_be_null_unless_it_counts,
    the_items_of_a_subquery_keep_their_types,
    branches_agree_on_their_types,
);

async fn a_subquery_can_be_null_unless_it_counts(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let values = hql!(
        "select (select count(*) from c.sales), (select s.units from c.sales s where units > 3)
         from Customer c order by c.name"
    );
    gives::<(i64, Option<i32>)>(s, values, "(2, None) (1, Some(4)) (0, None)").await;
    let tests = hql!(
        "select c.name from Customer c
         where exists (from c.sales s where s.note is not null)
           and c in (select buyer from Sale) and c.code <= all (select units from Sale)
           and (c.name, 2) in (select s.buyer.name, s.units from Sale s)"
    );
    gives::<String>(s, tests, "ann").await;
    Ok(())
}

async fn the_items_of_a_subquery_keep_their_types(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let derived = hql!(
        "select x.who.name, n from (select buyer as who, count(*) as n from Sale group by buyer) x
         order by n"
    );
    gives::<(String, i64)>(s, derived, "(bob, 1) (ann, 2)").await;
    let lateral = hql!(
        "select c.name, top.units from Customer c left join lateral
           (select s.units from c.sales s order by s.units desc limit 1) top order by c.name"
    );
    gives::<(String, Option<i32>)>(s, lateral, "(ann, Some(2)) (bob, Some(4)) (cy, None)").await;
    let named = hql!("with paid as (select id, status from Sale where units = 1) from paid");
    gives::<(SaleId, Status)>(s, named, "(SaleId(1), Paid)").await;
    let recursive = hql!(
        "with chain as (
             select c.id as id, 0 as depth, c.name as above from Customer c where c.referrer is null
             union all
             select c.id, t.depth + 1L, c.home.city from chain t join Customer c on c.referrer.id = t.id
           ) search depth first by id set place cycle id set looped
         select t.depth, t.above, t.looped from chain t order by t.place"
    );
    let expected = "(0, Some(ann), false) (1, Some(York), false) (2, None, false)";
    gives::<(i64, Option<String>, bool)>(s, recursive, expected).await;
    Ok(())
}

async fn branches_agree_on_their_types(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let union = hql!(
        "select units as n, note from Sale where id = 1
         union select code, name from Customer where id = 2 order by n"
    );
    gives::<(i64, Option<String>)>(s, union, "(1, Some(gift)) (2, Some(bob))").await;
    let idle: Ref<Customer> = hql!("from Customer except select buyer from Sale").one(s).await?;
    assert_eq!(s[idle].listed.name, "cy");
    Ok(())
}
