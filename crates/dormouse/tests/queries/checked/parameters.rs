//! Values from the scope, arguments after the text, and Rust constants.

use std::collections::BTreeSet;

use dormouse::query::Converted;

use super::*;

on_each_database!(
    values_are_borrowed_as_by_format,
    a_value_is_converted_for_the_attribute_that_it_faces,
    in_takes_any_list,
);

const MANY: i32 = 4;

async fn values_are_borrowed_as_by_format(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let (name, r#type, rows) = (String::from("ann"), 1, 5_u64);
    let named =
        hql!("select units from Sale where buyer.name = :name and units > :type limit :rows");
    gives::<i32>(s, named, "2").await;
    let given =
        hql!("select code from Customer where name = :name", name = name.replace("ann", "cy"));
    gives::<i64>(s, given, "3").await;
    let numbered = hql!(
        "select units from Sale where units between ?2 and ?1 or units = ?2 order by 1",
        1 + 1,
        &1
    );
    gives::<i32>(s, numbered, "1 2").await;
    let bare = hql!(
        "select units from Sale where status = Status::Open and units > ? and buyer.name = ?",
        1,
        "ann",
    );
    gives::<i32>(s, bare, "2").await;
    let constants = hql!("select status from Sale where units = MANY and status <> Status.Paid");
    gives::<Status>(s, constants, "Open").await;
    let grouped = hql!(
        "select case when status = Status::Paid then :name else 'other' end, count(*) from Sale
         group by case when status = Status::Paid then :name else 'other' end order by 2"
    );
    gives::<(String, i64)>(s, grouped, "(ann, 1) (other, 2)").await;

    for (wanted, expected) in [(Some("bob"), "2"), (None, "1 2 3")] {
        let optional =
            hql!("select code from Customer where :wanted is null or name = :wanted order by 1");
        gives::<i64>(s, optional, expected).await;
    }
    let fallback = Some(9_i64);
    let selected =
        hql!("select coalesce(referrer.id, :fallback), :rows + 0.5 from Customer where id = 1");
    gives::<(Option<i64>, f64)>(s, selected, "(Some(9), 5.5)").await;
    Ok(())
}

async fn a_value_is_converted_for_the_attribute_that_it_faces(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let (active, phone) = (false, Phone::new([10, 0, 0, 1].into(), 80));
    let coded =
        hql!("select name from Customer where active = :active or phone = :phone order by 1");
    gives::<String>(s, coded, "ann cy").await;
    gives::<String>(s, hql!("select name from Customer where not active"), "cy").await;
    let once = hql!("select name, debt from Customer where debt = :debt", debt = 2);
    gives::<(String, Option<Converted<i64, Negated>>)>(s, once, "(bob, Some(2))").await;

    let (bob, home) = (s.get::<Customer>(2).await?, Place { city: "Leeds".into(), floor: 1 });
    let (id, status, link) = (SaleId(3), &Status::Open, One::<Customer>::with_id(2));
    let typed = hql!(
        "select units from Sale where buyer = :bob and buyer = :link and id = :id and status = :status"
    );
    gives::<i32>(s, typed, "4").await;
    gives::<String>(s, hql!("select name from Customer where home = :home"), "ann").await;
    gives::<String>(s, hql!("select name from Customer where home = ('York', 2)"), "bob").await;
    Ok(())
}

async fn in_takes_any_list(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let (names, codes, none) = (["ann", "cy"], vec![1, 2], BTreeSet::<String>::new());
    let codes = codes.as_slice();
    let lists = hql!(
        "select name from Customer where name in :names and code in (:codes) and name not in :none"
    );
    gives::<String>(s, lists, "ann").await;
    let buyers = [s.get::<Customer>(2).await?];
    gives::<i32>(s, hql!("select units from Sale where buyer in :buyers"), "4").await;
    let written = hql!(
        "select units from Sale where status in (Status::Paid) or units in (2, 3, :n) order by 1",
        n = 5
    );
    gives::<i32>(s, written, "1 2").await;
    gives::<String>(s, hql!("select name from Customer where active in ?1", [false]), "cy").await;
    let pairs = [("bob", 4), ("bob", 2)];
    gives::<SaleId>(
        s,
        hql!("select id from Sale where (buyer.name, units) in :pairs"),
        "SaleId(3)",
    )
    .await;
    Ok(())
}
