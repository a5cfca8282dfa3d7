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
    /// Run only the jobs whose names start with one of these
    #[arg(default_value = "")]
    jobs: Vec<String>,
    /// Multiplies the time that each job gets
    #[arg(long, default_value = "1")]
    effort: f64,
    /// Draw the times for an RSA-2048 key and a 2048-bit prime into this SVG file
    #[arg(long, requires = "cpu")]
    chart: Option<PathBuf>,
    /// The chart's name for this CPU, since a virtual machine may not know its own
    #[arg(long)]
    cpu: Option<String>,
}

/// How one contestant did in a job.
struct Row {
    name: String,
    is_ours: bool,
    samples: Samples,
    /// The mean of the fastest peer, divided by this one's.
    speed: f64,
}

fn main() -> std::io::Result<()> {
    let options = Options::parse();
    let (backends, lacking): (Vec<_>, Vec<_>) = [
        Backend::Ifma,
        Backend::AvxIfma,
        Backend::Avx512,
        Backend::Avx2,
        Backend::Neon,
        Backend::Portable,
    ]
    .into_iter()
    .partition(|one| one.is_available());
    lacking.iter().for_each(|backend| println!("This CPU lacks {backend}, so it is not measured."));
    print_setting();
    println!(
        "| Job | Who | Runs | Mean, ms | 99th percentile | Speed |\n|---|---|--:|--:|--:|--:|"
    );

    let mut results = Vec::new();
    let is_wanted = |job: &Job| options.jobs.iter().any(|start| job.name.starts_with(start));
    for job in jobs::all(&backends).into_iter().filter(is_wanted) {
        let rows = rank(&job, race(&job, options.effort));
        for Row { name, samples, speed, .. } in &rows {
            let (runs, slowest) = (samples.len(), samples.percentile_99());
            println!("| {} | {name} | {runs} | {samples} | {slowest:.0} | {speed:.2} |", job.name);
        }
        results.push((job.name, rows));
    }
    let names: String = backends.iter().map(|backend| format!(" `{backend}` |")).collect();
    println!("\n| Job | Our time, ms | Fastest peer |{names}");
    println!("|---|--:|---|{}", "--:|".repeat(backends.len()));
    for (job, rows) in &results {
        let peer = rows.iter().find(|row| !row.is_ours && row.speed >= 1.0).expect("one leads");
        let ours = rows.iter().filter(|row| row.is_ours);
        let speeds: String = ours.map(|row| format!(" {:.1} |", row.speed)).collect();
        println!("| {job} | {} | {} |{speeds}", rows[0].samples, peer.name);
    }
    let chart = options.chart.zip(options.cpu);
    chart.map_or(Ok(()), |(path, cpu)| std::fs::write(path, chart::draw(&cpu, &results)))
}

fn print_setting() {
    use gmp_mpfr_sys::gmp::{VERSION, VERSION_MINOR};
    let about = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let cpu =
        about.lines().filter(|line| line.starts_with("cpu family") || line.starts_with("model"));
    cpu.take(3).for_each(|line| println!("{line}"));
    println!("{}, GMP {VERSION}.{VERSION_MINOR}\n", openssl::version::version());
}

fn rank(job: &Job, results: Vec<Samples>) -> Vec<Row> {
    let peers = job.contestants.iter().zip(&results).filter(|(who, _)| !who.is_ours);
    let fastest_peer = peers.map(|(_, samples)| samples.mean()).fold(f64::INFINITY, f64::min);
    let row = |(Contestant { name, is_ours, .. }, samples): (&Contestant, Samples)| Row {
        name: name.clone(),
        is_ours: *is_ours,
        speed: fastest_peer / samples.mean(),
        samples,
    };
    job.contestants.iter().zip(results).map(row).collect()
}

/// Whoever has had the least time goes next, so that a noisy spell falls on all alike.
fn race(job: &Job, effort: f64) -> Vec<Samples> {
    let mut results = vec![Samples::default(); job.contestants.len()];
    loop {
        let has_turns = |(_, samples): &(_, &mut Samples)| {
            samples.total() < job.seconds_each * effort * 1e3 || samples.len() < 2
        };
        let turns = job.contestants.iter().zip(&mut results).filter(has_turns);
        let Some((who, samples)) = turns.min_by(|a, b| a.1.total().total_cmp(&b.1.total())) else {
            return results;
        };
        let start = Instant::now();
        (who.run)();
        samples.push(start.elapsed().as_secs_f64() * 1e3);
    }
}
