//! Every basic type, with its extremes.

use dormouse::prelude::*;
use dormouse::query::Query;
use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time, date, time};
use rust_decimal::Decimal;

use crate::support::*;

on_each_database!(
    extremes_are_read_back_as_they_were_written,
    each_type_is_found_by_its_value,
    none_differs_from_empty_and_zero,
    decimals_sort_and_add_up_exactly,
    a_zero_divisor_is_left_to_the_database,
    times_sort_in_time_order,
    a_number_that_does_not_fit_is_an_error,
    a_value_past_its_declared_size_is_refused,
    a_float_that_is_not_finite_is_kept_or_refused,
);

/// Declares `Required`, with a field of each type, and `Optional`, with an `Option` of each.
macro_rules! samples {
    ($($field:ident: $ty:ty = $values:expr,)*) => {
        #[derive(Debug, Clone, PartialEq, Entity)]
        struct Required {
            #[orm(id)]
            id: i64,
            $($field: $ty,)*
        }

        #[derive(Debug, Default, PartialEq, Entity)]
        struct Optional {
            #[orm(id)]
            id: i64,
            $($field: Option<$ty>,)*
        }

        /// The lowest values, the highest, and those nearest to nothing.
        fn samples() -> [Required; 3] {
            [0, 1, 2].map(|nth| Required {
                id: nth as i64,
                $($field: <[$ty; 3]>::into_iter($values).nth(nth).unwrap(),)*
            })
        }

        fn optional(sample: Required) -> Optional {
            Optional { id: sample.id, $($field: Some(sample.$field),)* }
        }

        /// For each field, its name and a query for its value in `sample`.
        fn searches(sample: &Required) -> Vec<(&'static str, Query<Required>)> {
            vec![$((
                stringify!($field),
                Required::query().filter(|r| {
                    r.$field().eq(&sample.$field) & r.$field().is_in([&sample.$field; 2])
                }),
            )),*]
        }
    };
}

samples! {
    flag: bool = [false, true, false],
    tiny: i8 = [i8::MIN, i8::MAX, 0],
    small: i16 = [i16::MIN, i16::MAX, 0],
    medium: i32 = [i32::MIN, i32::MAX, 0],
    large: i64 = [i64::MIN, i64::MAX, 0],
    byte: u8 = [1, u8::MAX, 0],
    word: u16 = [1, u16::MAX, 0],
    double_word: u32 = [1, u32::MAX, 0],
    quad_word: u64 = [1, i64::MAX as u64, 0],
    single: f32 = [f32::MIN, f32::MAX, 0.1],
    double: f64 = [f64::MIN, f64::MAX, f64::MIN_POSITIVE],
    text: String = [" '\"\\\n\t%{,}NULL ".into(), "🐭".repeat(255), String::new()],
    bytes: Vec<u8> = [(0..=255).collect(), vec![255; 100_000], Vec::new()],
    decimal: Decimal = [Decimal::MIN, Decimal::MAX, Decimal::new(1, 28)],
    day: Date = [date(1, 1, 1), Date::MAX, date(1970, 1, 1)],
    clock: Time = [time(0, 0, 0, 1_000), time(23, 59, 59, 999_999_000), Time::MIN],
    local: DateTime = [
        date(1, 1, 1).into(),
        Date::MAX.at(23, 59, 59, 999_999_000),
        date(2024, 2, 29).at(2, 30, 0, 0),
    ],
    instant: Timestamp = [
        "1969-12-31T23:59:59.999999Z".parse().unwrap(),
        "9999-12-30T00:00:00Z".parse().unwrap(),
        Timestamp::UNIX_EPOCH,
    ],
}

async fn stocked(scratch: &Scratch) -> Result<Database> {
    let db = create::<Required>(scratch).await?;
    let mut s = db.session();
    samples().into_iter().try_for_each(|sample| s.persist(sample).map(drop))?;
    s.commit().await?;
    Ok(db)
}

async fn extremes_are_read_back_as_they_were_written(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    db.schema().validate().await?;
    let (s, all) = (&mut db.session(), Required::query().order_by(|r| r.id()));
    assert_eq!(all.clone().detached().all(s).await?, samples());

    // Through a cursor's own encoding, and then through an update of every column.
    let (mut rows, mut rotated) = (all.clone().stream(s).await?, samples());
    rotated.rotate_left(1);
    for (sample, next) in samples().into_iter().zip(&mut rotated) {
        let row = rows.next(s).await?.unwrap();
        assert_eq!(s[row], sample);
        next.id = sample.id;
        s[row] = next.clone();
    }
    s.commit().await?;
    assert_eq!(all.detached().all(s).await?, rotated);
    Ok(())
}

async fn each_type_is_found_by_its_value(scratch: &Scratch) -> Result {
    let s = &mut stocked(scratch).await?.session();
    for sample in samples() {
        for (name, search) in searches(&sample) {
            let found = search.filter(|r| r.id().eq(sample.id));
            assert_eq!(found.count(s).await?, 1, "`{name}` of sample {}", sample.id);
        }
    }
    Ok(())
}

async fn none_differs_from_empty_and_zero(scratch: &Scratch) -> Result {
    let s = &mut create::<Optional>(scratch).await?.session();
    let rows = || [Optional::default(), optional(samples()[2].clone())];
    let [blank, filled] = rows().map(|row| s.persist(row).unwrap());
    let all = Optional::query().order_by(|o| o.id()).detached();
    assert_eq!(all.clone().all(s).await?, rows());

    let [none, some] = rows();
    (s[blank], s[filled]) = (Optional { id: 0, ..some }, Optional { id: 2, ..none });
    let stored = all.all(s).await?;
    assert_eq!([&stored[0], &stored[1]], [&s[blank], &s[filled]]);
    Ok(())
}

#[derive(Default, Entity)]
struct Measure {
    #[orm(id, generated)]
    id: i64,
    amount: Decimal,
    at: DateTime,
    count: u64,
    level: u8,
    ratio: f64,
    #[orm(length = 3)]
    code: String,
    #[orm(length = 2)]
    tag: Vec<u8>,
    #[orm(precision = 4, scale = 2)]
    price: Decimal,
}

async fn decimals_sort_and_add_up_exactly(scratch: &Scratch) -> Result {
    let s = &mut create::<Measure>(scratch).await?.session();
    let [tenth, half, ten] = ["0.1", "9.5", "10"].map(|text| text.parse::<Decimal>().unwrap());
    for amount in [ten, half].into_iter().chain([tenth; 10]) {
        s.persist(Measure { amount, ..Default::default() })?;
    }
    let sorted = Measure::query().select(|m| m.amount()).distinct().order_by(|m| m.amount());
    assert_eq!(sorted.all(s).await?, [tenth, half, ten]);
    let small = Measure::query().filter(|m| m.amount().lt(half));
    assert_eq!(small.select(|m| m.amount().sum()).one(s).await?, Some(Decimal::ONE));
    let quarter = Measure::query().select(|m| m.amount().max() / Decimal::from(4));
    assert_eq!(quarter.one(s).await?, Some(Decimal::new(25, 1)));
    Ok(())
}

async fn a_zero_divisor_is_left_to_the_database(scratch: &Scratch) -> Result {
    let s = &mut create::<Measure>(scratch).await?.session();
    s.persist(Measure::default())?;
    s.commit().await?;
    let quotients = Measure::query().select(|m| {
        let (int, float) = (m.id() / 0, (m.ratio() + 1.0) / 0.0);
        (int.optional(), float.optional(), (m.amount() / Decimal::ZERO).optional())
    });
    match (scratch.target(), quotients.one(s).await) {
        (Target::Postgres, read) => drop(assert_fails(read, ErrorKind::Data, &["zero"])),
        (_, read) => assert_eq!(read?, (None, None, None)),
    }
    Ok(())
}

async fn times_sort_in_time_order(scratch: &Scratch) -> Result {
    let s = &mut create::<Measure>(scratch).await?.session();
    let noon = |nanoseconds| date(2030, 1, 31).at(12, 0, 0, nanoseconds);
    let times = [date(999, 1, 1).into(), noon(0), noon(5_000), noon(500_000_000)];
    for at in times.into_iter().rev() {
        s.persist(Measure { at, ..Default::default() })?;
    }
    let sorted = Measure::query().select(|m| m.at()).order_by(|m| m.at());
    assert_eq!(sorted.clone().all(s).await?, times);
    assert_eq!(sorted.filter(|m| m.at().gt(noon(0))).all(s).await?, times[2..]);
    Ok(())
}

async fn a_number_that_does_not_fit_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Measure>(scratch).await?;
    let s = &mut db.session();
    s.persist(Measure { count: u64::MAX, ..Default::default() })?;
    assert_fails(s.commit().await, ErrorKind::Data, &["Measure.count", "range"]);

    s.persist(Measure::default())?;
    s.commit().await?;
    execute(&db, "update measure set level = 256").await;
    let read = Measure::query().all(&mut db.session()).await;
    assert_fails(read, ErrorKind::Data, &["Measure.level", "u8", "range"]);
    Ok(())
}

async fn a_value_past_its_declared_size_is_refused(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Measure>().validation(false).connect().await?;
    db.schema().create().await?;
    let s = &mut db.session();
    for measure in [
        Measure { code: "four".into(), ..Default::default() },
        Measure { tag: vec![1, 2, 3], ..Default::default() },
        Measure { price: Decimal::ONE_HUNDRED, ..Default::default() },
    ] {
        s.persist(measure)?;
        let error = s.commit().await.unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Data | ErrorKind::CheckViolation), "{error}");
    }
    let price = Decimal::new(9_999, 2);
    s.persist(Measure {
        code: "🐭🐭🐭".into(), tag: vec![1, 2], price, ..Default::default()
    })?;
    assert_eq!(Measure::query().select(|m| m.price()).all(s).await?, [price]);
    Ok(())
}

async fn a_float_that_is_not_finite_is_kept_or_refused(scratch: &Scratch) -> Result {
    let s = &mut create::<Measure>(scratch).await?.session();
    for ratio in [f64::INFINITY, f64::NEG_INFINITY, f64::NAN] {
        s.persist(Measure { ratio, ..Default::default() })?;
        let read = Measure::query().select(|m| m.ratio()).one(s).await;
        match scratch.target() {
            Target::Postgres => assert_eq!(read?.to_string(), ratio.to_string()),
            Target::Sqlite if ratio.is_infinite() => assert_eq!(read?, ratio),
            _ => drop(assert_fails(read, ErrorKind::Data, &["ratio"])),
        }
        s.rollback().await?;
    }
    Ok(())
}
