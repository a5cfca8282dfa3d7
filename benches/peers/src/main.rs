//! Times primelane beside its peers, in one process, on one thread, taking turns.

mod chart;
mod jobs;
mod samples;

use std::path::PathBuf;
use std::time::Instant;

use clap::Parser;
use primelane::Backend;

use jobs::{Contestant, Job};
use samples::Samples;

#[derive(Parser)]
struct Options {
    /// Run only the jobs whose names hold this text
    #[arg(default_value = "")]
    filter: String,
    /// Multiplies the time that each job gets
    #[arg(long, default_value = "1")]
    effort: f64,
    /// Draw the ratios into this SVG file
    #[arg(long)]
    chart: Option<PathBuf>,
}

fn main() -> std::io::Result<()> {
    let options = Options::parse();
    let (backends, lacking): (Vec<_>, Vec<_>) = [Backend::Ifma, Backend::Avx2, Backend::Portable]
        .into_iter()
        .partition(|one| one.is_available());
    lacking.iter().for_each(|backend| println!("This CPU lacks {backend}, so it is not measured."));
    println!("{}\n", openssl::version::version());
    println!("| Job | Who | Runs | Mean, ms | Standard error | 99th percentile | Speed |");
    println!("|---|---|--:|--:|--:|--:|--:|");

    let mut groups = Vec::new();
    for job in jobs::all(&backends).into_iter().filter(|job| job.name.contains(&options.filter)) {
        let results = race(&job, options.effort);
        let peers = job.contestants.iter().zip(&results).filter(|(who, _)| !who.is_ours);
        let fastest_peer = peers.map(|(_, samples)| samples.mean()).fold(f64::INFINITY, f64::min);
        let mut bars = Vec::new();
        for (Contestant { name, is_ours, .. }, samples) in job.contestants.into_iter().zip(results)
        {
            let speed = fastest_peer / samples.mean();
            println!(
                "| {} | {name} | {} | {:.1} | {:.1} | {:.0} | {speed:.2} |",
                if bars.is_empty() { &job.name } else { "" },
                samples.len(),
                samples.mean(),
                samples.standard_error(),
                samples.percentile_99(),
            );
            bars.push(chart::Bar { name, is_ours, speed });
        }
        groups.push((job.name, bars));
    }
    println!("\nSpeed is the mean of the fastest peer, divided by the mean of the row.");
    options.chart.map_or(Ok(()), |path| std::fs::write(path, chart::draw(&groups)))
}

/// Whoever has had the least time goes next, so that a noisy spell falls on all alike.
fn race(job: &Job, effort: f64) -> Vec<Samples> {
    let mut results = vec![Samples::default(); job.contestants.len()];
    loop {
        let turns = job.contestants.iter().zip(&mut results);
        let (who, samples) = turns
            .min_by(|a, b| a.1.total().total_cmp(&b.1.total()))
            .expect("a job has contestants");
        if samples.total() >= job.seconds_each * effort * 1e3 {
            return results;
        }
        let start = Instant::now();
        (who.run)();
        samples.push(start.elapsed().as_secs_f64() * 1e3);
    }
}
