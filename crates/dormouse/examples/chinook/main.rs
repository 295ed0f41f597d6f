//! Dormouse on a schema that it did not create: the Chinook sample database, a music shop.
//!
//! ```text
//! cargo run --example chinook --all-features -- postgres://user@localhost/chinook
//! ```

mod entities;

use std::env;
use std::process::ExitCode;

use dormouse::Result;
use dormouse::prelude::*;
use jiff::Timestamp;
use jiff::tz::Offset;
use rust_decimal::Decimal;

use crate::entities::{Artist, Customer, Invoice, InvoiceLine, Place, Track};

const USAGE: &str = "\
usage: cargo run --example chinook --all-features -- URL

URL names a Chinook database (https://github.com/lerocha/chinook-database):
  postgres://user:password@localhost/chinook
  mysql://user:password@localhost/Chinook
  sqlite:chinook.db

Each run writes to it: it sets the price of the Jazz tracks, and adds an invoice.";

#[tokio::main]
async fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).map(|argument| argument.into_string()).collect();
    let [Ok(url)] = arguments.as_slice() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    match run(url).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if matches!(error.kind(), ErrorKind::Configuration | ErrorKind::Schema) => {
            eprintln!("error: {error}\n\n{USAGE}");
            ExitCode::from(2)
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn run(url: &str) -> Result<()> {
    let db = connect(url).await?;
    db.schema().validate().await?;

    let mut s = db.session();
    walk(&mut s).await?;
    let tracks = reprice(&mut s, "Jazz", Decimal::new(129, 2)).await?;
    let invoice = sell(&mut s, 1, tracks.into_iter().take(3)).await?;
    s.commit().await?;

    let customer = invoice.customer(&mut s).await?;
    let (Invoice { id, total, .. }, customer) = (&s[invoice], &s[customer]);
    println!("Stored invoice {id} for {} {}: {total}", customer.first_name, customer.last_name);
    println!("{} statements in all, and one commit", s.statistics().statements);
    Ok(())
}

async fn connect(url: &str) -> Result<Database> {
    // SQLite would otherwise answer a mistyped path by creating the file.
    let is_file = url.starts_with("sqlite:") && url != "sqlite::memory:";
    let mode = if is_file && !url.contains('?') { "?mode=rw" } else { "" };
    let builder = Database::builder(format!("{url}{mode}")).entity::<Artist>().entity::<Invoice>();
    if url.starts_with("postgres") {
        builder.connect().await
    } else {
        // The other editions have `InvoiceLine.UnitPrice` for `invoice_line.unit_price`.
        builder.physical_naming(|_, name| pascal_case(name)).connect().await
    }
}

fn pascal_case(name: &str) -> String {
    let words = name.split('_').filter_map(|word| word.split_at_checked(1));
    words.map(|(initial, rest)| initial.to_uppercase() + rest).collect()
}

/// Following a link for one entity loads it for the others of its result, so this is 3 SELECTs.
async fn walk(s: &mut Session) -> Result<()> {
    let artists = Artist::query().order_by(|a| a.id()).all(s).await?;
    let (mut albums, mut tracks, mut milliseconds) = (0, 0, 0);
    for artist in &artists {
        for album in artist.albums(s).await? {
            albums += 1;
            for track in album.tracks(s).await? {
                tracks += 1;
                milliseconds += i64::from(s[track].milliseconds);
            }
        }
    }
    let (artists, hours) = (artists.len(), milliseconds / 3_600_000);
    let selects = s.statistics().statements;
    println!(
        "{artists} artists, {albums} albums, {tracks} tracks, {hours} hours: {selects} SELECTs"
    );
    Ok(())
}

async fn reprice(s: &mut Session, genre: &str, price: Decimal) -> Result<Vec<Ref<Track>>> {
    let query = Track::query().filter(|t| t.genre().name().eq(genre)).order_by(|t| t.id());
    let tracks = query.all(s).await?;
    for &track in &tracks {
        s[track].unit_price = price;
    }
    println!("{} {genre} tracks now cost {price}", tracks.len());
    Ok(tracks)
}

async fn sell(
    s: &mut Session,
    customer: i32,
    tracks: impl Iterator<Item = Ref<Track>>,
) -> Result<Ref<Invoice>> {
    // Two runs at once would pick the same ids, and the primary keys would refuse the second.
    let id = Invoice::query().select(|i| i.id().max().unwrap_or(0) + 1).one(s).await?;
    let first_line = InvoiceLine::query().select(|l| l.id().max().unwrap_or(0) + 1).one(s).await?;
    let customer = s.get::<Customer>(customer).await?;

    let line = |(id, track): (i32, Ref<Track>)| InvoiceLine {
        id,
        // The session sets this from the collection that holds the line.
        invoice: One::default(),
        track: track.into(),
        unit_price: s[track].unit_price,
        quantity: 1,
    };
    let lines: Vec<_> = (first_line..).zip(tracks).map(line).collect();
    s.persist(Invoice {
        id,
        customer: customer.into(),
        date: Offset::UTC.to_datetime(Timestamp::now()).date().into(),
        billing: Place { city: s[customer].city.clone(), country: s[customer].country.clone() },
        total: lines.iter().map(|line| line.unit_price).sum(),
        lines: lines.into(),
    })
}
