//! The measurements that run only when they are named.

use anyhow::Result;

use crate::engine::Engine;
use crate::memory::{self, footprint};
use crate::options::Options;
use crate::report::Report;
use crate::{cache, fairness, flush_one, growth, plan, rebuild, schema, under_load, wide};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extra {
    UnderLoad,
    Wide,
    Plan,
    Growth,
    Fairness,
    FlushOne,
    Schema,
    Cache,
    Footprint,
    Memory,
    Rebuild,
}

impl Extra {
    pub const ALL: [Self; 11] = [
        Self::UnderLoad,
        Self::Wide,
        Self::Plan,
        Self::Growth,
        Self::Fairness,
        Self::FlushOne,
        Self::Schema,
        Self::Cache,
        Self::Footprint,
        Self::Memory,
        Self::Rebuild,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::UnderLoad => under_load::NAME,
            Self::Wide => wide::NAME,
            Self::Plan => plan::NAME,
            Self::Growth => growth::NAME,
            Self::Fairness => fairness::NAME,
            Self::FlushOne => flush_one::NAME,
            Self::Schema => schema::NAME,
            Self::Cache => cache::NAME,
            Self::Footprint => footprint::NAME,
            Self::Memory => memory::NAME,
            Self::Rebuild => rebuild::NAME,
        }
    }

    /// The others have rivals of their own, which cannot be chosen.
    pub fn takes_contenders(self) -> bool {
        self == Self::UnderLoad
    }

    /// The one database that it is about, if it is not about each.
    pub fn only_engine(self) -> Option<Engine> {
        match self {
            Self::Fairness => Some(Engine::Sqlite),
            Self::Rebuild => Some(Engine::Postgres),
            _ => None,
        }
    }

    pub fn runs_on(self, engine: Engine) -> bool {
        self.only_engine().is_none_or(|only| only == engine)
    }

    pub async fn run(self, engine: Engine, options: &Options, report: &mut Report) -> Result<()> {
        let rounds = options.rounds;
        match self {
            Self::UnderLoad => {
                under_load::run(engine, &options.contenders_on(engine), rounds, report)
            }
            Self::Wide => wide::run(engine, rounds, report).await,
            Self::Plan => plan::run(engine, rounds, report).await,
            Self::Growth => growth::run(engine, rounds, report).await,
            Self::Fairness => fairness::run(rounds, report).await,
            Self::FlushOne => flush_one::run(engine, rounds, report).await,
            Self::Schema => schema::run(engine, rounds, report).await,
            Self::Cache => cache::run(engine, rounds, report).await,
            Self::Footprint => footprint::run(engine, report).await,
            Self::Memory => memory::run(engine, report).await,
            Self::Rebuild => rebuild::run(rounds, report),
        }
    }
}
