//! The checks. None knows which values are secret, or in what form they might show.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Output};

use hmac::{Hmac, KeyInit, Mac};
use primelane::{Key, PublicDhGroup};
use sha2::{Digest, Sha256, Sha512};

use crate::cases::Case;
use crate::secrets::{self, ALIKE, Secret, TWINS};
use crate::snapshot::{self, Addresses, Snapshot};

const INPUTS: [&str; 3] = ["seed", "passphrase", "input"];
/// A count of candidates, which is public, changes no more of a word than this.
const COUNT_BYTES: usize = 3;
/// Nearly every random word has this many different bytes, and no address or time has.
const RANDOM_BYTES: usize = 7;
/// Starts a program from the place of a library.
const LOADER: &str = "/lib64/ld-linux-x86-64.so.2";

#[derive(Clone, Copy, Debug)]
pub enum Check {
    /// Valgrind sees no branch, address or division that depends on a secret. At exit the heap holds
    /// nothing that does, and no unused bytes from the stack of secret work.
    Taint,
    /// Twins run the same instructions on the same addresses.
    Path,
    /// Twins leave the same memory at exit, byte for byte.
    Memory,
    /// As each call returns, and at exit, different seeds leave the same in the registers and on
    /// every thread's stack, but for counts and pointers.
    Stack,
    /// In a series, no memory holds a piece of the root seed, of a result that has been written, or of
    /// the state that the series had before its first result.
    Forgetting,
    /// Secrets of one shape reveal the same values from the same places.
    RevealsOfInputs,
    RevealsOfSeeds,
    /// Only runs the case, for `.ci/run secrecy_coverage` to see what it reaches.
    Reach,
}

/// Whether a run stops for snapshots before its exit, and what those then hold.
#[derive(Clone, Copy, PartialEq)]
enum Stops {
    None,
    WithoutHeap,
    WithHeap,
}

/// Runs of one case, all in one folder.
struct Runs<'a>(&'a Case, tempfile::TempDir);

impl Check {
    /// What leaks in `case`, if anything does.
    pub fn finding(self, case: &Case) -> Option<String> {
        let runs = Runs(case, tempfile::tempdir().unwrap());
        match self {
            Self::Taint => runs.taint(),
            Self::Path => runs.path(),
            Self::Memory => runs.memory(),
            Self::Stack => runs.stack(),
            Self::Forgetting => runs.forgetting(),
            Self::RevealsOfInputs => runs.reveals_of_inputs(),
            Self::RevealsOfSeeds => runs.reveals_of_seeds(),
            Self::Reach => {
                runs.finish(&mut runs.command(&[], Secret::new(0)));
                None
            }
        }
    }
}

impl Runs<'_> {
    fn folder(&self) -> &Path {
        self.1.path()
    }

    fn command(&self, wrapper: &[&str], secret: Secret) -> Command {
        for path in self.written() {
            fs::remove_file(path).unwrap();
        }
        let line = self.0.prepare(self.folder(), secret);
        let mut words = wrapper.iter().copied().chain(line.iter().map(String::as_str));
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(self.folder());
        command.env("RANDOMNESS", "seed").env("PASSPHRASE", Secret::new(0).passphrase());
        command.env("KEEP_BLOCKS", "1").stdin(File::open(self.folder().join("input")).unwrap());
        command
    }

    fn written(&self) -> BTreeSet<std::path::PathBuf> {
        let entries =
            [self.folder().into(), self.folder().join("keys")].into_iter().flat_map(fs::read_dir);
        let paths = entries.flatten().map(|entry| entry.unwrap().path());
        paths
            .filter(|path| path.is_file() && !INPUTS.iter().any(|name| path.ends_with(name)))
            .collect()
    }

    /// Gives stdout and stderr.
    fn finish(&self, command: &mut Command) -> (Vec<u8>, String) {
        let Output { status, stdout, stderr } = command.output().unwrap();
        let stderr = String::from_utf8_lossy(&stderr).into_owned();
        assert_eq!(status.code(), Some(self.0.exit), "{}\n{stderr}", self.0.name());
        (stdout, stderr)
    }

    fn taint(&self) -> Option<String> {
        let run = |block_at: &str| {
            let valgrind = ["valgrind", "--quiet", "--num-callers=12", "--read-inline-info=no"];
            let mut command = self.command(&valgrind, Secret::new(0));
            self.finish(command.env("BLOCK_AT", format!("{block_at:0>16}"))).1
        };
        let log = run("");
        assert!(log.contains("secret bytes in") && !log.contains("secret bytes in: 0"), "{log}");
        let is_making = self.0.name().starts_with(['p', 'r']);
        assert!(
            !is_making || !log.contains("secret bits out: 0\n"),
            "{}: the marks were lost",
            self.0.name()
        );
        let first_lines = |log: &str| Vec::from_iter(log.lines().take(30)).join("\n");
        if log.contains("==") {
            return Some(first_lines(&log));
        }
        let left = Vec::from_iter(log.lines().filter_map(|line| line.strip_prefix("left at 0x")));
        let log = run(left.first()?);
        let allocation = log.split("left at").next().unwrap();
        Some(format!(
            "{} places hold secrets or unused bytes. The first was {allocation}",
            left.len()
        ))
    }

    fn path(&self) -> Option<String> {
        let plugin = std::env::var("QEMU_TRACER").expect("QEMU_TRACER names the built plugin");
        let path_of = |index| {
            let secret = Secret {
                index,
                passphrase_index: if self.0.indexes_by_passphrase { 0 } else { index },
            };
            let qemu = ["qemu-x86_64", "-seed", "1", "-cpu", self.0.cpu, "-plugin", &plugin];
            let log = self.finish(&mut self.command(&qemu, secret)).1;
            log.lines().find(|line| line.starts_with("path: ")).unwrap().to_owned()
        };
        let paths: BTreeSet<_> = (0..TWINS).map(path_of).collect();
        (paths.len() > 1).then(|| format!("the paths differ: {paths:?}"))
    }

    /// The snapshots of one run, and what it wrote.
    fn record(&self, index: usize, addresses: Addresses, stops: Stops) -> (Vec<Snapshot>, Vec<u8>) {
        let is_moved = addresses == Addresses::Moved;
        let mut command = self.command(if is_moved { &[LOADER] } else { &[] }, Secret::new(index));
        command.env("STOPS", if stops == Stops::None { "0" } else { "1" });
        command.env("WIPE_NOTHING", if self.0.is_call() { "1" } else { "0" });
        let stdout = tempfile::NamedTempFile::new().unwrap();
        let with_heap = stops == Stops::WithHeap;
        let snapshots =
            snapshot::record(command, addresses, self.0.exit, stdout.as_file(), with_heap);
        (snapshots, fs::read(&stdout).unwrap())
    }

    /// What the operating system is made to give, after it has been asked for `earlier` draws.
    fn randomness(&self, earlier: usize) -> Vec<u8> {
        let mut hash = Sha512::new_with_prefix(fs::read(self.folder().join("seed")).unwrap());
        if earlier > 0 {
            hash.update(earlier.to_be_bytes());
        }
        hash.finalize().to_vec()
    }

    fn forgetting(&self) -> Option<String> {
        let (again, _) = self.record(0, Addresses::Moved, Stops::WithHeap);
        let (other, _) = self.record(1, Addresses::Usual, Stops::WithHeap);
        let (snapshots, output) = self.record(0, Addresses::Usual, Stops::WithHeap);
        assert!(snapshots.iter().filter(|snapshot| snapshot.written > 0).count() > 2);
        // The second stop of a call comes when its series is open. Whatever the seed has changed by then
        // would give the first result again, in whatever form it is kept.
        let opening = |all: &[Snapshot]| {
            let words = all[1].words.values().copied().filter(|_| self.0.is_call());
            BTreeSet::from_iter(words.filter(|&word| distinct_bytes(word) >= RANDOM_BYTES))
        };
        let state = &(&opening(&snapshots) & &opening(&again)) - &opening(&other);
        // A series that the system seeds has no state at all.
        assert!(!self.0.name().contains("with-rng") || !state.is_empty());
        // The key of `--distinct` is drawn before the seed, and is needed to the end.
        let root = self.randomness(self.0.name().contains("--distinct").into());
        // Until it has written something, a series may hold anything.
        snapshots.iter().filter(|snapshot| snapshot.written > 0).find_map(|snapshot| {
            let past = [&root[..48], &output[..snapshot.written]].concat();
            let pieces = past.windows(8).map(|piece| u64::from_le_bytes(piece.try_into().unwrap()));
            let pieces = BTreeSet::from_iter(pieces.flat_map(|piece| [piece, piece.swap_bytes()]));
            let kept = snapshot
                .words
                .iter()
                .filter(|(_, word)| pieces.contains(word) || state.contains(word));
            describe(snapshot, kept.map(|(at, _)| *at))
        })
    }

    /// Each twin runs twice, in turns, so that times and process numbers can be told from secrets.
    fn memory(&self) -> Option<String> {
        let at_exit = |index| self.record(index, Addresses::Usual, Stops::None).0.pop().unwrap();
        let [a, b, a_again, b_again] = [0, 1, 0, 1].map(at_exit);
        let addresses: BTreeSet<_> = a.words.keys().chain(b.words.keys()).collect();
        let differs = |at: &&u64| {
            a.at(**at) != b.at(**at)
                && a.at(**at) == a_again.at(**at)
                && b.at(**at) == b_again.at(**at)
        };
        describe(&a, addresses.into_iter().filter(differs).copied())
    }

    /// A word is of the secret if another secret does not give it, and the same secret gives it again with
    /// every address moved. So no word has to be known for a pointer.
    fn stack(&self) -> Option<String> {
        let stops = if self.0.is_call() { Stops::WithoutHeap } else { Stops::None };
        let (own, _) = self.record(0, Addresses::Usual, stops);
        let (other, _) = self.record(1, Addresses::Usual, stops);
        let (moved, _) = self.record(0, Addresses::Moved, stops);
        let values = |snapshots: &[Snapshot]| {
            BTreeSet::from_iter(snapshots.iter().flat_map(|one| one.words.values().copied()))
        };
        // A call's first stop comes before it has read a secret.
        let innocent = &values(&other) | &values(&own[..self.0.is_call().into()]);
        let of_moved = values(&moved);
        // Threads share the work out anew each time. So a constant may be left in one run alone, and
        // a secret need not be left again.
        let least_bytes = if self.0.has_threads() { RANDOM_BYTES } else { COUNT_BYTES + 1 };
        let must_repeat = !(self.0.has_threads() && self.0.is_call());
        let is_leak = |address: u64, word: u64| {
            let is_near = |one: &Snapshot| differing_bytes(word, one.at(address)) <= COUNT_BYTES;
            !own[0].heap.contains(&address)
                && !innocent.contains(&word)
                && distinct_bytes(word) >= least_bytes
                && (of_moved.contains(&word) || !must_repeat)
                && !other.iter().any(is_near)
        };
        own.iter().enumerate().find_map(|(stop, snapshot)| {
            let leaks = snapshot.words.iter().filter(|&(&address, &word)| is_leak(address, word));
            let words = describe(snapshot, leaks.map(|(address, _)| *address))?;
            Some(format!("at stop {stop}, {words}"))
        })
    }

    /// The log, and all else that the run wrote.
    fn reveals(&self, index: usize) -> (String, Vec<Vec<u8>>) {
        let mut command = self.command(&[], Secret::new(index));
        let (stdout, _) = self.finish(command.env("REVEALS", "reveals").env_remove("KEEP_BLOCKS"));
        let others = self.written().into_iter().filter(|path| !path.ends_with("reveals"));
        let log = fs::read_to_string(self.folder().join("reveals")).unwrap();
        assert!(!log.is_empty(), "{}", self.0.name());
        (log, others.map(|path| fs::read(path).unwrap()).chain([stdout]).collect())
    }

    fn reveals_of_inputs(&self) -> Option<String> {
        // Beyond the twins, n differs, and so does what shows it to be composite.
        let without_n = |log: &str| {
            let is_of_n = |line: &&str| line.contains(" composite ") || line.contains(" modulus ");
            log.lines()
                .map(|line| if is_of_n(&line) { line.rsplit_once(' ').unwrap().0 } else { line })
                .collect::<Vec<_>>()
                .join("\n")
        };
        let first = self.reveals(0).0;
        (1..ALIKE).find_map(|index| match self.reveals(index).0 {
            log if index < TWINS => first_difference(&first, &log),
            log => first_difference(&without_n(&first), &without_n(&log)),
        })
    }

    /// Compares seeds whose results have the same lengths, less the moduli and tags of those results.
    fn reveals_of_seeds(&self) -> Option<String> {
        let (mut logs, mut compared) = (BTreeMap::new(), 1);
        for index in 0..1000 {
            let ((mut log, outputs), mut shape) = (self.reveals(index), Vec::new());
            for output in &outputs {
                let passphrases = [index, 0].map(|index| Secret::new(index).passphrase());
                let entries = passphrases
                    .iter()
                    .flat_map(|text| Key::read_all(output, Some(text.as_bytes())));
                for entry in entries.flatten() {
                    if let Ok(Key::Private(key)) = entry.key {
                        shape.extend(
                            secrets::shape(&key).concat().into_iter().map(|len| len as usize),
                        );
                        log = log.replace(
                            &format!(" modulus {}\n", *key.public_key().n().to_hex()),
                            " modulus n\n",
                        );
                    }
                }
                // A tag may show, if it is the HMAC of a line under the key of `--distinct`.
                for line in output.split_inclusive(|&byte| byte == b'\n') {
                    let hmac = Hmac::<Sha256>::new_from_slice(&self.randomness(0)[..32]).unwrap();
                    let tag =
                        hmac.chain_update(line).finalize().as_bytes()[..16].try_into().unwrap();
                    log = log.replace(&format!(" tag {:x}\n", u128::from_le_bytes(tag)), " tag\n");
                }
                match str::from_utf8(output).map(|text| (text, PublicDhGroup::from_pem(text))) {
                    // The search starts just below the prime, and from there on all is public.
                    Ok((_, Ok(group))) => log.truncate(
                        log.find(&format!(" modulus {}", &group.p().to_hex()[..100])).unwrap(),
                    ),
                    Ok((text, _)) => shape.extend(text.lines().map(str::len)),
                    Err(_) => shape.push(output.len()),
                }
            }
            match logs.insert(shape, log.clone()).map(|earlier| first_difference(&earlier, &log)) {
                Some(None) if compared + 1 == ALIKE => return None,
                Some(None) => compared += 1,
                Some(difference) => return difference,
                None => {}
            }
        }
        panic!("{}: too few results have the same shape", self.0.name())
    }
}

/// Zeros do not count.
fn distinct_bytes(word: u64) -> usize {
    BTreeSet::from_iter(word.to_le_bytes().into_iter().filter(|&byte| byte != 0)).len()
}

fn differing_bytes(one: u64, other: u64) -> usize {
    (one ^ other).to_le_bytes().into_iter().filter(|&byte| byte != 0).count()
}

fn first_difference(one: &str, other: &str) -> Option<String> {
    let mut pairs = one.lines().chain(["the end"]).zip(other.lines().chain(["the end"]));
    pairs
        .find(|(one, other)| one != other)
        .map(|(one, other)| format!("one reveals {one}\nanother     {other}"))
}

fn describe(snapshot: &Snapshot, addresses: impl Iterator<Item = u64>) -> Option<String> {
    let words: Vec<_> = addresses.map(|at| format!("{at:x}: {:016x}", snapshot.at(at))).collect();
    (!words.is_empty()).then(|| {
        format!("{} words differ:\n{}", words.len(), words[..words.len().min(8)].join("\n"))
    })
}
