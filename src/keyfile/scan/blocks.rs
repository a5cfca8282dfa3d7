//! Entries that go on over lines. Each method takes where its entry starts, and says where it ends.

use super::{Page, Scanner};
use crate::encoding::decoded::{unreadable, with_feature};
use crate::encoding::pem::{BEGIN, Block};
use crate::encoding::text::{self, starts_with};
use crate::encoding::{dh::read as group, pem::read as pem};
use crate::keyfile::entry::Role;
use crate::keyfile::quirks;
use crate::keyfile::signs::{self, Part};

pub(super) const PUTTY: &[u8] = b"PuTTY-User-Key-File-";
pub(super) const RFC_4716: &[u8] = b"---- BEGIN SSH2 PUBLIC KEY ----";
/// In base64: `-----BEGIN` at each alignment, `ssh-rsa AAAA`, `{"kty":` and a PuTTY file's start.
pub(super) const WRAPPED: [&[u8]; 6] = [
    b"LS0tLS1CRUdJTi",
    b"0tLS0tQkVHSU4",
    b"tLS0tLUJFR0lO",
    b"c3NoLXJzYSBBQUFB",
    b"eyJrdHkiO",
    b"UHVUVFktVXNlci1LZXkt",
];
/// These carry a key that only names who signed or spoke.
const PASSED_OVER: [&str; 6] = [
    "SSH SIGNATURE",
    "SSL SESSION PARAMETERS",
    "OCSP RESPONSE",
    "X509 CRL",
    "DSA PARAMETERS",
    "PRIME",
];

impl Scanner<'_> {
    pub(super) fn pem(&mut self, page: &mut Page<'_>, at: usize) -> usize {
        let (block, len) = Block::at_start_of(&page.plain[at..]);
        self.account(page, at..at + len);
        let (found, is_whole) = (&mut self.found, block.body.is_some());
        let is_read = if let Some(group) = group::in_block(&block) {
            let is_read = group.is_ok();
            found.add_group(group);
            is_read
        } else if let Some((role, key)) = pem::read(&block, &mut found.reading) {
            found.reading.is_private |= key.is_err() && block.label.ends_with("PRIVATE KEY");
            found.add(role.into(), key).is_readable()
        } else if !PASSED_OVER.contains(&&*block.label) && block.body.is_some_and(signs::any) {
            let problem = "it holds a key, but its PEM label is not that of one";
            found.add(Role::Unread, Err(unreadable(problem)));
            false
        } else {
            found.keyless_label.get_or_insert(block.label);
            return at + len;
        };
        if is_read {
            let is_for_ssh = block.label.starts_with("OPENSSH");
            found.warn(quirks::of_block(page.raw, at..at + len, page.is_bare, is_for_ssh));
        }
        // What follows a BEGIN line with no END is the same damaged entry.
        page.last_sign = (!is_whole).then_some(Part::Start);
        at + len
    }

    /// `at` is within the first line of the base64.
    pub(super) fn wrapped(&mut self, page: &mut Page<'_>, at: usize) -> usize {
        let before = page.plain[page.accounted..at].iter().rev();
        let start = at - before.take_while(|&&byte| text::is_base64(byte)).count();
        let ((len, bytes), count) =
            (text::leading_base64(&page.plain[start..]), self.found.count());
        self.account(page, start..start + len);
        let had_label = self.found.keyless_label.take();
        bytes.inspect(|bytes| self.unwrapped(bytes));
        if self.found.count() == count && self.found.keyless_label.is_none() {
            self.found.add(Role::Request, Err(unreadable("its base64 is damaged or cut short")));
        }
        self.found.keyless_label = had_label.or(self.found.keyless_label.take());
        start + len
    }

    pub(super) fn putty(&mut self, page: &mut Page<'_>, at: usize) -> usize {
        let (raw, mut end) = (page.raw, text::line_end(page.raw, at));
        while end < raw.len() {
            let next_end = text::line_end(raw, end + 1);
            let line = text::trim(&raw[end..next_end]);
            if starts_with(line, PUTTY) || starts_with(line, BEGIN) {
                break;
            }
            end = next_end;
            if starts_with(line, b"Private-MAC:") {
                break;
            }
        }
        self.account(page, at..end);
        let (file, reading) = (&raw[at + PUTTY.len()..end], &mut self.found.reading);
        reading.is_private = true;
        let key = with_feature!("openssh", crate::encoding::ssh::putty::read, file, reading);
        self.found.add(Role::Key, key);
        end
    }

    pub(super) fn rfc_4716(&mut self, page: &mut Page<'_>, at: usize) -> usize {
        let body = at + RFC_4716.len();
        let mut edges = text::lines(&page.plain[body..]).filter(|line| starts_with(line, b"----"));
        let last_line = edges.next().filter(|line| starts_with(line, b"---- END SSH2 "));
        let body_end = last_line.map(|line| page.offset_of(line));
        // More may follow on the END line.
        let end = body_end.map_or(body, |end| end + "---- END SSH2 ".len());
        self.account(page, at..end);
        let reading = &mut self.found.reading;
        let key = match body_end {
            Some(end) => with_feature!(
                "openssh",
                crate::encoding::ssh::read::rfc_4716,
                &page.plain[body..end],
                reading
            ),
            None => Err(unreadable("the key has no END line, so it may be cut short")),
        };
        self.found.add(Role::Listed, key);
        page.last_sign = body_end.is_none().then_some(Part::Start);
        end
    }
}
