//! A bar chart as SVG: for each job, our back ends and the fastest peer.

use crate::Row;

const WIDTH: f64 = 760.0;
const BARS_START: f64 = 190.0;
const LONGEST_BAR: f64 = 410.0;
const ROW: f64 = 18.0;

pub fn draw(groups: &[(String, Vec<Row>)]) -> String {
    let top_speed =
        groups.iter().flat_map(|(_, bars)| bars).map(|bar| bar.speed).fold(1.0, f64::max);
    let mut shapes =
        vec![text(10.0, 8.0, "Speed on one thread, as a multiple of the fastest peer's")];
    let mut y = 2.0 * ROW;
    for (job, bars) in groups {
        shapes.push(text(10.0, y, job));
        for Row { name, is_ours, speed, .. } in
            bars.iter().filter(|bar| bar.is_ours || bar.speed >= 1.0)
        {
            let (length, colour) =
                (speed / top_speed * LONGEST_BAR, if *is_ours { "#1f6fb5" } else { "#999" });
            shapes.push(format!(r#"<rect x="{BARS_START}" y="{y}" width="{length:.0}" height="15" fill="{colour}"/>"#));
            shapes.push(text(BARS_START + length + 6.0, y, &format!("{speed:.1} {name}")));
            y += ROW;
        }
        y += ROW / 2.0;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{y}\" font-family=\"sans-serif\" font-size=\"13\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}\n</svg>\n",
        shapes.join("\n")
    )
}

fn text(x: f64, top: f64, words: &str) -> String {
    format!(r#"<text x="{x:.0}" y="{}">{words}</text>"#, top + 12.0)
}
