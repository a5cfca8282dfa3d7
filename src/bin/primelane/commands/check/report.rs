//! What is printed for one key or group.

use primelane::{Defect, Key};
use serde_json::json;

use super::worklist::Subject;

/// A reason for which a key or a group is invalid. The message starts with the field.
pub struct Failure {
    pub field: &'static str,
    pub message: String,
}

impl From<&Defect> for Failure {
    fn from(defect: &Defect) -> Self {
        Self { field: defect.field(), message: defect.to_string() }
    }
}

pub struct Report<'a> {
    pub source: Option<&'a str>,
    pub subject: &'a Subject,
    pub failures: &'a [Failure],
}

impl Report<'_> {
    /// The kind, the size and the fingerprint.
    fn description(&self) -> (&str, Option<u32>, Option<String>) {
        match self.subject {
            Subject::Key(key) => {
                let kind = if matches!(key, Key::Public(_)) { "public" } else { "private" };
                (kind, self.subject.bits(), Some(key.public_key().fingerprint()))
            }
            Subject::Group(_) => ("group", self.subject.bits(), None),
            Subject::Nameless => ("private", None, None),
        }
    }

    pub fn json(&self) -> String {
        let (kind, bits, fingerprint) = self.description();
        let object = |Failure { field, message }: &_| json!({ "field": field, "message": message });
        let mut report = json!({
            "kind": kind, "bits": bits, "fingerprint": fingerprint, "valid": self.failures.is_empty(),
            "failures": self.failures.iter().map(object).collect::<Vec<_>>(),
        });
        self.source.inspect(|source| report["source"] = json!(source));
        format!("{report}\n")
    }

    pub fn text(&self) -> String {
        let heading = match self.description() {
            (kind, Some(bits), Some(print)) => {
                Some(format!("RSA {kind} key, {bits} bits, {print}"))
            }
            (_, bits, _) => bits.map(|bits| format!("DH group, {bits} bits")),
        };
        let failures = self.failures.iter().map(|failure| format!("invalid: {}", failure.message));
        let valid = self.failures.is_empty().then(|| "valid".into());
        let lines = heading.into_iter().chain(failures).chain(valid);
        let prefix = self.source.map(|source| format!("{source}: ")).unwrap_or_default();
        lines.map(|line| format!("{prefix}{line}\n")).collect()
    }
}
