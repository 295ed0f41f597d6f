//! How long a repeated query takes to reach its cached plan.
//!
//! The public API shows no plan, so the clock runs from before the query is built until its
//! statement is about to be sent. That takes in the loan of a connection too.

use std::num::NonZeroUsize;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use dormouse::prelude::*;
use dormouse_testkit::Scratch;

use crate::engine::Engine;
use crate::fixture::Referee;
use crate::report::Report;
use crate::rounds;

pub const NAME: &str = "plan";

/// The queries of a sample, each of which finds another offer.
const OFFERS: u32 = 200;
const TEXT: &str = "from Offer o where o.price >= :least and o.title like :title order by o.price";

#[derive(Entity)]
#[orm(table = "offers")]
struct Offer {
    #[orm(id, generated)]
    id: i64,
    title: String,
    price: i64,
}

#[derive(Clone, Copy)]
enum Form {
    Builder,
    Hql,
}

impl Form {
    async fn cheapest(self, s: &mut Session, least: i64) -> dormouse::Result<Vec<Ref<Offer>>> {
        match self {
            Self::Builder => {
                let query = Offer::query().filter(|o| o.price().ge(least) & o.title().like("O%"));
                query.order_by(|o| o.price()).limit(1).all(s).await
            }
            Self::Hql => hql(TEXT).bind("least", least).bind("title", "O%").limit(1).all(s).await,
        }
    }
}

pub async fn run(engine: Engine, rounds: NonZeroUsize, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let referee = Referee::connect(engine, &url).await?;
    referee.create("offers", "title text NOT NULL, price bigint NOT NULL").await?;
    referee.fill("offers", "title, price", OFFERS.into(), |id| format!("'Offer', {id}")).await?;

    let (sender, sent) = mpsc::channel();
    let builder = Database::builder(url).entity::<Offer>();
    let db = builder.on_statement(move |_| _ = sender.send(Instant::now())).connect().await?;
    sent.try_iter().for_each(drop);

    for (form, name) in [(Form::Builder, "builder"), (Form::Hql, "hql")] {
        let sample = async |_: usize| -> Result<Duration> {
            let mut total = Duration::ZERO;
            for price in 1..=i64::from(OFFERS) {
                let (mut s, start) = (db.session(), Instant::now());
                let found = form.cheapest(&mut s, price).await?;
                total += sent.try_iter().last().context("it sent no statement")? - start;
                ensure!(found.iter().map(|&it| s[it].id).eq([price]), "it found the wrong rows");
            }
            Ok(total / OFFERS)
        };
        let name = format!("{NAME}/{name}");
        let medians = rounds::interleave(rounds, &["dormouse"], sample).await;
        report.add(engine, &name, &medians.context(name.clone())?)?;
    }
    Ok(())
}
