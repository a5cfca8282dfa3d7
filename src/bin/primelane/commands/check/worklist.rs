//! What the files hold: the items to check, and what is to be said of the rest.

use primelane::{Contents, Defect, Entry, GroupEntry, Key, Refusal, RsaPublicKey};

use crate::input::keys::refused;

pub enum Subject {
    Key(Key),
    Group(GroupEntry),
    /// A private key that is invalid, and has no RSA key to show.
    Nameless,
}

impl Subject {
    pub fn bits(&self) -> Option<u32> {
        match self {
            Self::Key(key) => Some(key.public_key().bits()),
            Self::Group(entry) => entry.group.as_ref().ok().map(|group| group.p().bits()),
            Self::Nameless => None,
        }
    }
}

pub struct Item {
    pub source: String,
    pub subject: Subject,
    /// Those that reading has found already.
    pub defects: Vec<Defect>,
    /// Whether it gets a report only if it is invalid.
    pub is_beside: bool,
}

#[derive(Default)]
pub struct Worklist {
    pub items: Vec<Item>,
    /// Lines for stderr: errors, warnings, and notes on what was passed over.
    pub remarks: Vec<String>,
    pub has_errors: bool,
    pub needs_passphrase: bool,
    /// Whether a file holds more than one key or group, and what stands beside that.
    pub has_several: bool,
}

impl Worklist {
    pub fn fail(&mut self, problem: impl std::fmt::Display) {
        self.remarks.push(format!("error: {problem:#}"));
        self.has_errors = true;
    }

    pub fn add(&mut self, file: &str, Contents { entries, groups, .. }: Contents) {
        let has_rsa = entries.iter().any(|entry| entry.key.is_ok());
        let own_keys = entries.iter().filter(|entry| !entry.is_companion).count();
        self.has_several |= own_keys + if has_rsa { 0 } else { groups.len() } != 1;
        for entry in entries {
            self.add_entry(format!("{file}, {}", entry.place), entry);
        }
        for entry in groups {
            let source = format!("{file}, {}", entry.place);
            match &entry.group {
                Err(error) => self.fail(format!("{source}: {error}")),
                Ok(_) => self.push(source, Subject::Group(entry), Vec::new(), has_rsa),
            }
        }
    }

    /// A server takes the first certificate of a chain for its own.
    pub fn warn_of_order(&mut self, file: &str, contents: &Contents, private: &[RsaPublicKey]) {
        let is_own =
            |entry: &&Entry| entry.key.as_ref().is_ok_and(|key| private.contains(key.public_key()));
        let mut chain = contents.entries.iter().filter(|entry| entry.is_certificate);
        if chain.next().is_some_and(|first| !is_own(&first))
            && let Some(own) = chain.find(is_own)
        {
            let place = &own.place;
            self.remarks.push(format!("warning: {file}, {place}: this is the private key's certificate, but a server takes the first in the file"));
        }
    }

    fn add_entry(&mut self, source: String, entry: Entry) {
        self.needs_passphrase |= entry.is_encrypted;
        let (defects, at) = (Vec::from_iter(entry.conflict), source.clone());
        match entry.key {
            Ok(key) => self.push(at, Subject::Key(key), defects, entry.is_companion),
            Err(Refusal::Contradiction(defect)) => {
                self.push(at, Subject::Nameless, vec![defect], false)
            }
            Err(Refusal::OtherAlgorithm(_)) if !defects.is_empty() => {
                self.push(at, Subject::Nameless, defects, false)
            }
            Err(Refusal::OtherAlgorithm(_)) if entry.is_companion => {}
            Err(other @ Refusal::OtherAlgorithm(_)) => {
                self.remarks.push(format!("{source}: passed over: {other}"))
            }
            Err(refusal) => self.fail(refused(&source, &refusal)),
        }
        for (number, issuer) in (1..).zip(entry.issuers) {
            self.push(format!("{source}, issuer {number}"), Subject::Key(issuer), Vec::new(), true);
        }
    }

    fn push(&mut self, source: String, subject: Subject, defects: Vec<Defect>, is_beside: bool) {
        self.items.push(Item { source, subject, defects, is_beside });
    }
}
