//! What goes into the output beside the key, and what cannot.

use anyhow::{Result, ensure};
use serde_json::Value;

use super::choice::Chosen;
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
    /// In a set of several keys, the options give only what a key lacks. For one that `is_alone`, they replace.
    pub fn of(
        chosen: &Chosen<'_>,
        writing: &KeyOptions,
        is_private: bool,
        is_alone: bool,
    ) -> Result<Self> {
        let Chosen { source, copies, key, .. } = chosen;
        let (mut labels, mut lost) = (Labels::default(), Vec::new());
        let comment = copies.iter().find_map(|copy| copy.comment.as_ref());
        match comment.filter(|_| writing.comment.is_none()) {
            Some(comment) if writing.format == KeyFormat::Openssh => {
                let is_odd = |c: char| c.is_control() || "\u{fffd}\u{2028}\u{2029}".contains(c);
                ensure!(
                    !comment.contains(is_odd),
                    "the comment of {source} has a control character or is not UTF-8; give another with --comment"
                );
                labels.comment = comment.clone();
            }
            comment => lost.extend(comment.map(|_| "the comment".to_owned())),
        }
        let given = [("kid", writing.kid.is_some()), ("alg", writing.alg.is_some())];
        let is_replaced = |name: &str| is_alone && given.contains(&(name, true));
        let merged = if writing.format == KeyFormat::Jwks { &copies[..] } else { &copies[..1] };
        let all = merged.iter().flat_map(|it| it.attributes().iter().map(move |one| (it, one)));
        for (entry, (name, json)) in all {
            let Ok(mut value) = serde_json::from_str::<Value>(json) else {
                lost.push(name.clone());
                continue;
            };
            if name == "key_ops" && entry.is_private && !is_private {
                make_public(&mut value);
            }
            match labels.member(name) {
                _ if !writing.format.has_members() || is_replaced(name) => {
                    lost.push(format!("the member {name}"))
                }
                None => labels.members.push((name.clone(), value)),
                Some(kept) if *kept == value => {}
                Some(_) => lost.push(format!("the other {name} that a copy of it has")),
            }
        }
        lost.extend(chosen.beside.iter().map(|&what| what.into()));
        let pss = copies[0].is_for_pss.then(|| {
            format!("warning: {source} restricts its key to RSA-PSS, and the output does not")
        });
        let note = (!lost.is_empty())
            .then(|| format!("note: {source}: the output leaves out {}", lost.join(", ")));
        let labels = writing.labelled(key.public_key(), labels);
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
