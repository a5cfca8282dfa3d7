//! Seed files.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{Input, after_hex_prefix, content_of, is_padding};

const MAX_FILE_KIB: usize = 64;

/// Reads hex in either case. White space, colons, `#` comments and a leading `0x` are passed over.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    ensure!(
        !crate::quoting::is_misplaced_secret(path),
        "--seed-file names no file; give the name of a file, not the seed, which others could see in an argument"
    );
    let mut input = Input::open(path)?;
    let text = input.read_to_end(MAX_FILE_KIB)?;
    decode(&text).with_context(|| format!("the seed in {} is not usable", input.name))
}

fn decode(text: &[u8]) -> Result<Vec<u8>> {
    const REMEDY: &str = "`openssl rand -hex 48` makes a good one";
    let mut digits = String::new();
    for line in text.split(|&byte| byte == b'\n' || byte == b'\r') {
        let content =
            content_of(line).map_err(|_| anyhow::anyhow!("it is not hex text; {REMEDY}"))?;
        digits.extend(content.split(|c| is_padding(c) || c == ':'));
    }
    let digits = after_hex_prefix(&digits).unwrap_or(&digits);
    let mut seed = vec![0; digits.len() / 2];
    let is_whole = base16ct::mixed::decode(digits, &mut seed).is_ok();
    crate::marks::mark_secret(&mut seed);
    if !is_whole {
        let is_hex = digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        ensure!(is_hex, "it has a character that is not a hex digit; {REMEDY}");
        anyhow::bail!("it has an odd number of hex digits, so one may be missing");
    }
    ensure!(!seed.is_empty(), "it is empty, and at least 16 bytes of hex are needed; {REMEDY}");
    Ok(seed)
}
