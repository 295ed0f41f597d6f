//! A small auction site on Dormouse and axum.

mod model;
mod pages;
mod stock;

use std::error::Error;
use std::process::ExitCode;
use std::{env, io};

use dormouse::Database;
use dormouse::cache::Redis;
use dormouse::schema::Action;
use tokio::net::TcpListener;

#[tokio::main]
async fn main() -> ExitCode {
    tracing_subscriber::fmt().with_writer(io::stderr).init();
    match serve().await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn serve() -> Result<(), Box<dyn Error>> {
    let db = connect().await?;
    stock::fill_if_empty(&db).await?;

    let address = env::var("LISTEN").unwrap_or_else(|_| "127.0.0.1:3000".to_owned());
    let listener = TcpListener::bind(&address).await;
    let listener = listener.map_err(|error| format!("cannot listen on {address}: {error}"))?;
    println!("Listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, pages::router(db)).await?)
}

async fn connect() -> dormouse::Result<Database> {
    let url = env::var("DATABASE_URL").unwrap_or_else(|_| "sqlite:auction.db".to_owned());
    let builder = Database::builder(url)
        .entity::<model::Bid>()
        .migrate(dormouse::migrate::embed!("migrations"))
        .schema_action(Action::Validate);
    let builder = match env::var("REDIS_URL") {
        Ok(url) => builder.cache_provider(Redis::new(&url)?).cache_prefix("auction"),
        // A cache in this process would not hear of the bids that another one takes.
        Err(_) => builder.second_level_cache(false),
    };
    builder.connect().await
}
