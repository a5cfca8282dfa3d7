//! What stands around the keys of a JWK set.

use serde_json::Value;

/// Of a JSON object.
#[derive(PartialEq)]
pub struct Member {
    pub name: String,
    pub value: Value,
}

const START: &str = r#"{"keys":["#;

/// The `jwk` at `index` of `count`, with the start of the set before the first, and its end after the last.
pub fn place(jwk: &[u8], index: u64, count: u64, members: &[Member]) -> Vec<u8> {
    let before = if index == 0 { START } else { "," };
    let after = if index + 1 == count { end(members) } else { String::new() };
    [before.as_bytes(), &jwk[..jwk.len() - "\n".len()], after.as_bytes()].concat()
}

pub fn empty(members: &[Member]) -> String {
    [START, &end(members)].concat()
}

fn end(members: &[Member]) -> String {
    format!("]{}}}\n", after_commas(members))
}

pub(super) fn after_commas(members: &[Member]) -> String {
    let written =
        |Member { name, value }: &Member| format!(",{}:{value}", Value::from(name.as_str()));
    members.iter().map(written).collect()
}
