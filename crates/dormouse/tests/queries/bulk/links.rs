//! Links that hold another key than an id or are narrowed, and links that a delete meets.

use dormouse::prelude::*;

use super::shop::*;
use super::{check, check_rejected, run, shown};
use crate::support::*;

on_each_database!(
    a_link_is_set_only_to_a_target_that_it_can_have,
    a_narrowed_link_is_checked_when_its_embeddable_is_set_whole,
    a_link_that_holds_another_key_stands_for_its_target,
    a_delete_removes_rows_of_links_and_runs_no_cascade,
);

const CLAIMS: &str = "select c.id, a.badge, c.card.id from Claim c left join c.agent a order by 1";

async fn a_link_is_set_only_to_a_target_that_it_can_have(scratch: &Scratch) -> Result {
    let (db, _) = claims(scratch).await?;
    let upsert = "insert Claim (id, agent) values (1, 2) on conflict (id) do update set agent =";
    for (statement, link) in [
        ("update Claim set agent = 99", "Claim.agent"),
        ("update Claim set agent = id + 1", "Claim.agent"),
        ("update Claim set agent = 9", "Claim.agent"),
        ("update Claim set review.reviewer = 99", "reviewer"),
        ("update Claim set agent = 1, card = 2", "Claim.card"),
        ("update Claim set card.id = 2", "Claim.card"),
        ("insert Claim (id, agent) values (3, null), (4, 99)", "Claim.agent"),
        ("insert Claim (id, card) select p.id + 2, p from Payment p", "Claim.card"),
        (&format!("{upsert} 99"), "Claim.agent"),
    ] {
        let mut s = db.session();
        assert_fails(hql(statement).execute(&mut s).await, ErrorKind::ForeignKeyViolation, &[link]);
        assert_eq!(shown(&mut s, CLAIMS).await, "1 2 NULL, 2 1 NULL", "{statement}");
        s.rollback().await?;
    }
    #[rustfmt::skip]
    let cases = [
        ("update Claim set agent = 3 - id, card = 1", 2, CLAIMS, "1 1 1, 2 2 1"),
        ("update Claim set agent = nullif(id, 2)", 2, CLAIMS, "1 2 NULL, 2 NULL NULL"),
        ("update Claim set agent = 99 where id = 3", 0, CLAIMS, "1 2 NULL, 2 1 NULL"),
        ("insert Claim (id, card) select 3, c from Card c", 1, CLAIMS, "1 2 NULL, 2 1 NULL, 3 NULL 1"),
        (&format!("{upsert} 2"), 1, CLAIMS, "1 1 NULL, 2 1 NULL"),
        (&format!("{upsert} excluded.agent"), 1, CLAIMS, "1 1 NULL, 2 1 NULL"),
    ];
    check(&db, &cases).await;
    let refused = [
        ("insert Claim (id, card) select 3, c from Cash c", "cannot hold the entity Cash"),
        (&format!("{upsert} excluded.id"), "only at a literal"),
    ];
    check_rejected(&db, &refused).await;
    Ok(())
}

#[derive(Debug, Entity)]
struct Wallet {
    #[orm(id)]
    id: i64,
    pocket: Option<Pocket>,
}

#[derive(Debug, Embeddable)]
struct Pocket {
    coins: i32,
    #[orm(narrow = Card)]
    card: Maybe<Payment>,
}

async fn a_narrowed_link_is_checked_when_its_embeddable_is_set_whole(scratch: &Scratch) -> Result {
    let rows = [
        "insert Card (id, amount, fee) values (1, 1, 1)",
        "insert Cash (id, amount) values (2, 1)",
        "insert Wallet (id, pocket) values (1, (5, 1)), (2, null)",
    ];
    let (db, _) = filled::<Wallet>(scratch, &rows).await?;
    let pockets = "select pocket.coins, pocket.card.id from Wallet order by id";
    let holding = |id: i64| Pocket { coins: 0, card: Maybe::with_id(id) };
    let upsert = "insert Wallet (id, pocket) values (2, (7, 1)) on conflict do update set pocket =";
    for statement in [
        hql("update Wallet set pocket = (0, 2)"),
        hql("update Wallet set pocket = (0, id)"),
        hql("update Wallet set pocket = :it").bind("it", holding(2)),
        hql("update Wallet set pocket = case when id = 1 then pocket else (0, 2) end"),
        hql("insert Wallet (id, pocket) values (3, (0, 2))"),
        hql(format!("{upsert} (0, 2)")),
    ] {
        let mut s = db.session();
        assert_fails(statement.execute(&mut s).await, ErrorKind::ForeignKeyViolation, &["card"]);
        assert_eq!(shown(&mut s, pockets).await, "5 1, NULL NULL");
        s.rollback().await?;
    }
    let cases = [
        ("update Wallet set pocket = (id, 1)", 2, pockets, "1 1, 2 1"),
        ("update Wallet set pocket = (id, null)", 2, pockets, "1 NULL, 2 NULL"),
        ("update Wallet set pocket = null", 2, pockets, "NULL NULL, NULL NULL"),
        (&format!("{upsert} excluded.pocket"), 1, pockets, "5 1, 7 1"),
    ];
    check(&db, &cases).await;
    let s = &mut db.session();
    let built = |id| Wallet::query().update(|w| w.pocket().set(&holding(id)));
    assert_eq!(built(1).execute(s).await?, 2);
    assert_fails(built(2).execute(s).await, ErrorKind::ForeignKeyViolation, &["card"]);
    assert_eq!(shown(s, pockets).await, "0 1, 0 1");
    Ok(())
}

async fn a_link_that_holds_another_key_stands_for_its_target(scratch: &Scratch) -> Result {
    let (db, _) = claims(scratch).await?;
    for form in 0..4 {
        let s = &mut db.session();
        let first = s.get::<Claim>(1).await?;
        let (agent, ids) = (&s[first].agent, "select id from Claim where");
        let found: i64 = match form {
            0 => hql(format!("{ids} agent = :it")).bind("it", agent).one(s).await?,
            1 => hql(format!("{ids} agent in :all")).bind_list("all", [agent]).one(s).await?,
            2 => sql("select id from agent where id = :it").bind("it", agent).one(s).await?,
            _ => {
                hql("update Claim set review.reviewer = :it").bind("it", agent).execute(s).await?;
                hql("select distinct review.reviewer.id from Claim").one(s).await?
            }
        };
        assert_eq!(found, 1, "{form}");
        s.commit().await?;
    }

    let s = &mut db.session();
    let second = s.get::<Claim>(2).await?;
    let reviewer = &s[second].review.as_ref().unwrap().reviewer;
    let own = Claim::query().filter(|c| c.agent().eq(reviewer)).select(|c| c.id());
    assert_eq!(own.one(s).await?, 1);
    let review = Review { reviewer: One::with_id(2) };
    let whole = Claim::query().update(|c| c.review().set(&review)).execute(s).await;
    assert_fails(whole, ErrorKind::Query, &["reviewer", "one by one"]);
    Ok(())
}

async fn a_delete_removes_rows_of_links_and_runs_no_cascade(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Claim>().entity::<crate::auction::Item>().connect().await?;
    db.schema().create().await?;
    let s = &mut db.session();
    for statement in [
        "insert Agent (id) values (1), (2)",
        "insert Claim (id) values (1)",
        "insert User (name) values ('ann')",
        "insert Item (title, price, seller) values ('Lamp', 1, 1)",
        "insert Bid (amount, item, bidder) values (1, 1, 1)",
    ] {
        run(s, statement).await;
    }
    sql("insert into witness values (1, 1), (1, 2)").execute(s).await?;
    assert_eq!(run(s, "delete Agent where id = 1").await, 1);
    assert_eq!(sql("select count(*) from witness").one::<i64>(s).await?, 1);
    assert_fails(hql("delete Item").execute(s).await, ErrorKind::ForeignKeyViolation, &[]);
    Ok(())
}
