//! What is printed for one key or group.

use primelane::{Defect, Key};
use serde_json::json;

use super::worklist::Subject;

pub struct Report<'a> {
    pub source: Option<&'a str>,
    pub subject: &'a Subject,
    pub defects: &'a [Defect],
}

impl Report<'_> {
    /// The kind, the size and the fingerprint.
    fn description(&self) -> (&str, Option<u32>, Option<String>) {
        match self.subject {
            Subject::Key(key) => {
                let kind = if matches!(key, Key::Public(_)) { "public" } else { "private" };
                (kind, Some(key.public_key().bits()), Some(key.public_key().fingerprint()))
            }
            Subject::Group(entry) => {
                ("group", entry.group.as_ref().ok().map(|group| group.p().bits()), None)
            }
            Subject::Nameless => ("private", None, None),
        }
    }

    pub fn json(&self) -> String {
        let (kind, bits, fingerprint) = self.description();
        let object =
            |defect: &Defect| json!({ "field": defect.field(), "message": defect.to_string() });
        let mut report = json!({
            "kind": kind, "bits": bits, "fingerprint": fingerprint, "valid": self.defects.is_empty(),
            "failures": self.defects.iter().map(object).collect::<Vec<_>>(),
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
        let failures = self.defects.iter().map(|defect| format!("invalid: {defect}"));
        let lines = heading
            .into_iter()
            .chain(failures)
            .chain(self.defects.is_empty().then(|| "valid".into()));
        let prefix = self.source.map(|source| format!("{source}: ")).unwrap_or_default();
        lines.map(|line| format!("{prefix}{line}\n")).collect()
    }
}
