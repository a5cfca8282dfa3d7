//! Ctrl-C and the other events of a console.

use std::sync::OnceLock;

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

use super::calls::checked;
use crate::system::AtSafeMoment;

/// Ctrl-C comes on a thread of its own.
pub fn block_signals() -> Option<()> {
    None
}

pub fn watch_signals(at_safe_moment: AtSafeMoment) -> Option<()> {
    static AT_SAFE_MOMENT: OnceLock<AtSafeMoment> = OnceLock::new();
    extern "system" fn on_event(_: u32) -> i32 {
        if let Some(at_safe_moment) = AT_SAFE_MOMENT.get() {
            at_safe_moment(&|| std::process::exit(STATUS_CONTROL_C_EXIT));
        }
        0
    }
    AT_SAFE_MOMENT.set(at_safe_moment).ok()?;
    // SAFETY: the handler has the right type, and stays loaded.
    checked(unsafe { SetConsoleCtrlHandler(Some(on_event), 1) }).ok()
}
