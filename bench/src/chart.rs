//! Draws the workloads' results as an SVG image: a panel for each database, a band for each
//! workload, and in it a line for each contender but the baseline.
//!
//! Ratios span two orders of magnitude, so the scale is logarithmic. A bar starts at the baseline's
//! time, and runs to the left if the contender is faster.

use crate::report::Row;

const MARGIN: f64 = 16.0;
/// The room for the names of workloads and contenders.
const LABELS: f64 = 206.0;
/// The room for the title and the panels' headings.
const TOP: f64 = 100.0;
const PANEL: f64 = 224.0;
/// The part of a panel that the scale spans. The rest is for the longest bar's figure.
const SPAN: f64 = 176.0;
const LINE: f64 = 15.0;
const BAR: f64 = 10.0;
/// The room above and below the lines of a band.
const PADDING: f64 = 6.0;
/// The least that the title needs.
const LEAST_WIDTH: f64 = 520.0;

const TICKS: [f64; 8] = [0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0];

/// The image has a background of its own, so it can be read on a page of either scheme.
const STYLE: &str = "<style>
text { font: 11px sans-serif; fill: #1f2328 }
.title { font-size: 15px; font-weight: bold }
.heading { font-size: 13px; font-weight: bold }
.best { font-weight: bold }
.note { fill: #59636e }
.end { text-anchor: end }
.middle { text-anchor: middle }
.page { fill: #ffffff }
.band { fill: #f3f5f7 }
.grid { fill: #dde2e7 }
.axis { fill: #59636e }
.peer { fill: #98a2ad }
.own { fill: #d55e00 }
@media (prefers-color-scheme: dark) {
text { fill: #e6edf3 }
.note, .axis { fill: #9198a1 }
.page { fill: #0d1117 }
.band { fill: #171d26 }
.grid { fill: #2c333c }
.peer { fill: #667180 }
.own { fill: #f5883d }
}
</style>";

/// The contender whose bars stand out.
const OWN: &str = "dormouse";

/// Every database has the same workloads in `rows`. Every name is one of this program's own, so
/// none needs escaping.
pub fn draw(rows: &[Row]) -> String {
    let panels: Vec<_> = rows.chunk_by(|one, next| one.engine == next.engine).collect();
    let workloads = panels.first().copied().unwrap_or_default();
    let mut chart = Chart::new(rows);
    let width = (LABELS + panels.len() as f64 * PANEL).max(LEAST_WIDTH);
    let height = chart.band_top(workloads.len()) + MARGIN;

    chart.rect("page", (0.0, 0.0), (width, height));
    chart.title(rows);
    for (band, row) in workloads.iter().enumerate() {
        chart.band(band, &row.workload, width);
    }
    for (index, rows) in panels.iter().enumerate() {
        chart.panel(rows, LABELS + index as f64 * PANEL);
    }
    let size = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
    let shapes = chart.shapes.join("\n");
    format!("<svg xmlns=\"http://www.w3.org/2000/svg\" {size}>\n{STYLE}\n{shapes}\n</svg>\n")
}

struct Chart {
    /// Each has its own line in a band, whether or not it ran on every database.
    contenders: Vec<&'static str>,
    /// The ratios at the ends of the scale, which all panels share.
    least: f64,
    most: f64,
    shapes: Vec<String>,
}

impl Chart {
    fn new(rows: &[Row]) -> Self {
        let fullest = rows.iter().max_by_key(|row| row.medians.len());
        let all = || rows.iter().flat_map(Row::ratios).map(|(_, ratio)| ratio);
        Self {
            contenders: fullest.into_iter().flat_map(Row::ratios).map(|(name, _)| name).collect(),
            least: all().fold(1.0, f64::min),
            most: all().fold(2.0, f64::max),
            shapes: Vec::new(),
        }
    }

    fn title(&mut self, rows: &[Row]) {
        let Some(baseline) = rows.first().and_then(|row| row.medians.first()) else { return };
        let title = format!("Time as a multiple of {}'s. Lower is better.", baseline.name);
        self.text("title", (MARGIN, 28.0), &title);
        let note = "The scale is logarithmic. The best figure of each group is bold.";
        self.text("note", (MARGIN, 46.0), note);
    }

    fn band(&mut self, band: usize, workload: &str, width: f64) {
        let (top, bottom) = (self.band_top(band), self.band_top(band + 1));
        if band.is_multiple_of(2) {
            self.rect("band", (0.0, top), (width, bottom - top));
        }
        self.text("heading", (MARGIN, self.line_top(band, 0) + BAR), workload);
        for (line, name) in self.contenders.clone().into_iter().enumerate() {
            let class = if name == OWN { "end own" } else { "end" };
            self.text(class, (LABELS - 8.0, self.line_top(band, line) + BAR - 1.0), name);
        }
    }

    fn panel(&mut self, rows: &[Row], left: f64) {
        let Some(first) = rows.first() else { return };
        self.text("heading", (left + self.offset(1.0) - 4.0, TOP - 26.0), first.engine.title());
        let (scale, height) = (self.least..=self.most, self.band_top(rows.len()) - TOP);
        for tick in TICKS.into_iter().filter(|tick| scale.contains(tick)) {
            let x = left + self.offset(tick);
            self.rect(if tick == 1.0 { "axis" } else { "grid" }, (x - 0.5, TOP), (1.0, height));
            self.text("note middle", (x, TOP - 6.0), &tick.to_string());
        }
        for (band, row) in rows.iter().enumerate() {
            self.bars(row, band, left);
        }
    }

    fn bars(&mut self, row: &Row, band: usize, left: f64) {
        let best = row.ratios().map(|(_, ratio)| ratio).fold(f64::INFINITY, f64::min);
        let one = left + self.offset(1.0);
        for (line, contender) in self.contenders.clone().into_iter().enumerate() {
            let top = self.line_top(band, line);
            let Some((_, ratio)) = row.ratios().find(|&(name, _)| name == contender) else {
                self.text("note", (one + 4.0, top + BAR - 1.0), "not run");
                continue;
            };
            let end = left + self.offset(ratio);
            let class = if contender == OWN { "own" } else { "peer" };
            self.rect(class, (end.min(one), top), ((end - one).abs(), BAR));
            let class = if figure(ratio) == figure(best) { "best" } else { "figure" };
            self.text(class, (end.max(one) + 4.0, top + BAR - 1.0), &figure(ratio));
        }
    }

    /// How far `ratio` is from the left of its panel.
    fn offset(&self, ratio: f64) -> f64 {
        SPAN * (ratio / self.least).log(self.most / self.least)
    }

    fn band_top(&self, band: usize) -> f64 {
        TOP + band as f64 * (self.contenders.len() as f64 * LINE + 2.0 * PADDING)
    }

    fn line_top(&self, band: usize, line: usize) -> f64 {
        self.band_top(band) + PADDING + line as f64 * LINE + (LINE - BAR) / 2.0
    }

    fn rect(&mut self, class: &str, (x, y): (f64, f64), (width, height): (f64, f64)) {
        let size = format!(r#"width="{width:.1}" height="{height:.1}""#);
        self.shapes.push(format!(r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" {size}/>"#));
    }

    fn text(&mut self, class: &str, (x, y): (f64, f64), words: &str) {
        self.shapes.push(format!(r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{words}</text>"#));
    }
}

fn figure(ratio: f64) -> String {
    if ratio < 10.0 { format!("{ratio:.2}") } else { format!("{ratio:.1}") }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::engine::Engine;
    use crate::rounds::Median;

    fn row(engine: Engine, times: &[(&'static str, u64)]) -> Row {
        let median = |&(name, micros)| Median { name, time: Duration::from_micros(micros) };
        Row { engine, workload: "get".into(), medians: times.iter().map(median).collect() }
    }

    #[test]
    fn each_doubling_is_as_long_and_a_faster_bar_runs_to_the_left() {
        let image = draw(&[
            row(Engine::Sqlite, &[("raw", 10), (OWN, 5), ("slow", 80)]),
            row(Engine::MySql, &[("raw", 10), (OWN, 10)]),
        ]);
        for part in [
            r#"class="own" x="206.0" y="108.5" width="44.0""#,
            r#"class="peer" x="250.0" y="123.5" width="132.0""#,
            r#"class="best" x="254.0" y="117.5">0.50<"#,
            ">8.00<",
            ">MariaDB<",
            ">not run<",
        ] {
            assert!(image.contains(part), "{part} is not in {image}");
        }
    }
}
