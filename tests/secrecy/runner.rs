// The body of `main.rs`.

extern crate primelane as library;

#[allow(unsafe_code, dead_code, reason = "the C interface, compiled as it is")]
#[path = "../../bindings/c/src/lib.rs"]
mod c;
mod calls;
mod cases;
mod checks;
mod files;
mod jobs;
mod secrets;
mod snapshot;

use std::process::ExitCode;
use std::sync::Mutex;
use std::time::Instant;

use c::*;
use cases::Case;
use checks::Check;

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if let ["--call", words @ ..] = &Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        calls::run(words);
        return ExitCode::SUCCESS;
    }
    let (mut cases, only) = (cases::all(), std::env::var("CHECK").unwrap_or_default());
    if only == "Reach" {
        // Only these two see a branch on a secret.
        let sees_branches = |check: &Check| matches!(check, Check::Taint | Check::Path);
        // The largest key would take long, and reaches no other function.
        cases.retain(|case| {
            !case.is_control
                && !case.name().contains("4256")
                && case.checks.iter().any(sees_branches)
        });
        cases.iter_mut().for_each(|case| case.checks = vec![Check::Reach]);
    }
    let is_wanted = |(case, check): &(&Case, Check)| {
        let name = case.name();
        only.split(',').any(|part| format!("{check:?}").contains(part))
            && (arguments.is_empty() || arguments.iter().any(|part| name.contains(part)))
    };
    let jobs = cases.iter().flat_map(|case| case.checks.iter().map(move |check| (case, *check)));
    let (jobs, counts) = (Mutex::new(jobs.filter(is_wanted)), Mutex::new([0; 2]));
    let next_job = || jobs.lock().unwrap().next();
    let work = || {
        while let Some((case, check)) = next_job() {
            let start = Instant::now();
            let fault = match (check.finding(case), case.is_control) {
                (None, true) => Some("the planted leak was not found".into()),
                (finding, is_control) => finding.filter(|_| !is_control),
            };
            counts.lock().unwrap()[usize::from(fault.is_some())] += 1;
            let outcome = fault.map_or("ok".into(), |fault| format!("FAILED\n{fault}"));
            println!(
                "{check:?}, {:.0} s: {}: {outcome}",
                start.elapsed().as_secs_f64(),
                case.name()
            );
        }
    };
    std::thread::scope(|scope| {
        (0..std::thread::available_parallelism().unwrap().get())
            .for_each(|_| _ = scope.spawn(work));
    });
    let [passed, failed] = counts.into_inner().unwrap();
    println!("{passed} passed, {failed} failed");
    if failed == 0 && passed > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
