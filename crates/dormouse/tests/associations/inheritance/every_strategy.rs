// What holds under every strategy. Each strategy's module includes this, after `payments!`.

on_each_database!(
    lookups_and_queries_give_the_true_subtype,
    a_subtype_query_covers_its_descendants_and_no_other,
    a_subtype_field_is_null_in_other_subtypes,
    every_kind_of_link_gives_the_true_subtype,
    a_narrowed_collection_holds_only_its_subtype,
    a_narrowed_link_refuses_another_subtype,
    a_subtype_link_is_followed_and_mirrored,
    fetching_a_subtype_link_keeps_the_other_subtypes,
    a_subtype_edit_is_stored_once_and_raises_the_version,
    a_stale_subtype_edit_is_refused,
    a_removed_entity_leaves_no_row,
    switching_subtype_fails_and_writes_nothing,
    an_id_is_reused_by_another_subtype_after_a_removal,
    a_subtype_survives_detach_json_and_merge,
    merging_another_subtype_fails,
    a_rollback_undoes_every_table,
);

fn card(number: &str, kind: Option<CardKind>) -> Option<Method> {
    Some(Method::Card(Card { number: number.into(), kind }))
}

fn gift(balance: i64) -> Option<Method> {
    let gift = Gift { balance, donor: Maybe::with_id(2), greetings: vec!["Enjoy".into()] };
    card("77", Some(CardKind::Gift(gift)))
}

fn payment(id: i64, method: Option<Method>) -> Payment {
    Payment { id, version: 0, amount: id * 10, payer: One::with_id(1), method }
}

/// A payment with no subtype, a card, a gift card from Bob, a transfer and cash, all Ann's.
fn samples() -> [Payment; 5] {
    let transfer = Method::Transfer(Transfer { bank: "Giro".into(), urgent: true });
    [
        payment(1, None),
        payment(2, card("42", None)),
        payment(3, gift(5)),
        payment(4, Some(transfer)),
        payment(5, Some(Method::Cash)),
    ]
}

async fn ledger(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Invoice>(scratch).await?;
    let mut s = db.session();
    for (id, name) in [(1, "Ann"), (2, "Bob")] {
        s.persist(Person { id, name: name.into(), ..Default::default() })?;
    }
    for payment in samples() {
        s.persist(payment)?;
    }
    s.commit().await?;
    log.take();
    Ok((db.session(), log))
}

async fn committed(s: &Session) -> Result<Vec<Payment>> {
    Payment::query().order_by(|p| p.id()).detached().all(&mut s.database().session()).await
}

fn gift_of(payment: &mut Payment) -> &mut Gift {
    match &mut payment.method {
        Some(Method::Card(Card { kind: Some(CardKind::Gift(gift)), .. })) => gift,
        other => panic!("not a gift: {other:?}"),
    }
}

/// The id and subtype of each payment, in the order of the ids.
fn kinds(s: &Session, payments: impl IntoIterator<Item = Ref<Payment>>) -> String {
    let name = |payment: &Payment| match &payment.method {
        None => "plain",
        Some(Method::Card(Card { kind: None, .. })) => "card",
        Some(Method::Card(_)) => "gift",
        Some(Method::Transfer(_)) => "transfer",
        Some(Method::Cash) => "cash",
    };
    let mut kinds: Vec<_> =
        payments.into_iter().map(|it| format!("{} {}", s[it].id, name(&s[it]))).collect();
    kinds.sort();
    kinds.join(", ")
}

async fn lookups_and_queries_give_the_true_subtype(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    assert_eq!(committed(s).await?, samples());
    for sample in samples() {
        let found = s.get::<Payment>(sample.id).await?;
        assert_eq!(s[found], sample);
    }
    Ok(())
}

async fn a_subtype_query_covers_its_descendants_and_no_other(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let cards = || Payment::query().filter(|p| p.method().is_card());
    let found = cards().all(s).await?;
    assert_eq!(kinds(s, found), "2 card, 3 gift");
    assert_eq!(cards().filter(|p| p.id().eq(3)).one(s).await?, s.get::<Payment>(3).await?);
    assert_eq!(cards().filter(|p| p.id().eq(4)).optional(s).await?, None);

    let ids = || Payment::query().order_by(|p| p.id()).select(|p| p.id());
    assert_eq!(ids().filter(|p| p.method().card().kind().is_gift()).all(s).await?, [3]);
    assert_eq!(ids().filter(|p| p.method().is_cash()).all(s).await?, [5]);
    assert_eq!(ids().filter(|p| !p.method().is_card()).all(s).await?, [1, 4, 5]);
    assert_eq!(ids().filter(|p| p.method().is_null()).all(s).await?, [1]);
    Ok(())
}

async fn a_subtype_field_is_null_in_other_subtypes(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let query = || Payment::query().order_by(|p| p.id());
    let balances = query().select(|p| p.method().card().kind().gift().balance());
    assert_eq!(balances.all(s).await?, [None, None, Some(5), None, None]);
    let urgent = query().filter(|p| p.method().transfer().urgent().eq(true));
    assert_eq!(urgent.select(|p| p.id()).all(s).await?, [4]);
    let methods = query().filter(|p| p.id().ne(3)).select(|p| p.method()).all(s).await?;
    let [plain, card, _, transfer, cash] = samples().map(|payment| payment.method);
    assert_eq!(methods, [plain, card, transfer, cash]);
    Ok(())
}

async fn every_kind_of_link_gives_the_true_subtype(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let all = Payment::query().order_by(|p| p.id()).all(s).await?;
    s.persist(Invoice {
        id: 1,
        deposit: all[3].into(),
        guarantee: all[2].into(),
        instalments: [all[0], all[2], all[4]].into(),
        related: [all[1], all[3]].into(),
    })?;
    s.commit().await?;

    for fetched in [false, true] {
        s.clear();
        let mut query = Invoice::query();
        if fetched {
            query = query.fetch(|i| (i.deposit(), i.guarantee(), i.instalments(), i.related()));
        }
        let invoice = query.one(s).await?;
        let found = [invoice.deposit(s).await?, invoice.guarantee(s).await?];
        assert_eq!(kinds(s, found.into_iter().flatten()), "3 gift, 4 transfer");
        let found = invoice.instalments(s).await?;
        assert_eq!(kinds(s, found), "1 plain, 3 gift, 5 cash");
        let found = invoice.related(s).await?;
        assert_eq!(kinds(s, found), "2 card, 4 transfer");
    }
    let joined = Invoice::query()
        .filter(|i| i.deposit().method().transfer().bank().eq("Giro"))
        .filter(|i| i.instalments().any(|p| p.method().is_cash()))
        .filter(|i| !i.related().any(|p| p.method().is_cash()));
    assert_eq!(joined.count(s).await?, 1);

    s.clear();
    let invoice = s.get::<Invoice>(1).await?;
    s[invoice].instalments.clear();
    s.commit().await?;
    assert_eq!(Invoice::query().select(|i| i.instalments().count()).one(s).await?, 0);
    Ok(())
}

async fn a_narrowed_collection_holds_only_its_subtype(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let ann = s.get::<Person>(1).await?;
    let cards = ann.cards(s).await?;
    assert_eq!(kinds(s, cards), "2 card, 3 gift");
    assert_eq!(ann.payments(s).await?.len(), 5);

    s.persist(payment(6, Some(Method::Cash)))?;
    s.persist(payment(7, card("1", None)))?;
    let cards = ann.cards(s).await?;
    assert_eq!(kinds(s, cards), "2 card, 3 gift, 7 card");
    let counts = Person::query().order_by(|p| p.id()).select(|p| p.cards().count());
    assert_eq!(counts.all(s).await?, [3, 0]);
    Ok(())
}

async fn a_narrowed_link_refuses_another_subtype(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let cash = s.get::<Payment>(5).await?;
    s.persist(Invoice { id: 1, guarantee: cash.into(), ..Default::default() })?;
    let error = s.commit().await.unwrap_err().to_string();
    assert!(error.contains("Invoice.guarantee") && error.contains("not a `Card`"), "{error}");
    Ok(())
}

async fn a_subtype_link_is_followed_and_mirrored(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let (gift, cash) = (s.get::<Payment>(3).await?, s.get::<Payment>(5).await?);
    let bob = s.load(gift, |p| p.method().card().kind().gift().donor()).await?.unwrap();
    assert_eq!(s.load(cash, |p| p.method().card().kind().gift().donor()).await?, None);
    assert_eq!(bob.gifts(s).await?, [gift]);

    gift_of(&mut s[gift]).donor = Maybe::with_id(1);
    assert_eq!(bob.gifts(s).await?, []);
    let donors = Payment::query().select(|p| p.method().card().kind().gift().donor().name());
    assert_eq!(donors.all(s).await?, ["Ann"]);
    Ok(())
}

async fn fetching_a_subtype_link_keeps_the_other_subtypes(scratch: &Scratch) -> Result {
    let (s, log) = &mut ledger(scratch).await?;
    let query = Payment::query().order_by(|p| p.id());
    let all = query.fetch(|p| p.method().card().kind().gift().donor()).all(s).await?;
    assert_eq!(all.len(), 5);
    log.take();
    let bob = s.load(all[2], |p| p.method().card().kind().gift().donor()).await?.unwrap();
    assert_eq!((&*s[bob].name, log.take().len()), ("Bob", 0));
    Ok(())
}

async fn a_subtype_edit_is_stored_once_and_raises_the_version(scratch: &Scratch) -> Result {
    let (s, log) = &mut ledger(scratch).await?;
    let all = Payment::query().order_by(|p| p.id()).all(s).await?;
    gift_of(&mut s[all[2]]).balance = 9;
    s.commit().await?;
    let mut expected = samples();
    expected[2] = Payment { version: 1, ..payment(3, gift(9)) };
    assert_eq!(committed(s).await?, expected);

    log.take();
    for (handle, same) in all.into_iter().zip(expected) {
        s[handle].method = same.method;
    }
    s.flush().await?;
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn a_stale_subtype_edit_is_refused(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let mut rival = s.database().session();
    let (mine, theirs) = (s.get::<Payment>(3).await?, rival.get::<Payment>(3).await?);
    rival[theirs].amount = 1;
    rival.commit().await?;
    gift_of(&mut s[mine]).balance = 9;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["Payment"]);
    assert_eq!(committed(s).await?[2].method, gift(5));
    Ok(())
}

async fn a_removed_entity_leaves_no_row(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    for payment in Payment::query().all(s).await? {
        s.remove(payment)?;
    }
    s.commit().await?;
    assert_eq!(committed(s).await?, []);

    // A row left in any table would clash with these, or show up in them.
    for payment in samples() {
        s.persist(payment)?;
    }
    s.commit().await?;
    assert_eq!(committed(s).await?, samples());
    Ok(())
}

async fn switching_subtype_fails_and_writes_nothing(scratch: &Scratch) -> Result {
    let (first, log) = ledger(scratch).await?;
    let cash = || Some(Method::Cash);
    for (id, method) in [(1, cash()), (2, cash()), (2, gift(1)), (3, card("77", None)), (5, None)] {
        let mut s = first.database().session();
        let switched = s.get::<Payment>(id).await?;
        s[switched].method = method;
        s.persist(payment(6, None))?;
        log.take();
        assert_fails(s.commit().await, ErrorKind::Misuse, &["Payment", "subtype"]);
        assert_eq!(log.take(), [""; 0]);
    }
    Ok(())
}

async fn an_id_is_reused_by_another_subtype_after_a_removal(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let old = s.get::<Payment>(3).await?;
    s.remove(old)?;
    s.persist(payment(3, Some(Method::Cash)))?;
    s.commit().await?;
    assert_eq!(committed(s).await?[2], payment(3, Some(Method::Cash)));
    Ok(())
}

async fn a_subtype_survives_detach_json_and_merge(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let handle = s.get::<Payment>(3).await?;
    let copy = s.detach(handle, |p| p.method().card().kind().gift().donor()).await?;
    let mut copy: Payment = serde_json::from_value(serde_json::to_value(copy).unwrap()).unwrap();
    assert_eq!(gift_of(&mut copy).donor.value()?.unwrap().name, "Bob");
    gift_of(&mut copy).balance = 9;

    s.clear();
    s.merge(copy).await?;
    s.commit().await?;
    assert_eq!(committed(s).await?[2], Payment { version: 1, ..payment(3, gift(9)) });

    // An unloaded link within a subtype is left as it is stored.
    let mut copy = Payment { version: 1, ..payment(3, gift(8)) };
    gift_of(&mut copy).donor = Maybe::default();
    s.merge(copy).await?;
    s.commit().await?;
    assert_eq!(committed(s).await?[2].method, gift(8));
    Ok(())
}

async fn merging_another_subtype_fails(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let merged = async {
        s.merge(payment(3, Some(Method::Cash))).await?;
        s.commit().await
    };
    assert_fails(merged.await, ErrorKind::Misuse, &["Payment", "subtype"]);
    assert_eq!(committed(s).await?, samples());
    Ok(())
}

async fn a_rollback_undoes_every_table(scratch: &Scratch) -> Result {
    let (s, _) = &mut ledger(scratch).await?;
    let old = s.get::<Payment>(3).await?;
    s.remove(old)?;
    s.persist(payment(6, gift(1)))?;
    s.flush().await?;
    s.rollback().await?;
    assert_eq!(s[old].amount, 30);
    assert_eq!(committed(s).await?, samples());
    Ok(())
}
