//! Draws the workloads' results as an SVG image: a panel for each database, with a bar for each
//! workload and contender but the baseline.

use crate::report::Row;
use crate::rounds::Median;

/// A longer bar is cut off here, and its figure says how long it is.
const MOST: f64 = 4.0;
/// The length of the baseline's bar, if it had one.
const UNIT: f64 = 56.0;
const LABELS: usize = 104;
const PANEL: usize = 276;
const TOP: usize = 84;
const BAR: usize = 12;
const GAP: usize = 12;
const LEGEND_ITEM: usize = 110;

/// Okabe and Ito's, which the colour-blind can tell apart.
const COLORS: [&str; 6] = ["#d55e00", "#0072b2", "#56b4e9", "#009e73", "#cc79a7", "#e69f00"];

/// Every database has the same workloads in `rows`. Every name is one of this program's own, so
/// none needs escaping.
pub fn draw(rows: &[Row]) -> String {
    let panels: Vec<_> = rows.chunk_by(|one, next| one.engine == next.engine).collect();
    let workloads = panels.first().copied().unwrap_or_default();
    let contenders = rows.iter().map(|row| &row.medians[..]).max_by_key(|medians| medians.len());
    let contenders = contenders.unwrap_or_default();
    let bars = contenders.len().saturating_sub(1);
    let band = bars * BAR + GAP;
    let width = (LABELS + panels.len() * PANEL).max(LABELS + bars * LEGEND_ITEM);
    let height = TOP + workloads.len() * band;

    let mut shapes = vec![r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned()];
    shapes.extend(legend(contenders));
    for (index, row) in workloads.iter().enumerate() {
        shapes.push(text(8, TOP + index * band + bars * BAR / 2 + 4, 12, &row.workload));
    }
    for (index, rows) in panels.iter().enumerate() {
        shapes.extend(panel(rows, contenders, LABELS + index * PANEL, band));
    }
    let size = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
    let root = format!(r#"svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif""#);
    format!("<{root}>\n{}\n</svg>\n", shapes.join("\n"))
}

fn legend(contenders: &[Median]) -> Vec<String> {
    let Some((baseline, others)) = contenders.split_first() else { return Vec::new() };
    let title = format!("Time as a multiple of {}'s. Shorter is better.", baseline.name);
    let mut shapes = vec![text(8, 20, 14, &title)];
    for (index, other) in others.iter().enumerate() {
        let left = LABELS + index * LEGEND_ITEM;
        shapes.extend([bar(left, 34, 12.0, index), text(left + 16, 44, 12, other.name)]);
    }
    shapes
}

/// Each of `contenders` has its own place in a band, which is empty if it did not run.
fn panel(rows: &[Row], contenders: &[Median], left: usize, band: usize) -> Vec<String> {
    let (one, length) = (left as f64 + UNIT, rows.len() * band);
    let mut shapes = vec![
        text(left, TOP - 12, 13, rows[0].engine.title()),
        format!(r#"<path d="M{one} {}v{length}" stroke="silver"/>"#, TOP - GAP / 2),
    ];
    for (row, top) in rows.iter().zip((TOP..).step_by(band)) {
        let Some((baseline, others)) = row.medians.split_first() else { continue };
        for (index, contender) in contenders.iter().skip(1).enumerate() {
            let Some(other) = others.iter().find(|it| it.name == contender.name) else { continue };
            let ratio = other.time.div_duration_f64(baseline.time);
            let (top, length) = (top + index * BAR, ratio.min(MOST) * UNIT);
            let figure =
                if ratio > MOST { format!("» {ratio:.1}") } else { format!("{ratio:.2}") };
            shapes.push(bar(left, top, length, index));
            shapes.push(text(left + length as usize + 4, top + BAR - 3, 10, &figure));
        }
    }
    shapes
}

fn bar(x: usize, y: usize, length: f64, contender: usize) -> String {
    let (height, color) = (BAR - 2, COLORS[contender % COLORS.len()]);
    format!(r#"<rect x="{x}" y="{y}" width="{length:.0}" height="{height}" fill="{color}"/>"#)
}

fn text(x: usize, y: usize, size: usize, words: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" font-size="{size}">{words}</text>"#)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::engine::Engine;

    #[test]
    fn a_bar_is_as_long_as_its_ratio_up_to_a_limit() {
        let median = |(name, micros)| Median { name, time: Duration::from_micros(micros) };
        let medians = [("raw", 10), ("near", 15), ("far", 330)].map(median).to_vec();
        let image = draw(&[Row { engine: Engine::Sqlite, workload: "get".into(), medians }]);
        for part in [r#"width="84""#, ">1.50<", r#"width="224""#, ">» 33.0<", ">SQLite<", ">far<"]
        {
            assert!(image.contains(part), "{part} is not in {image}");
        }
    }
}
