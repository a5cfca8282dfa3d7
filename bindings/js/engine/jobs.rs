//! What a request asks for. Its numbers are in hex, and a flag is there or not.

use alloc::string::ToString;
use core::ops::ControlFlow;

use primelane::{Error, Number, Stats};
use primelane::{PrimalityTest, PrimeGenerator, PublicDhGenerator, PublicPrimes, RsaGenerator};

use crate::generate::{first_of, generate};
use crate::message::{self, Message};

/// Is given the candidates drawn and expected, and says whether to go on.
type Report<'a> = &'a (dyn Fn(f64, f64) -> bool + Sync);

struct Request<'a> {
    message: &'a [u8],
    report: Report<'a>,
}

impl Request<'_> {
    fn get(&self, name: &str) -> Option<&[u8]> {
        message::field(self.message, name)
    }

    fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    fn text(&self, name: &str) -> &str {
        self.get(name).and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default()
    }

    fn word(&self, name: &str) -> u32 {
        u32::from_str_radix(self.text(name), 16).unwrap_or(0)
    }

    fn number(&self, name: &str) -> Result<Number, Error> {
        Number::from_hex(self.text(name))
    }

    fn pair(&self, [first, second]: [&str; 2]) -> Result<Option<[Number; 2]>, Error> {
        self.has(first).then(|| Ok([self.number(first)?, self.number(second)?])).transpose()
    }

    fn observer(&self) -> impl FnMut(&Stats) -> ControlFlow<()> + Send + Sync {
        |stats| {
            let goes_on = (self.report)(stats.drawn as f64, stats.expected as f64);
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        }
    }
}

/// The reply to a failure has only its message, under the name of the error to throw.
pub fn run(message: &[u8], report: Report<'_>) -> Message {
    let request = Request { message, report };
    let reply = match request.text("job") {
        "prime" | "range" => prime(&request),
        "next" => next(&request),
        "key" => key(&request),
        "group" => group(&request),
        _ => test(&request),
    };
    reply.unwrap_or_else(|error| {
        let is_ours = matches!(error, Error::Randomness(_) | Error::Fault);
        let kind = if is_ours { "Error" } else { "RangeError" };
        message::encode(&[(kind, error.to_string().as_bytes())])
    })
}

fn prime(request: &Request<'_>) -> Result<Message, Error> {
    let generator = match request.pair(["min", "max"])? {
        Some([min, max]) => PrimeGenerator::between(&min, &max),
        None if request.has("fullRange") => PrimeGenerator::new(request.word("bits")).full_range(),
        None => PrimeGenerator::new(request.word("bits")),
    };
    let congruence = request.pair(["modulus", "residue"])?;
    let generator =
        generator.with_conditions(request.has("safe"), request.has("blum"), congruence.as_ref());
    #[cfg(not(target_family = "wasm"))]
    let generator = generator.threads(request.word("threads") as usize);
    let mut generator = generator.on_progress(request.observer());
    let prime = generate!(generator, request.get("seed"))?;
    Ok(message::encode(&[("prime", prime.to_hex().as_bytes())]))
}

fn next(request: &Request<'_>) -> Result<Message, Error> {
    let from = if request.has("down") { PublicPrimes::below } else { PublicPrimes::above };
    let primes = from(&request.number("n")?);
    let congruence = request.pair(["modulus", "residue"])?;
    let primes =
        primes.with_conditions(request.has("safe"), request.has("blum"), congruence.as_ref());
    #[cfg(not(target_family = "wasm"))]
    let primes = primes.threads(request.word("threads") as usize);
    let mut primes = primes.on_progress(request.observer());
    Ok(message::encode(&[("prime", first_of!(primes)?.to_hex().as_bytes())]))
}

fn key(request: &Request<'_>) -> Result<Message, Error> {
    let generator = RsaGenerator::new(request.word("bits"));
    let generator = if request.has("safe") { generator.safe() } else { generator };
    let mut generator = if request.has("legacy") { generator.legacy() } else { generator };
    if request.has("exponent") {
        generator = generator.exponent(request.word("exponent"));
    }
    #[cfg(not(target_family = "wasm"))]
    let generator = generator.threads(request.word("threads") as usize);
    let mut generator = generator.on_progress(request.observer());
    let key = generate!(generator, request.get("seed"))?;
    Ok(message::encode(&[
        ("der", &key.to_pkcs8_der()?),
        ("pem", key.to_pkcs8_pem()?.as_bytes()),
        ("jwk", key.to_jwk()?.as_bytes()),
        ("publicDer", &key.public_key().to_spki_der()?),
        ("publicPem", key.public_key().to_spki_pem()?.as_bytes()),
        ("publicJwk", key.public_key().to_jwk()?.as_bytes()),
    ]))
}

fn group(request: &Request<'_>) -> Result<Message, Error> {
    let generator = PublicDhGenerator::new(request.word("bits"));
    let generator = if request.has("legacy") { generator.legacy() } else { generator };
    #[cfg(not(target_family = "wasm"))]
    let generator = generator.threads(request.word("threads") as usize);
    let mut generator = generator.on_progress(request.observer());
    let group = generate!(generator, request.get("seed"))?;
    Ok(message::encode(&[
        ("p", group.p().to_hex().as_bytes()),
        ("g", group.g().to_hex().as_bytes()),
        ("pem", group.to_pem()?.as_bytes()),
    ]))
}

fn test(request: &Request<'_>) -> Result<Message, Error> {
    let test = PrimalityTest::new().on_progress(request.observer());
    let mut test = if request.has("safe") { test.safe() } else { test };
    let verdict = test.test(&request.number("n")?)?;
    Ok(message::encode(&[("isPrime", &[verdict.is_prime().into()])]))
}
