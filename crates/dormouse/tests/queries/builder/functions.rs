//! Cases, casts, and the functions of one row.

use dormouse::query::{
    TimeUnit, array, function, json_array, json_object, now, sql_condition, sql_function,
    sql_value, tuple, value, when,
};
use dormouse::types::Array;
use jiff::Timestamp;
use jiff::civil::{Date, date};
use serde_json::json;

use super::topics::*;
use super::*;

on_each_database!(
    a_case_takes_its_first_true_arm,
    nulls_tuples_and_embeddables_are_compared,
    texts_and_numbers_have_their_functions,
    times_and_documents_have_their_functions,
    an_exact_type_is_tested_and_selected,
    raw_sql_takes_bound_values_and_the_alias,
    arrays_have_their_functions_on_postgres_alone,
);

async fn a_case_takes_its_first_true_arm(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let band = |i: Path<Item>| when(i.price().lt(20), "low").when(i.price().lt(30), "fair");
    let items = Item::query().order_by(|i| i.title());
    let bands = items.select(|i| (band(i).otherwise(i.title()), band(i).or_null()));
    assert_eq!(shown(s, bands).await, "(Clock, -) (low, low) (Rug, -) (fair, fair)");
    let counts = Item::query().select(|i| (band(i).otherwise("high").grouped(), i.count()));
    let counts = counts.order_by(|i| band(i).otherwise("high"));
    assert_eq!(shown(s, counts).await, "(fair, 1) (high, 2) (low, 1)");
    let dear = Item::query().select(|i| when(i.price().gt(20), 1).otherwise(0).sum());
    assert_eq!(dear.one(s).await?, Some(3_i64));
    Ok(())
}

async fn nulls_tuples_and_embeddables_are_compared(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let city = |i: Path<Item>| i.seller().address().city();
    assert_eq!(titles(s, |i| city(i).is_distinct_from("Leeds")).await, "Rug Vase");
    assert_eq!(titles(s, |i| city(i).is_not_distinct_from(value(None::<String>))).await, "Rug");
    assert_eq!(titles(s, |i| city(i).null_if("York").is_null()).await, "Rug Vase");
    assert_eq!(titles(s, |i| city(i).or(i.title()).eq("Rug")).await, "Rug");
    assert_eq!(titles(s, |i| i.title().ilike("%A%")).await, "Lamp Vase");
    assert_eq!(titles(s, |i| i.title().concat("%").like_escaped("R%#%", '#')).await, "Rug");
    assert_eq!(titles(s, |i| i.title().concat("_").ilike_escaped("r%#_", '#')).await, "Rug");

    let key = |i: Path<Item>| tuple((i.price(), i.title()));
    assert_eq!(titles(s, |i| key(i).gt((25, "Rug"))).await, "Clock Rug Vase");
    assert_eq!(titles(s, |i| key(i).between((10, "Z"), (30, "D"))).await, "Clock Vase");
    assert_eq!(titles(s, |i| key(i).eq((30, i.title()))).await, "Clock Rug");
    assert_eq!(titles(s, |i| key(i).is_in([(30, "Rug"), (10, "Vase")])).await, "Rug");

    let york = Address { street: "High St".into(), city: "York".into() };
    assert_eq!(titles(s, |i| i.seller().address().eq(&york)).await, "Vase");
    assert_eq!(titles(s, |i| i.seller().address().ne(&york)).await, "Clock Lamp");
    assert_eq!(titles(s, |i| i.seller().address().ne(i.buyer().address())).await, "Lamp");
    Ok(())
}

async fn texts_and_numbers_have_their_functions(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    let word = || value("--bänana ");
    for (text, expected) in [
        (word().substring(3, 3), "bän"),
        (word().substring_from(6).trim(), "ana"),
        (word().left(3).concat(7).concat(word().right(2)), "--b7a "),
        (word().replace("na", "NA").trim_end(), "--bäNANA"),
        (word().overlay("X", 1, 4), "Xnana "),
        (word().trim_start_matches('-').trim_end_matches(' '), "bänana"),
        (value(" -a- ").trim_start().trim_end().trim_matches('-').repeat(2), "aa"),
        (value("a").pad_start(3, '.').pad_end(4, '!'), "..a!"),
        (value(12).cast::<String>().least("2").greatest("0"), "12"),
    ] {
        assert_eq!(of_art(s, |_| text).await, expected);
    }
    for (number, expected) in [
        (word().position("na"), 5),
        (word().position_from("na", 6), 7),
        (word().byte_length(), 10),
        (-value(7) % 4, -3),
        (value(-7).abs() * value(-2.5).sign(), -7),
        (value("42").cast::<i32>() + value(2.9).cast::<i32>(), 44),
        (function("ascii", "a"), 97),
    ] {
        assert_eq!(of_art(s, |_| number).await, expected);
    }
    for (real, expected) in [
        (value(2.5).floor() + value(2.5).ceil(), 5.0),
        (value(2.567).round(2), 2.57),
        (value(2.567).truncate(1), 2.5),
        (value(9).sqrt().pow(3.0), 27.0),
        (value(2.0).exp().ln() + value(1000).log10(), 5.0),
    ] {
        assert!(f64::abs(of_art(s, |_| real).await - expected) < 1e-9, "{expected}");
    }
    let unknown = Topic::query().select(|t| function::<i32>("lenght", t.name())).all(s).await;
    assert_fails(unknown, ErrorKind::Query, &["lenght", "did you mean \"length\""]);
    Ok(())
}

async fn times_and_documents_have_their_functions(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    let parts = Topic::query().filter(|t| t.id().eq(1)).select(|t| {
        let at = t.opened();
        let day = (at.year(), at.quarter(), at.month(), at.week(), at.day(), at.day_of_week());
        (day, at.day_of_year(), at.hour(), at.minute(), at.second(), at.format("yyyy/MM"))
    });
    assert_eq!(shown(s, parts).await, "((2031, 1, 1, 5, 31, 6), 31, 13, 45, 30, 2031/01)");
    let moved = of_art(s, |t| {
        let (at, start) = (t.opened(), t.opened().start_of(TimeUnit::Month));
        let later = at.plus(1, TimeUnit::Month).minus(2, TimeUnit::Hour);
        (later, at.since(start.clone(), TimeUnit::Day), start.cast::<Date>(), start.epoch())
    });
    let (later, first) = (date(2031, 2, 28).at(11, 45, 30, 0), date(2031, 1, 1));
    assert_eq!(moved.await, (Some(later), Some(30), Some(first), Some(1_924_992_000)));
    let clock = of_art(s, |_| now::<Timestamp>()).await;
    assert!(clock.duration_until(Timestamp::now()).abs().as_secs() < 3600);

    assert_eq!(names(s, |t| t.notes().json_value::<i32>("$.sizes[1]").eq(5)).await, "art");
    assert_eq!(names(s, |t| t.notes().json_exists("$.lang")).await, "art");
    let documents = of_art(s, |t| {
        let edited = t.notes().json_set("$.lang", "fr").json_remove("$.sizes");
        let made = json_object((("name", t.name()), ("all", json_array((1, t.rank())))));
        (t.notes().json_query("$.sizes"), edited, made)
    });
    let ranks = Topic::query().filter(|t| t.name().eq("art"));
    let ranks = ranks.select(|t| t.name().json_object_agg(t.rank()));
    let made = json!({ "name": "art", "all": [1, 1] });
    assert_eq!(documents.await, (Some(json!([4, 5])), Some(json!({ "lang": "fr" })), made));
    assert_eq!(ranks.one(s).await?, Some(json!({ "art": 1 })));
    Ok(())
}

async fn an_exact_type_is_tested_and_selected(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    assert_eq!(names(s, |t| t.is_exactly("Poll")).await, "jazz");
    assert_eq!(names(s, |t| t.type_name().is_in(["Talk"])).await, "art film music");
    assert_eq!(of_art(s, |t| t.type_name()).await, "Talk");
    let unknown = Topic::query().filter(|t| t.is_exactly("Pol")).all(s).await;
    assert_fails(unknown, ErrorKind::Query, &["no such type", "Poll"]);
    Ok(())
}

async fn raw_sql_takes_bound_values_and_the_alias(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let within = sql_condition("{alias}.price = ? or {alias}.title = ?", (10, "Rug"));
    assert_eq!(titles(s, |_| within.clone()).await, "Lamp Rug");
    assert_eq!(titles(s, |i| within & i.price().gt(10)).await, "Rug");
    assert_eq!(titles(s, |_| sql_condition("{alias}.title = ?", "' or ''='")).await, "");
    let high = |i: Path<Item>| i.bids().any(|_| sql_condition("{alias}.amount > ?1", i.price()));
    assert_eq!(titles(s, high).await, "Lamp Vase");
    assert_eq!(titles(s, |i| sql_value::<i64>("?1 + ?1", i.price()).eq(50)).await, "Vase");
    assert_eq!(titles(s, |i| sql_function::<String>("lower", i.title()).eq("rug")).await, "Rug");
    let lacking = Item::query().filter(|_| sql_condition("price = ?", ())).all(s).await;
    assert_fails(lacking, ErrorKind::Query, &["a `?` with no argument"]);
    Ok(())
}

async fn arrays_have_their_functions_on_postgres_alone(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    let sizes = Topic::query().join(|t| t.sizes().unnest()).select(|(_, size)| size.sum());
    if scratch.target() != Target::Postgres {
        assert_fails(sizes.one(s).await, ErrorKind::Query, &[]);
        return Ok(());
    }
    assert_eq!(sizes.one(s).await?, Some(6));
    let sizes = Topic::query().join(|t| t.sizes().unnest_indexed()).order_by(|(_, (at, _))| at);
    assert_eq!(shown(s, sizes.select(|(_, size)| size)).await, "(1, 3) (2, 1) (3, 2)");
    let read = Topic::query().filter(|t| t.sizes().array_contains(2)).select(|t| {
        let (all, some) = (t.sizes(), Array(vec![2, 9]));
        let tests = (all.array_includes(&some), all.array_intersects(&some));
        let edited = all.array_concat(array([t.rank() * 7])).array_append(8).array_remove(1);
        let text = edited.array_slice(2, 4).array_to_string("+");
        (all.array_length(), all.array_get(1), all.array_position(2), tests, text)
    });
    assert_eq!(shown(s, read).await, "(3, 3, 3, (false, true), 2+7+8)");
    let ranks = Topic::query().select(|t| t.rank().array_agg().order_by(t.name()));
    assert_eq!(ranks.one(s).await?, Some(Array(vec![1, 3, 4, 2])));
    Ok(())
}
