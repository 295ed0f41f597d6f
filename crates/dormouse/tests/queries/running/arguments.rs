//! What can be bound to the parameters of a text.

use super::*;

on_each_database!(
    the_escape_of_a_pattern_can_be_a_parameter,
    a_link_is_checked_as_its_target_would_be,
    parameters_are_named_numbered_or_bare,
    arguments_take_the_type_of_what_they_face,
    entities_links_and_embeddables_bind_their_columns,
    wrong_arguments_are_rejected_and_never_quoted,
);

fn titles(condition: &str) -> Hql {
    hql(format!("select i.title from Item i where {condition} order by i.title"))
}

#[derive(Parameters)]
struct Search {
    floor: i64,
    #[bind(list)]
    sellers: Vec<&'static str>,
    unused: bool,
}

async fn parameters_are_named_numbered_or_bare(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let search = Search { floor: 10, sellers: vec!["ann", "bob"], unused: true };
    for (query, expected) in [
        (titles("i.price > :p and i.price <= :p + 15").bind("p", 10), "Vase"),
        (titles("i.price between ?2 and ?1 or i.price = ?2").bind(1, 25).bind(2, 20), "Vase"),
        (titles("i.price = ? and i.title <> ?").bind(1, 30).bind(2, "Rug"), "Clock"),
        (titles("i.title = :t").bind("t", "' or ''='"), ""),
        (titles(":t is null or i.title = :t").bind("t", Some("Rug")), "Rug"),
        (titles(":t is null and i.price = 10").bind("t", None::<i64>), "Lamp"),
        (titles("i.price in :all").bind_list("all", [10, 25]), "Lamp Vase"),
        (titles("i.price in (:all)").bind_list("all", Vec::<i64>::new()), ""),
        (titles("i.price in (:all)").bind_list("all", 26..9000), "Clock Rug"),
        (titles("i.price > :floor and i.seller.name in :sellers").bind_all(search), "Clock Vase"),
        (titles("i.price = :p").bind_all([("p", 25), ("q", 1)]), "Vase"),
    ] {
        assert_eq!(texts(s, query.clone()).await, expected, "{query:?}");
    }
    Ok(())
}

async fn arguments_take_the_type_of_what_they_face(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let mixed = [Value::from("10"), Value::Null, Value::from(25), Value::from(7.0)];
    for (query, expected) in [
        (titles("i.price = :p").bind_text("p", "25"), "Vase"),
        (titles("i.title = :p").bind_text("p", "Rug"), "Rug"),
        (titles("i.price < :p").bind("p", Value::from(10.5)), "Lamp"),
        (titles("i.price = :p").bind("p", Value::Null), ""),
        (titles("(i.price > 25) = :p").bind_text("p", "true"), "Clock Rug"),
        (titles("i.price in :p").bind_list("p", mixed), "Lamp Vase"),
        (titles("i.price in :p").bind("p", Value::from([10, 25])), "Lamp Vase"),
    ] {
        assert_eq!(texts(s, query.clone()).await, expected, "{query:?}");
    }
    Ok(())
}

async fn entities_links_and_embeddables_bind_their_columns(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let (ann, cy, vase) = (user(s, "ann").await, user(s, "cy").await, item(s, "Vase").await);
    let york = Address { street: "High St".into(), city: "York".into() };
    for (query, expected) in [
        (titles("i.seller = :u").bind("u", ann), "Clock Lamp"),
        (titles("i.seller = :u").bind("u", s[cy].id), "Rug"),
        (titles("i.seller in :u").bind_list("u", [ann, cy]), "Clock Lamp Rug"),
        (titles("i.seller = :u").bind("u", &s[vase].buyer), "Rug"),
        (titles("i.seller = :u").bind("u", One::<User>::with_id(s[cy].id)), "Rug"),
        (titles("i.seller.address = :a").bind("a", york), "Vase"),
        (titles("i.seller.address = :a").bind("a", None::<Address>), ""),
    ] {
        assert_eq!(texts(s, query.clone()).await, expected, "{query:?}");
    }
    let eve = s.persist(User { name: "eve".into(), ..User::default() })?;
    assert_eq!(hql("from User u where u = ?").bind(1, eve).one::<Ref<User>>(s).await?, eve);
    Ok(())
}

async fn wrong_arguments_are_rejected_and_never_quoted(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    for (query, words) in [
        (titles("i.price = :p"), "`:p` is not bound"),
        (titles("i.price = :p").bind("p", 1).bind("q", 2), "`:q` is bound, but"),
        (titles("i.price = :p or i.price = ?1"), "cannot mix"),
        (titles("i.price = :p").bind("p", "secret"), "is text, where 64-bit integer"),
        (titles("i.price = :p").bind_text("p", "secret"), "`:p` is text, where 64-bit integer"),
        (titles("i.version = :p").bind_text("p", "9000000000"), "`:p` does not fit"),
        (titles("i.price in :p").bind("p", Value::from(["1", "secret"])), "`:p` is text"),
        (titles("i.seller = :p").bind("p", lamp), "cannot be compared with"),
    ] {
        let error = assert_fails(query.all::<String>(s).await, ErrorKind::Query, &[words]);
        assert!(!error.to_string().contains("secret"), "{error}");
    }
    Ok(())
}

async fn the_escape_of_a_pattern_can_be_a_parameter(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query =
        hql("select '5%' like :p escape :e, '55' like :p escape :e, '5%' ilike :p escape :e");
    for escape in ['!', '\\', '\'', 'X', 'é'] {
        let bound = query.clone().bind("p", format!("5{escape}%")).bind("e", escape);
        assert_eq!(bound.one::<(bool, bool, bool)>(s).await?, (true, false, true), "{escape}");
    }
    let any = hql("from Item where title like '%' escape ?");
    assert_eq!(any.clone().bind(1, None::<char>).count(s).await?, 0);
    for wrong in [Value::from(""), Value::from("ab"), Value::from(1)] {
        let counted = any.clone().bind(1, wrong).count(s).await;
        assert_fails(counted, ErrorKind::Query, &["must be one character", "^"]);
    }
    let escape = "a";
    let checked = hql!("select title from Item where title like 'Laa%' escape :escape");
    assert_eq!(checked.all(s).await?, ["Lamp"]);
    Ok(())
}

async fn a_link_is_checked_as_its_target_would_be(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let bid: Ref<Bid> = hql("from Bid where amount = 26").one(s).await?;
    let bought = hql("select title from Item where buyer = :it");
    let right = bought.clone().bind("it", &s[bid].bidder);
    assert_eq!(texts(s, right).await, "Vase");
    let wrong = bought.bind("it", &s[bid].item);
    assert_fails(wrong.count(s).await, ErrorKind::Query, &["User cannot be compared with Item"]);
    let wrong = hql("update Item set seller = :it").bind("it", One::<Item>::with_id(3));
    assert_fails(wrong.execute(s).await, ErrorKind::Query, &["cannot hold the entity Item"]);
    Ok(())
}
