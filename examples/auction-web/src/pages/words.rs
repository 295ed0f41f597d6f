//! Amounts and times, as people say them.

use std::time::{Duration, SystemTime};

pub fn pounds(amount: i64) -> String {
    fn grouped(number: i64) -> String {
        match number {
            ..1000 => number.to_string(),
            _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
        }
    }
    format!("£{}", grouped(amount))
}

pub fn count(number: i64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn time_left(until: SystemTime) -> String {
    match until.duration_since(SystemTime::now()) {
        Ok(left) => format!("{} left", span(left)),
        Err(_) => "Closed".to_owned(),
    }
}

pub fn ago(time: SystemTime) -> String {
    match time.elapsed() {
        Ok(passed) if passed.as_secs() >= 60 => format!("{} ago", span(passed)),
        _ => "just now".to_owned(),
    }
}

fn span(duration: Duration) -> String {
    match (duration.as_secs_f64() / 60.0).round() as i64 {
        minutes @ ..60 => count(minutes.max(1), "minute"),
        minutes @ ..2880 => count(minutes / 60, "hour"),
        minutes => count(minutes / 1440, "day"),
    }
}
