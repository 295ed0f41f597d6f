//! Roots, joins and paths, and which of them can be null.

use dormouse::AnyRef;

use super::*;

on_each_database!(
    only_what_can_be_null_is_an_option,
    an_entity_is_named_as_its_type_is,
    subtypes_are_named_through_their_root,
    collections_have_elements_positions_and_keys,
    composite_ids_and_any_references_have_parts,
);

async fn only_what_can_be_null_is_an_option(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let fields = hql!("select name, home.city, home from Customer where id > 1 order by code");
    let expected = "(bob, Some(York), Some(Place { city: York, floor: 2 })) (cy, None, None)";
    gives::<(String, Option<String>, Option<Place>)>(s, fields, expected).await;

    // Only the target's id is read with no join, which would drop the row.
    let key =
        hql!("select c.referrer.id, fk(c.referrer) from Customer c where c.id < 3 order by c.id");
    gives::<(Option<i64>, Option<i64>)>(s, key, "(None, None) (Some(1), Some(1))").await;
    gives::<String>(s, hql!("select c.referrer.name from Customer c order by 1"), "ann bob").await;
    let referrers: Vec<Ref<Customer>> = hql!("select c.referrer from Customer c").all(s).await?;
    assert_eq!(referrers.len(), 2);

    let inner = hql!("select c.name, s.units from Customer c, in(c.sales) s order by 2");
    gives::<(String, i32)>(s, inner, "(ann, 1) (ann, 2) (bob, 4)").await;
    let left = hql!(
        "select c.name, s.units from Customer c left join c.sales s on s.units > 1 order by c.name"
    );
    gives::<(String, Option<i32>)>(s, left, "(ann, Some(2)) (bob, Some(4)) (cy, None)").await;
    let right =
        hql!("select s.units, c.name from Sale s right join s.buyer c where c.id > 1 order by 2");
    gives::<(Option<i32>, String)>(s, right, "(Some(4), bob) (None, cy)").await;
    let full = hql!(
        "select s.units, c.name from Sale s full join Customer c on c.code = s.units
         where s.id is null or c.id is null order by 1 nulls last"
    );
    gives::<(Option<i32>, Option<String>)>(s, full, "(Some(4), None) (None, Some(cy))").await;
    let onward =
        hql!("select b.name from Customer c left join c.sales s join s.buyer b order by 1");
    gives::<String>(s, onward, "ann ann bob").await;
    let implied = hql!("select s.buyer.name from Customer c left join c.sales s order by 1");
    gives::<String>(s, implied, "ann ann bob").await;
    let beside = hql!("select c.referrer.name from Customer c left join c.referrer r order by 1");
    gives::<String>(s, beside, "ann bob").await;
    let embedded = hql!("select h.floor from Customer c join c.home h order by c.name");
    gives::<Option<i16>>(s, embedded, "Some(1) Some(2) None").await;
    Ok(())
}

async fn an_entity_is_named_as_its_type_is(scratch: &Scratch) -> Result {
    use super::shop::Sale as Order;
    let s = &mut shop(scratch).await?;
    gives::<i64>(
        s,
        hql!("select count(*) from Order order join shop::Customer c on c = order.buyer"),
        "3",
    )
    .await;
    gives::<i64>(s, hql!("select count(*) from super::shop::Line cross join shop.Customer"), "9")
        .await;
    gives::<(i64, i32)>(
        s,
        hql!("select id(c), version(c) from Customer c where name = 'cy'"),
        "(3, 0)",
    )
    .await;

    // A base stands for each entity that has it.
    gives::<String>(s, hql!("select l.name from Listed l order by l.code desc"), "cy bob ann")
        .await;
    let listed: AnyRef = hql!("from Listed l where l.name = 'bob'").one(s).await?;
    assert_eq!(listed.entity_name(), "Client");
    Ok(())
}

async fn subtypes_are_named_through_their_root(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let from_root = hql!("select digits from Sale order by id");
    gives::<Option<String>>(s, from_root, "Some(42) Some(77) None").await;
    let cards = hql!("select units, digits, months from Sale.Card order by id");
    gives::<(i32, String, Option<i32>)>(s, cards, "(1, 42, None) (2, 77, Some(6))").await;
    gives::<(String, i32)>(s, hql!("select digits, months from Sale::Credit"), "(77, 6)").await;

    let treated = hql!("select treat(s as Card).digits from Sale s order by s.id");
    gives::<Option<String>>(s, treated, "Some(42) Some(77) None").await;
    let joined =
        hql!("select c.name, k.months from Customer c join treat(c.sales as Sale.Credit) k");
    gives::<(String, i32)>(s, joined, "(ann, 6)").await;
    let types =
        hql!("select type(s) from Sale s where type(s) in (Card, Cash, Sale) order by s.id");
    gives::<String>(s, types, "CardSale Cash").await;
    let case = hql!("select case s.class when Credit then 1 else 0 end from Sale s order by s.id");
    gives::<i32>(s, case, "0 1 0").await;
    let cash: Ref<Sale> = hql!("from Sale.Cash").one(s).await?;
    assert_eq!(s[cash].id, SaleId(3));
    Ok(())
}

async fn collections_have_elements_positions_and_keys(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    gives::<String>(s, hql!("select t from Sale s join s.tags t order by t"), "new rare").await;
    gives::<String>(s, hql!("select elements(s.tags) from Sale s order by 1"), "new rare").await;
    gives::<String>(s, hql!("select s.tags from Sale s order by 1"), "new rare").await;
    let list = hql!("select index(p), p.city from Sale s join s.stops p order by 1");
    gives::<(i32, String)>(s, list, "(0, Hull) (1, Leeds)").await;
    let map = hql!(
        "select key(f), value(f) from Sale s left join s.fees f where s.id < 3 order by 1 nulls last"
    );
    let expected = "(Some(post), Some(3)) (Some(wrap), Some(1)) (None, None)";
    gives::<(Option<String>, Option<i64>)>(s, map, expected).await;
    let entries = hql!("select entry(f) from Sale s join s.fees f order by key(f)");
    gives::<(String, i64)>(s, entries, "(post, 3) (wrap, 1)").await;
    let picked = hql!("select s.stops[1].city, s.fees['post'], s.lines[2].weight from Sale s");
    gives::<(String, i64, f64)>(s, picked, "(Leeds, 3, 2.5)").await;

    let sizes = hql!(
        "select size(s.tags), s.lines.size, maxelement(s.fees), maxindex(s.stops) from Sale s where s.id <> 2 order by s.id"
    );
    gives::<(i32, i32, Option<i64>, Option<i32>)>(
        s,
        sizes,
        "(2, 2, Some(3), Some(1)) (0, 1, None, None)",
    )
    .await;
    let tested = hql!(
        "select s.id from Sale s where 'rare' member of s.tags and s.lines is not empty
           and 'post' in indices(s.fees) and 2 < some elements(s.fees)"
    );
    gives::<SaleId>(s, tested, "SaleId(1)").await;
    Ok(())
}

async fn composite_ids_and_any_references_have_parts(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let ids = hql!("select l.id from Line l where l.sale.id = 1 order by l.position");
    gives::<(SaleId, i32)>(s, ids, "(SaleId(1), 1) (SaleId(1), 2)").await;
    gives::<f64>(s, hql!("select l.weight from Line l where l.id = (3, 1)"), "4.0").await;
    let id = (SaleId(1), 2);
    gives::<f64>(s, hql!("select l.weight from Line l where id(l) = :id"), "2.5").await;

    let any = hql!(
        "select l.about.id, treat(l.about as Customer).name from Line l
         where type(l.about) = Customer"
    );
    gives::<(Option<i64>, Option<String>)>(s, any, "(Some(2), Some(bob))").await;
    Ok(())
}
