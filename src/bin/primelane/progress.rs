//! The progress line, and the figures of `--stats`.

use std::io::{IsTerminal, stderr};
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use primelane::{Backend, Stats};

use crate::options::Global;
use crate::process::lock;
use crate::stream::Stream;
use crate::terminal;

const FIRST_SHOWN_AFTER: Duration = Duration::from_millis(500);
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);
const PIPE_INTERVAL: Duration = Duration::from_millis(20);

/// What the line counts.
#[derive(Clone, Copy)]
pub enum Goal {
    /// The last two say whether the primes are safe, and whether the user gave a congruence.
    Generate {
        count: u64,
        items: &'static str,
        safe: bool,
        congruent: bool,
    },
    List,
    Test,
    Check {
        count: usize,
    },
}

/// What is proved about the chance that one result is wrong. `docs/security.md` has the proofs.
#[derive(Clone, Copy)]
pub enum ErrorBound {
    /// It is below 2^-128.
    Usual,
    /// The caller may have picked a class of hard composites, so each draw adds 2^-128.
    PerDraw,
}

/// The sum of all the library calls of one run.
pub struct Progress {
    goal: Goal,
    is_shown: bool,
    wants_stats: bool,
    bound: ErrorBound,
    start: Instant,
    /// The output, whose reader may have had enough long before the next write would show it.
    pipe: Option<Stream>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    totals: Stats,
    /// The mean for one result, which a generator's first report gives.
    mean_draws: Option<u64>,
    /// Over all results so far.
    expected_draws: u64,
    items_done: u64,
    next_redraw: Duration,
    next_look_at_pipe: Duration,
    is_cancelled: bool,
}

impl State {
    /// Adds what a call has done between two of its reports.
    fn add(&mut self, before: &Stats, now: &Stats) {
        if now.expected > 0 {
            self.mean_draws.get_or_insert(now.expected);
        }
        self.expected_draws = self.expected_draws + now.expected - before.expected;
        let totals = &mut self.totals;
        totals.drawn += now.drawn - before.drawn;
        totals.sieved_out += now.sieved_out - before.sieved_out;
        totals.tested += now.tested - before.tested;
        totals.rounds = totals.rounds.max(now.rounds);
        totals.exact &= now.exact || now.drawn == 0;
        totals.sieving = now.sieving;
        totals.skipped_primes = now.skipped_primes;
        totals.backend = now.backend;
        totals.expected = now.expected;
    }
}

impl Progress {
    pub fn new(global: &Global, goal: Goal) -> Self {
        let mut state = State { next_redraw: FIRST_SHOWN_AFTER, ..State::default() };
        state.totals.exact = true;
        Self {
            goal,
            is_shown: !global.quiet && stderr().is_terminal(),
            wants_stats: global.stats,
            bound: ErrorBound::Usual,
            start: Instant::now(),
            pipe: None,
            state: Mutex::new(state),
        }
    }

    pub fn with_bound(self, bound: ErrorBound) -> Self {
        Self { bound, ..self }
    }

    /// Cancels the work when `pipe` loses its reader.
    pub fn watching(self, pipe: Option<Stream>) -> Self {
        Self { pipe, ..self }
    }

    /// The callback for one library call.
    pub fn observer(&self) -> impl FnMut(&Stats) -> ControlFlow<()> + Send + Sync + '_ {
        let mut before = Stats::default();
        move |now| {
            let mut state = lock(&self.state);
            state.add(&before, now);
            before = *now;
            if self.is_shown {
                self.redraw(&mut state);
            }
            if let Some(pipe) = &self.pipe {
                self.look_at(pipe, &mut state);
            }
            if state.is_cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }

    fn look_at(&self, pipe: &Stream, state: &mut State) {
        let elapsed = self.start.elapsed();
        if elapsed >= state.next_look_at_pipe {
            state.next_look_at_pipe = elapsed + PIPE_INTERVAL;
            state.is_cancelled |= pipe.has_lost_its_reader();
        }
    }

    pub fn item_done(&self) {
        lock(&self.state).items_done += 1;
    }

    /// Stops every call that is still running.
    pub fn cancel(&self) {
        lock(&self.state).is_cancelled = true;
    }

    fn redraw(&self, state: &mut State) {
        let elapsed = self.start.elapsed();
        if elapsed < state.next_redraw {
            return;
        }
        state.next_redraw = elapsed + REDRAW_INTERVAL;
        let Stats { drawn, expected, sieving, .. } = state.totals;
        let done = state.items_done;
        let text = match self.goal {
            Goal::Generate { count: 1, .. } if sieving > 0 => format!("sieving, {sieving}% done"),
            Goal::Generate { count: 1, .. } => {
                format!("{drawn} candidates tried, {expected} expected on average")
            }
            Goal::Generate { count, items, .. } if sieving > 0 => {
                format!("{done} of {count} {items} done; sieving, {sieving}%")
            }
            Goal::Generate { count, items, .. } => format!("{done} of {count} {items} done"),
            Goal::Check { count } => format!("{done} of {count} keys checked"),
            Goal::List if sieving > 0 => format!("{done} found; sieving, {sieving}% done"),
            Goal::List => format!("{done} found, {drawn} candidates tried"),
            Goal::Test => format!("testing, {done} done"),
        };
        terminal::show_status(&format!("{text} ({:.1} s)", elapsed.as_secs_f64()));
    }

    /// Clears the line, and prints the figures if they were asked for.
    pub fn finish(self) {
        drop(terminal::without_status());
        if !self.wants_stats {
            return;
        }
        let State { totals, mean_draws, expected_draws, .. } = *lock(&self.state);
        let Stats { backend, drawn, sieved_out, tested, rounds, exact, .. } = totals;
        let lacking = if Backend::Ifma.is_available() || backend == Backend::Neon {
            ""
        } else if Backend::Avx2.is_available() {
            " (this CPU lacks ifma)"
        } else {
            " (this CPU lacks ifma and avx2)"
        };
        let bits = match self.bound {
            ErrorBound::Usual => 128,
            ErrorBound::PerDraw => 128 - mean_draws.unwrap_or(1).next_power_of_two().ilog2(),
        };
        let expected = match self.goal {
            Goal::Generate { safe, congruent, .. } => {
                let skipped = skipped_numbers(totals.skipped_primes, safe, congruent);
                format!("expected:    {expected_draws} (the draws skip {skipped})\n")
            }
            _ => String::new(),
        };
        let bound = if exact { "0 (exact)".into() } else { format!("2^-{bits}") };
        terminal::tell(&format!(
            "back end:    {backend}{lacking}\n\
             drawn:       {drawn}\n\
             {expected}sieved out:  {sieved_out}\n\
             tested:      {tested}\n\
             rounds:      {rounds}\n\
             error bound: {bound}\n\
             time:        {:.1} ms",
            self.start.elapsed().as_secs_f64() * 1e3
        ));
    }
}

/// Those that are never drawn, which a textbook's count of draws includes.
fn skipped_numbers(up_to: u32, safe: bool, congruent: bool) -> String {
    let mut skipped = Vec::new();
    match up_to {
        0 => {}
        _ if safe => {
            skipped.push(format!("each p for which p or (p-1)/2 has a prime factor up to {up_to}"))
        }
        2 => skipped.push("even numbers".into()),
        _ => skipped.push(format!("numbers with a prime factor up to {up_to}")),
    }
    if congruent {
        skipped.push("numbers that miss the congruence".into());
    }
    if skipped.is_empty() { "no number".into() } else { skipped.join(", and ") }
}

/// Gives a library builder its back end, its threads and its callback.
macro_rules! configured {
    ($builder:expr, $global:expr, $threads:expr, $progress:expr) => {
        $builder.backend($global.backend).threads($threads).on_progress($progress.observer())
    };
}
pub(crate) use configured;
