//! A bar chart as SVG: the time of each peer and of our fastest back end, for the two main jobs.

use std::fmt::Write;

use crate::Row;

const JOBS: [&str; 2] = ["RSA-2048 key", "2048-bit prime"];
const WIDTH: f64 = 640.0;
const MARGIN: f64 = 16.0;
const BARS_START: f64 = 150.0;
const LONGEST_BAR: f64 = 410.0;
const LINE: f64 = 22.0;

/// It paints its own background, since a page's theme need not be the one that an image is told of.
const STYLE: &str = "text { font: 14px sans-serif; fill: #1f2328 } .strong { font-weight: bold }
.page { fill: #f6f8fa; stroke: #8c959f } .peer { fill: #8c959f } .ours { fill: #0969da }";

pub fn draw(cpu: &str, results: &[(String, Vec<Row>)]) -> String {
    let (mut shapes, mut y) = (String::new(), MARGIN);
    shapes +=
        &text(MARGIN, y, "", &format!("Mean time on one thread of {cpu}. Shorter is better."));
    for (job, rows) in JOBS.iter().filter_map(|name| results.iter().find(|(job, _)| job == name)) {
        // Our back ends come first, from the fastest down.
        let mut bars: Vec<_> =
            rows[..1].iter().chain(rows.iter().filter(|row| !row.is_ours)).collect();
        bars.sort_by(|a, b| b.speed.total_cmp(&a.speed));
        let longest = bars[bars.len() - 1].samples.mean();
        y += 1.5 * LINE;
        shapes += &text(MARGIN, y, "strong", job);
        for Row { name, is_ours, samples, .. } in bars {
            let (time, length) = (samples.mean(), samples.mean() / longest * LONGEST_BAR);
            let (bar, words) = if *is_ours { ("ours", "strong") } else { ("peer", "") };
            y += LINE;
            shapes += &text(MARGIN, y, words, name);
            let place = format!(r#"x="{BARS_START}" y="{y}" width="{length:.0}" height="16""#);
            writeln!(shapes, r#"<rect class="{bar}" {place}/>"#).expect("a string takes any text");
            let decimals = usize::from(time < 100.0);
            shapes += &text(BARS_START + length + 6.0, y, words, &format!("{time:.decimals$} ms"));
        }
    }
    let height = y + LINE + MARGIN / 2.0;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}">
<style>{STYLE}</style>
<rect class="page" width="100%" height="100%" rx="6"/>
{shapes}</svg>
"#
    )
}

fn text(x: f64, top: f64, class: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text class=\"{class}\" x=\"{x:.0}\" y=\"{}\">{words}</text>\n", top + 13.0)
}
