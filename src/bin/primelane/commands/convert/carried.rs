//! What goes into the output beside the key, and what cannot.

use anyhow::{Result, ensure};
use serde_json::Value;

use super::choice::Chosen;
use crate::output::key_set::Member;
use crate::output::{KeyFormat, KeyOptions, Labels};

/// What a private JWK may do, and what its public half may then do.
const PUBLIC_OPERATIONS: [(&str, &str); 3] =
    [("sign", "verify"), ("decrypt", "encrypt"), ("unwrapKey", "wrapKey")];

/// What `--kid` and `--alg` do to a key.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    Replace,
    /// They give it only the members that it lacks.
    Fill,
    LeaveAlone,
}

/// A key as it will be written.
pub struct Outgoing<'a> {
    pub chosen: Chosen<'a>,
    pub is_private: bool,
    pub labels: Labels,
}

impl<'a> Outgoing<'a> {
    /// Adds what cannot be carried to the list of what `chosen` loses.
    pub fn new(
        mut chosen: Chosen<'a>,
        writing: &KeyOptions,
        is_private: bool,
        naming: Naming,
    ) -> Result<Self> {
        let mut labels = Labels::default();
        if let Some(comment) = chosen.comment.filter(|_| writing.comment.is_none()) {
            if writing.format == KeyFormat::Openssh {
                let is_odd = |c: char| c.is_control() || "\u{fffd}\u{2028}\u{2029}".contains(c);
                ensure!(
                    !comment.contains(is_odd),
                    "the comment of {} has a control character or is not UTF-8; give another with --comment",
                    chosen.source
                );
                labels.comment = comment.into();
            } else {
                chosen.lost.push("the comment".into());
            }
        }
        for (name, json) in chosen.entry.attributes() {
            let is_replaced = naming == Naming::Replace && writing.gives(name);
            match serde_json::from_str::<Value>(json) {
                Err(_) => chosen.lost.push(name.clone()),
                Ok(_) if is_replaced || !writing.format.has_members() => {
                    chosen.lost.push(format!("the member {name}"));
                }
                Ok(mut value) => {
                    if name == "key_ops" && chosen.entry.is_private && !is_private {
                        make_public(&mut value);
                    }
                    labels.members.push(Member { name: name.clone(), value });
                }
            }
        }
        if chosen.entry.is_for_pss && !matches!(writing.format, KeyFormat::Pem | KeyFormat::Der) {
            chosen.lost.push("the restriction to RSA-PSS, which only pem and der can hold".into());
        }
        if naming != Naming::LeaveAlone {
            writing.add_labels(chosen.key.public_key(), &mut labels);
        }
        Ok(Self { chosen, is_private, labels })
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
