//! What goes into the output beside the key, and what cannot.

use anyhow::{Result, ensure};
use primelane::{Contents, Entry};
use serde_json::Value;

use super::choice::have_one_key;
use crate::output::{KeyFormat, KeyOptions, Labels};

/// What a private JWK may do, and what its public half may then do.
const PUBLIC_OPERATIONS: [(&str, &str); 3] =
    [("sign", "verify"), ("decrypt", "encrypt"), ("unwrapKey", "wrapKey")];

pub struct Carried {
    pub labels: Labels,
    /// A line for stderr about each thing that is left out.
    pub lost: Vec<String>,
}

impl Carried {
    pub fn of(
        entry: &Entry,
        contents: &Contents,
        writing: &KeyOptions,
        is_private: bool,
        source: &str,
    ) -> Result<Self> {
        let (mut labels, mut lost) = (writing.labels(), Vec::new());
        let copies = || {
            [entry]
                .into_iter()
                .chain(contents.entries.iter().filter(|other| have_one_key(entry, other)))
        };
        match copies().find_map(|copy| copy.comment.as_ref()).filter(|_| writing.comment.is_none())
        {
            Some(comment) if writing.format == KeyFormat::Openssh => {
                ensure!(
                    !comment.contains(
                        |c: char| c.is_control() || "\u{fffd}\u{2028}\u{2029}".contains(c)
                    ),
                    "the comment of {source} has a control character or is not UTF-8; give another with --comment"
                );
                labels.comment = comment.clone();
            }
            comment => lost.extend(comment.map(|_| "the comment".to_owned())),
        }
        for (name, json) in entry.attributes() {
            match serde_json::from_str::<Value>(json) {
                Ok(mut value)
                    if writing.format == KeyFormat::Jwk && !(writing.kid && name == "kid") =>
                {
                    if name == "key_ops" && entry.is_private && !is_private {
                        make_public(&mut value);
                    }
                    labels.members += &format!(",{}:{value}", Value::from(name.as_str()));
                }
                Ok(_) => lost.push(format!("the member {name}")),
                Err(_) => lost.push(name.clone()),
            }
        }
        let others = || contents.entries.iter().filter(|other| !std::ptr::eq(*other, entry));
        let beside = [
            (others().any(|other| other.is_certificate), "the certificates beside it"),
            (!contents.groups.is_empty(), "the groups beside it"),
            (
                others().any(|other| other.key.is_err() && !other.is_certificate),
                "the entries that gave no RSA key",
            ),
        ];
        lost.extend(
            beside.into_iter().filter(|(is_there, _)| *is_there).map(|(_, what)| what.into()),
        );
        let pss = entry.is_for_pss.then(|| {
            format!("warning: {source} restricts its key to RSA-PSS, and the output does not")
        });
        let note = (!lost.is_empty())
            .then(|| format!("note: {source}: the output leaves out {}", lost.join(", ")));
        Ok(Self { labels, lost: pss.into_iter().chain(note).collect() })
    }
}

fn make_public(operations: &mut Value) {
    let Some(operations) = operations.as_array_mut() else { return };
    let mut public = Vec::new();
    for operation in operations.drain(..) {
        let other = PUBLIC_OPERATIONS.iter().find(|(private, _)| operation == *private);
        let operation = other.map_or(operation, |(_, public)| (*public).into());
        if !public.contains(&operation) {
            public.push(operation);
        }
    }
    *operations = public;
}
